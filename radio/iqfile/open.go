package iqfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/licast/licast/radio"
)

// Options say what a file's name and metadata may not.
type Options struct {
	// Format is that of a pipe (CF32 if empty), of a raw file whose name gives
	// none, and of a new SigMF (CF32 if empty) or WAV (CS16 if empty) file.
	Format Format
	// Info goes into the metadata of a new file. In reading, each field that
	// is set replaces the recording's own.
	Info radio.Info
	// DefaultRate is the rate of a recording for which nothing gives one.
	DefaultRate radio.Hertz
	// Warn, if set, is told of faults that lose no samples.
	Warn func(message string)
}

func (o Options) warnf(format string, args ...any) {
	if o.Warn != nil {
		o.Warn(fmt.Sprintf(format, args...))
	}
}

// A recording is what a file's headers and metadata say.
type recording struct {
	encoding  encoding
	info      radio.Info
	samples   io.Reader
	sha512    string // of the samples' bytes, in hex, if known
	described bool   // by metadata, which a user would expect to hold the rate
	warnings  []string
}

func (r *recording) warnf(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// Open opens a recording. Either file of a SigMF pair names it, as does their stem.
func Open(path string, options Options) (*Reader, error) {
	r := &Reader{name: path, options: options}
	if err := r.open(path); err != nil {
		r.Close()
		return nil, named("read", path, err)
	}
	return r, nil
}

func (r *Reader) open(path string) error {
	kind := containerOf(path)
	stat, err := os.Stat(path)
	if err != nil || stat.IsDir() {
		if _, metaErr := os.Stat(path + metaExtension); metaErr == nil {
			return r.open(path + metaExtension)
		}
	}
	if err != nil {
		return err
	}
	var found *recording
	switch {
	case stat.Mode().IsRegular() || stat.IsDir() || kind != rawFile:
		found, err = r.openRegular(path, kind)
	default:
		stream := &lateFile{path: path, flag: os.O_RDONLY}
		r.closers, r.waits = append(r.closers, stream), true
		found, err = rawRecording(stream, path, r.options.Format, CF32)
	}
	if err != nil {
		return err
	}
	rates, frequencies := nameFacts(path)
	if found.info.Rate == 0 && r.options.Info.Rate == 0 && len(rates) > 0 {
		if found.info.Rate = rates[0]; len(rates) > 1 {
			return fmt.Errorf("the name gives two sample rates, %v and %v: state which holds", rates[0], rates[1])
		}
	}
	if found.info.Frequency == 0 && len(frequencies) == 1 {
		found.info.Frequency = frequencies[0]
	}
	r.start(found)
	return nil
}

func (r *Reader) openRegular(path string, kind container) (*recording, error) {
	if kind == sigmfPair {
		return r.openPair(path)
	}
	if slices.Contains([]string{".gz", ".xz", ".zip", ".bz2", ".zst"}, strings.ToLower(filepath.Ext(path))) {
		return nil, errors.New("it is compressed: unpack it first")
	}
	file, content, err := r.openFile(path)
	if err != nil {
		return nil, err
	}
	var magic [12]byte
	n, _ := content.ReadAt(magic[:], 0)
	switch {
	case kind == sigmfArchive:
		return readArchive(content)
	case kind != rawFile || isWAV(magic[:n]):
		return readWAV(content)
	}
	return rawRecording(file, path, r.options.Format, "")
}

// openFile opens a regular file until the Reader is closed.
func (r *Reader) openFile(path string) (*os.File, *io.SectionReader, error) {
	stat, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, nil, err
	case stat.IsDir():
		return nil, nil, errors.New("it is a folder")
	case !stat.Mode().IsRegular():
		return nil, nil, errors.New("SigMF and WAV must be ordinary files: send raw samples through a pipe")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	r.closers, r.files = append(r.closers, file), append(r.files, stat)
	return file, io.NewSectionReader(file, 0, stat.Size()), nil
}

func (r *Reader) openPair(path string) (*recording, error) {
	metaPath, dataPath := pairOf(path)
	_, content, err := r.openFile(metaPath)
	if errors.Is(err, fs.ErrNotExist) && r.options.Format != "" {
		file, _, err := r.openFile(path)
		if err != nil {
			return nil, err
		}
		return rawRecording(file, path, r.options.Format, "")
	}
	if err != nil {
		return nil, err
	}
	meta, err := readMetadata(content)
	if err != nil {
		return nil, err
	}
	if meta.Global.Dataset != "" && path == metaPath {
		dataPath = filepath.Join(filepath.Dir(path), meta.Global.Dataset)
	}
	if _, content, err = r.openFile(dataPath); err != nil {
		return nil, err
	}
	return meta.recording(content)
}

// pairOf returns both files of the SigMF pair that path belongs to. The other
// one's extension is in lower case, unless it exists in upper case only.
func pairOf(path string) (meta, data string) {
	with := func(extension string) string {
		if strings.EqualFold(filepath.Ext(path), extension) {
			return path
		}
		lower, upper := withoutExtension(path)+extension, withoutExtension(path)+strings.ToUpper(extension)
		if _, err := os.Stat(lower); err != nil {
			if _, err := os.Stat(upper); err == nil {
				return upper
			}
		}
		return lower
	}
	return with(metaExtension), with(dataExtension)
}

func rawRecording(samples io.Reader, path string, given, fallback Format) (*recording, error) {
	e, err := rawEncoding(path, given, fallback)
	return &recording{encoding: e, samples: samples}, err
}

// rawEncoding takes the first format among the name's, the given one and the fallback.
func rawEncoding(path string, given, fallback Format) (encoding, error) {
	own, _ := FormatOf(path)
	for _, f := range []Format{own, given, fallback} {
		if f != "" {
			return f.encoding()
		}
	}
	return encoding{}, ErrNoFormat
}

// named says which file an error is about, once.
func named(verb, name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		name, err = pathErr.Path, pathErr.Err
	}
	return fmt.Errorf("%s %s: %w", verb, name, err)
}
