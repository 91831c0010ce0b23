// Package framing lays out the bytes of a frame: the header, the notes that
// carry the manifest, and each message's block with its checksum, scrambling
// and packing into F_q. It knows nothing of symbols or samples.
package framing

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Version is the air format that this release sends.
const Version = 1

// Limits that the header's fields set.
const (
	MaxMessages  = 8
	MaxNotes     = 1<<notesBits - 1
	MaxDesign    = 1<<designBits - 1
	FrameNumbers = 1 << frameBits // frame numbers wrap here
)

// Field widths, in the order sent.
const (
	versionBits   = 4
	designBits    = 14
	lengthBits    = 2
	pilotsBits    = 2
	ratesBits     = 19 // MaxMessages digits in base 5
	patternBits   = 1
	reservedBits  = 1
	notesBits     = 5
	broadcastBits = 32
	frameBits     = 24
)

// ErrCorrupt means that a checksum failed.
var ErrCorrupt = errors.New("checksum mismatch")

// ErrUnsupported means that an intact header asks for more than this release knows.
var ErrUnsupported = errors.New("unsupported air format")

// FrameID names a frame. It seeds the scrambler and the checksums, so a block
// cannot pass for one of another frame or broadcast.
type FrameID struct {
	Broadcast uint32 // from the manifest's hash, or the seed of a test pattern
	Frame     uint32 // below FrameNumbers
}

// Header describes the frame that it starts.
type Header struct {
	FrameID
	Design  uint16 // which constellation, at most MaxDesign
	Length  FrameLength
	Pilots  Pilots
	Rates   [MaxMessages]CodeRate // zero beyond the design's messages
	Pattern bool                  // the messages are test patterns
	Notes   uint8                 // how many notes follow, at most MaxNotes
}

// Word returns the header as sent.
func (h Header) Word() Word {
	var rates, pattern uint64
	for k := MaxMessages - 1; k >= 0; k-- {
		rates = rates*uint64(len(rateNames)) + uint64(h.Rates[k])
	}
	if h.Pattern {
		pattern = 1
	}
	var mode uint64
	for _, field := range [...]struct{ value, bits uint64 }{
		{Version, versionBits}, {uint64(h.Design), designBits}, {uint64(h.Length), lengthBits},
		{uint64(h.Pilots), pilotsBits}, {rates, ratesBits}, {pattern, patternBits},
		{0, reservedBits}, {uint64(h.Notes), notesBits},
	} {
		mode = mode<<field.bits | field.value&(1<<field.bits-1)
	}
	var w Word
	binary.BigEndian.PutUint64(w[:], mode<<16)
	binary.BigEndian.PutUint64(w[6:], (uint64(h.Broadcast)<<frameBits|uint64(h.Frame%FrameNumbers))<<8)
	w.seal(headerSeed)
	return w
}

// ParseHeader reads a received word. It fails with ErrCorrupt or ErrUnsupported.
func ParseHeader(w Word) (Header, error) {
	if !w.intact(headerSeed) {
		return Header{}, ErrCorrupt
	}
	mode := binary.BigEndian.Uint64(w[:])
	take := func(bits int) uint64 {
		value := mode >> (64 - bits)
		mode <<= bits
		return value
	}
	if version := take(versionBits); version != Version {
		return Header{}, fmt.Errorf("%w: version %d, and this release reads %d", ErrUnsupported, version, Version)
	}
	var h Header
	h.Design = uint16(take(designBits))
	h.Length = FrameLength(take(lengthBits))
	h.Pilots = Pilots(take(pilotsBits))
	rates := take(ratesBits)
	for k := range h.Rates {
		h.Rates[k] = CodeRate(rates % uint64(len(rateNames)))
		rates /= uint64(len(rateNames))
	}
	h.Pattern = take(patternBits) == 1
	reserved := take(reservedBits)
	h.Notes = uint8(take(notesBits))
	id := binary.BigEndian.Uint64(w[6:]) >> 8
	h.FrameID = FrameID{Broadcast: uint32(id >> frameBits), Frame: uint32(id % FrameNumbers)}
	if rates != 0 || reserved != 0 || h.Length > NotesOnly || h.Pilots > DensestPilots {
		return Header{}, fmt.Errorf("%w: the header uses a reserved value", ErrUnsupported)
	}
	return h, nil
}
