package modem

import (
	"errors"

	"github.com/licast/licast/framing"
	"github.com/licast/licast/modem/codec"
)

// ErrTruncated means that the input ended within a frame.
var ErrTruncated = errors.New("the input ends within a frame")

// A Frame is one that a Demodulator found.
type Frame struct {
	Header framing.Header
	Notes  []framing.Note // those whose checksum held
	// Codec decodes the Observation. It is the same pointer while the mode
	// stays, and nil for a frame of notes only or one with an Err.
	Codec *codec.Codec
	// Err says why the frame has nothing but a header. It wraps ErrUnknownDesign,
	// ErrTruncated or framing.ErrUnsupported, with which even Header may be empty.
	Err error
	codec.Observation
	Start, Samples int64 // where it lies in the input
	Quality

	fades []float32 // kept while Fades is nil
}

// Quality is what was measured of a frame.
type Quality struct {
	EsN0          float64 // in dB, counting all noise and distortion but an 8-bit converter's rounding
	CarrierOffset float64 // in symbol rates
	ClockPPM      float64 // positive if the transmitter's clock is the faster
	Input
	Mirrored  bool // the spectrum is reversed
	Equalised bool // an echo was found and undone
}

// Input describes samples, with a signal in them or without.
type Input struct {
	Level   float64 // in dBFS, without DC; -200 for silence
	Clipped float64 // values of I or Q at full scale, as a share of the samples
}
