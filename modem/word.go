package modem

import (
	"math"

	"github.com/licast/licast/framing"
	"github.com/licast/licast/internal/simd/iq"
	"github.com/licast/licast/modem/internal/polar"
)

// appendWord appends the QPSK symbols of a header or a note.
func appendWord(dst []complex64, w framing.Word) []complex64 {
	var bits [polar.Bits]uint8
	polar.Encode(&bits, w)
	levels := [2]float32{math.Sqrt2 / 2, -math.Sqrt2 / 2}
	for i := 0; i < len(bits); i += 2 {
		dst = append(dst, complex(levels[bits[i]&1], levels[bits[i+1]&1]))
	}
	return dst
}

// placeHead writes the sync word and the header, up to bodyStart.
func placeHead(symbols []complex64, header framing.Word, gain complex64) {
	var word [wordSymbols]complex64
	placeScaled(symbols[:syncSymbols], scramblers().forward.from(0), gain)
	headerSection.place(symbols, appendWord(word[:0], header), gain)
}

func placeScaled(dst, src []complex64, gain complex64) {
	clear(dst)
	iq.AddScaled(dst, src, gain)
}

// A wordReader decodes headers and notes.
type wordReader struct {
	decoder polar.Decoder
	soft    [polar.Bits]float32
}

// read reports whether it found a word that valid accepts. Each symbol has been
// multiplied by the conjugate of its gain.
func (r *wordReader) read(symbols []complex64, valid func(polar.Data) bool) (framing.Word, bool) {
	for i, z := range symbols[:wordSymbols] {
		r.soft[2*i], r.soft[2*i+1] = real(z), imag(z)
	}
	return r.decoder.Decode(&r.soft, valid)
}
