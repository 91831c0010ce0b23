package iqfile

import (
	"cmp"
	"context"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/licast/licast/internal/simd/convert"
	"github.com/licast/licast/radio"
)

// bufferBytes keeps system calls rare and the buffer in a core's cache.
const bufferBytes = 128 << 10

// A Reader is a radio.Source that plays a recording.
type Reader struct {
	name    string
	options Options
	closers []io.Closer
	files   []fs.FileInfo // the regular files in use
	waits   bool          // reading may block for long

	*recording
	input    transfer
	hash     hash.Hash
	buffer   []byte
	unread   []byte // within buffer
	position int64  // samples delivered
	err      error  // ends the stream once unread is used up
}

// NewReader reads raw samples from a stream, which messages call name.
// Closing the Reader leaves the stream open.
func NewReader(stream io.Reader, name string, options Options) (*Reader, error) {
	found, err := rawRecording(stream, "", options.Format, CF32)
	if err != nil {
		return nil, err
	}
	r := &Reader{name: name, options: options, waits: true}
	if stat := regularFile(stream); stat != nil {
		r.files, r.waits = append(r.files, stat), false
	}
	r.start(found)
	return r, nil
}

func (r *Reader) start(found *recording) {
	r.recording, r.buffer = found, make([]byte, bufferBytes)
	given := r.options.Info
	if r.described && given.Rate == 0 && r.info.Rate == 0 && r.options.DefaultRate != 0 {
		r.warnf("its metadata gives no sample rate, so %v is assumed", r.options.DefaultRate)
	}
	r.info = radio.Info{
		Rate:      cmp.Or(given.Rate, r.info.Rate, r.options.DefaultRate),
		Frequency: cmp.Or(given.Frequency, r.info.Frequency),
		Start:     cmp.Or(given.Start, r.info.Start),
		Live:      given.Live,
	}
	if r.sha512 != "" {
		r.hash = sha512.New()
		r.samples = io.TeeReader(r.samples, r.hash)
	}
	r.input = transfer{move: r.samples.Read, waits: r.waits}
	for _, warning := range r.warnings {
		r.options.warnf("%s: %s", r.name, warning)
	}
}

// Read implements radio.Source. A sample that is NaN or infinite is an error,
// which comes after the samples before it.
func (r *Reader) Read(ctx context.Context, dst []complex64) (int, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	size := r.encoding.size()
	for len(r.unread) < size {
		if r.err != nil {
			return 0, r.finish()
		}
		if err := r.fill(ctx); err != nil {
			return 0, err
		}
	}
	dst = dst[:min(len(dst), len(r.unread)/size)]
	r.encoding.decode(dst, r.unread)
	r.unread = r.unread[len(dst)*size:]
	n := len(dst)
	if r.encoding.kind == 'f' {
		n = convert.Finite(dst)
	}
	r.position += int64(n)
	if n < len(dst) {
		r.unread, r.err = nil, fmt.Errorf("sample %d is %v, not a finite number: the input is damaged, or its samples are not floats",
			r.position, dst[n])
		if n == 0 {
			return 0, r.finish()
		}
	}
	return n, nil
}

// fill reads once. It returns only the context's error.
func (r *Reader) fill(ctx context.Context) error {
	kept := copy(r.buffer, r.unread)
	r.unread = r.buffer[:kept]
	done, err := r.input.run(ctx, r.buffer[kept:])
	if err != nil {
		return err
	}
	r.unread, r.err = r.buffer[:kept+done.n], done.err
	if r.position == 0 && isWAV(r.unread) {
		r.unread, r.err = nil, errors.New("this is WAV, not raw samples: name the file instead of piping it")
	}
	return nil
}

// finish returns the error that ended the stream, and warns of a bad end once.
func (r *Reader) finish() error {
	if r.err != io.EOF {
		return named("read", r.name, r.err)
	}
	if r.hash != nil && !strings.EqualFold(hex.EncodeToString(r.hash.Sum(nil)), r.sha512) {
		r.options.warnf("%s: the samples do not match core:sha512; they were changed or cut short", r.name)
	} else if len(r.unread) > 0 && len(r.warnings) == 0 {
		r.options.warnf("%s ends in the middle of a sample, which is left out", r.name)
	}
	r.hash, r.unread = nil, nil
	return io.EOF
}

// Info returns what the Options, the metadata or the name say, in that order.
func (r *Reader) Info() radio.Info { return r.info }

// Format returns the smallest format that holds the samples exactly.
func (r *Reader) Format() Format { return r.encoding.format() }

// OverwrittenBy reports whether creating a recording at path would destroy
// this one, under any of its names.
func (r *Reader) OverwrittenBy(path string) bool {
	paths := []string{path}
	if containerOf(path) == sigmfPair {
		meta, data := pairOf(path)
		paths = []string{meta, data}
	}
	return slices.ContainsFunc(paths, func(path string) bool {
		stat, err := os.Stat(path)
		return err == nil && slices.ContainsFunc(r.files, func(own fs.FileInfo) bool { return os.SameFile(own, stat) })
	})
}

// Close closes the files that Open opened.
func (r *Reader) Close() error {
	r.input.stop()
	var err error
	for _, c := range r.closers {
		err = errors.Join(err, c.Close())
	}
	r.closers, r.unread, r.err = nil, nil, fs.ErrClosed
	return err
}
