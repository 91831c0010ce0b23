// Package carousel delivers files over a one-way link that loses frames.
//
// Each file has a lane, which gives one block for every frame number: first the
// file itself, then repair blocks. A block depends on nothing but the file's
// content and the frame number, so a receiver that holds a file can rebuild its
// lane as side information. A manifest, spread over the frames' notes, names
// the files.
//
// A [Sender] reads files. A [Receiver] matches its copies against manifests,
// keeps progress on disk, and saves each file once its hash is verified.
package carousel

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/licast/licast/framing"
)

// Limits on a broadcast, which a receiver enforces too.
const (
	MaxFileSize = 4 << 30

	maxNameBytes  = 255
	minBlockBytes = 512 // keeps the largest file within the frame numbers
	maxBlockBytes = 1 << 20
)

const manifestVersion = 1

// Manifest describes a broadcast. Its text is untrusted.
type Manifest struct {
	Entries []Entry // one for each message
}

// Entry describes the file in one lane.
type Entry struct {
	Name       string
	Size       int64
	Hash       [sha256.Size]byte
	BlockBytes int
}

// Unused reports whether the lane only fills a place in the constellation.
func (e Entry) Unused() bool { return e.Name == "" && e.Size == 0 }

// Blocks is the number of frames in the file's first pass, at least one.
func (e Entry) Blocks() int { return newSchedule(e.Size, e.BlockBytes).blocks() }

func (e Entry) validate() error {
	switch {
	case e.Size < 0 || e.Size > MaxFileSize:
		return fmt.Errorf("%q is larger than the limit of %d GiB", e.Name, MaxFileSize>>30)
	case len(e.Name) > maxNameBytes:
		return fmt.Errorf("the name %q is longer than %d bytes", e.Name, maxNameBytes)
	case e.BlockBytes < minBlockBytes || e.BlockBytes > maxBlockBytes || e.BlockBytes%2 != 0:
		return fmt.Errorf("blocks of %d bytes cannot carry files: the size must be even, from %d to %d", e.BlockBytes, minBlockBytes, maxBlockBytes)
	}
	return nil
}

// marshal pads the manifest with zeros to whole pieces.
func (m *Manifest) marshal() []byte {
	data := []byte{manifestVersion, byte(len(m.Entries))}
	for _, e := range m.Entries {
		data = binary.AppendUvarint(data, uint64(e.Size))
		data = binary.AppendUvarint(data, uint64(e.BlockBytes))
		data = append(data, e.Hash[:]...)
		data = append(data, byte(len(e.Name)))
		data = append(data, e.Name...)
	}
	return append(data, make([]byte, (pieceBytes-len(data)%pieceBytes)%pieceBytes)...)
}

// broadcastID names the broadcast of a marshalled manifest.
func broadcastID(data []byte) uint32 {
	hash := sha256.Sum256(data)
	return binary.BigEndian.Uint32(hash[:])
}

var errShortManifest = errors.New("the manifest is cut short")

// parseManifest ignores whatever follows the last entry, which leaves room for
// additions that old receivers can do without.
func parseManifest(data []byte) (*Manifest, error) {
	if len(data) < 2 {
		return nil, errShortManifest
	}
	if data[0] != manifestVersion {
		return nil, fmt.Errorf("the manifest has version %d, and this release reads %d", data[0], manifestVersion)
	}
	if data[1] < 1 || data[1] > framing.MaxMessages {
		return nil, fmt.Errorf("the manifest lists %d files, not 1 to %d", data[1], framing.MaxMessages)
	}
	rest, short := bytes.NewBuffer(data[2:]), false
	take := func(n int) []byte {
		field := make([]byte, n)
		short = short || copy(field, rest.Next(n)) < n
		return field
	}
	number := func() int64 {
		value, err := binary.ReadUvarint(rest)
		short = short || err != nil
		return int64(min(value, MaxFileSize+1))
	}
	m := &Manifest{Entries: make([]Entry, data[1])}
	for k := range m.Entries {
		e := &m.Entries[k]
		e.Size, e.BlockBytes = number(), int(min(number(), maxBlockBytes+1))
		e.Hash, e.Name = [sha256.Size]byte(take(sha256.Size)), string(take(int(take(1)[0])))
		if short {
			return nil, errShortManifest
		}
		if err := e.validate(); err != nil {
			return nil, err
		}
	}
	return m, nil
}
