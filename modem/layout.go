package modem

import (
	"slices"
	"sync"

	"github.com/licast/licast/framing"
	"github.com/licast/licast/internal/simd/iq"
	"github.com/licast/licast/modem/internal/polar"
)

// A frame is a beacon, a sync word, the header, the body and a guard. The body
// is the payload and then the notes. Symbols count from the sync word's first.
const (
	beaconSymbols = 256
	syncSymbols   = 32
	wordSymbols   = polar.Bits / 2
	headerRun     = 16
	bodyStart     = syncSymbols + wordSymbols + wordSymbols/headerRun
	guardSymbols  = 32 // no receiver needs them, so none waits for a later frame
)

// bodyRuns is the number of symbols before each pilot, by framing.Pilots.
var bodyRuns = [...]int{48, 16, 8}

// A section is data symbols in runs, with a pilot after each run. The last run may be short.
type section struct{ start, data, run int }

var headerSection = section{syncSymbols, wordSymbols, headerRun}

func bodySection(h framing.Header, payload int) section {
	return section{bodyStart, payload + wordSymbols*int(h.Notes), bodyRuns[h.Pilots]}
}

func (s section) runs() int { return (s.data + s.run - 1) / s.run }
func (s section) end() int  { return s.start + s.data + s.runs() }

// locate returns where run i starts, and where its pilot is.
func (s section) locate(i int) (first, pilot int) {
	first = s.start + i*(s.run+1)
	return first, first + min(s.run, s.data-i*s.run)
}

// place writes the section's data, scrambled, and its pilots into a frame's symbols.
func (s section) place(symbols, data []complex64, gain complex64) {
	scrambler := &scramblers().forward
	for i := range s.runs() {
		first, pilot := s.locate(i)
		iq.Multiply(symbols[first:pilot], data[i*s.run:], scrambler.from(first), gain, 0)
		symbols[pilot] = iq.Times(scrambler.from(pilot)[0], gain)
	}
}

// FrameSymbols returns the length on the air of a frame that has this header and
// so many payload symbols.
func FrameSymbols(h framing.Header, payload int) int {
	return beaconSymbols + bodySection(h, payload).end() + guardSymbols
}

// beacon has two tones, a quarter of the symbol rate either side of the carrier.
var beacon = slices.Repeat([]complex64{1, 1, -1, -1}, beaconSymbols/4)

// A scrambler turns each symbol after the beacon by some quarter turns. The
// signal is then circular whatever its constellation, so that a receiver can
// measure its own I/Q imbalance. Sync word, pilots and guard are the scrambler itself.
type scrambler [scramblerPeriod + 48]complex64 // the longest run never wraps

const (
	scramblerPeriod = 8192
	scramblerSeed   = 12193 // gives a sync word unlike its shifts, its mirror image and the beacon
)

func (s *scrambler) from(symbol int) []complex64 { return s[symbol%scramblerPeriod:] }

type scramblerPair struct{ forward, inverse scrambler }

var scramblers = sync.OnceValue(func() *scramblerPair {
	s := new(scramblerPair)
	for i := range s.forward {
		s.forward[i] = [...]complex64{1, 1i, -1, -1i}[framing.Mix(uint64(scramblerSeed+i%scramblerPeriod))>>62]
		s.inverse[i] = iq.Conj(s.forward[i])
	}
	return s
})
