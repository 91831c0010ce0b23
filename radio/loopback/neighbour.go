package loopback

import (
	"math"
	"math/rand/v2"
	"sync"

	"github.com/licast/licast/internal/simd/iq"
)

// A neighbour makes the signal that a Neighbour describes.
type neighbour struct {
	random  *rand.Rand
	symbols tape
	step    float64 // symbols per sample
	gain    float64
	carrier oscillator
}

func newNeighbour(c Channel) *neighbour {
	if c.Neighbour.Offset == 0 {
		return nil
	}
	centre := c.carrierOffset() + float64(c.Neighbour.Offset)
	return &neighbour{
		random:  newRand(c.Seed, neighbourStream),
		step:    1 / c.samplesPerSymbol(),
		gain:    amplitudeRatio(c.Neighbour.Gain),
		carrier: oscillator{frequency: 2 * math.Pi * centre / float64(c.SampleRate)},
	}
}

// add adds the block at position, beside a wanted signal of that RMS amplitude.
func (n *neighbour) add(x, scratch *block, position int64, amplitude float64) {
	time := float64(position)*n.step + interpolatorTaps
	for float64(n.symbols.end()) < time+blockSize*n.step+2*interpolatorTaps {
		var fresh [32]complex64
		bits := n.random.Uint64()
		for i := range fresh {
			fresh[i] = complex(float32(bits&2)-1, float32(bits&1*2)-1)
			bits >>= 2
		}
		n.symbols.append(fresh[:])
	}
	n.symbols.resample(scratch[:], time, n.step, neighbourPulse())
	n.symbols.release(int64(time) - interpolatorTaps)
	n.carrier.apply(scratch, nil, amplitude*n.gain/math.Sqrt2)
	iq.AddScaled(x[:], scratch[:], 1)
}

// neighbourPulse has unit energy and is 60 dB down from 0.64 of the symbol
// rate outwards, as a well-filtered transmitter is.
var neighbourPulse = sync.OnceValue(func() *iq.Bank {
	pulse := func(t float64) float64 { return sinc(t) * kaiser(t/(interpolatorTaps/2), 6.8) }
	const step = 1.0 / 8
	var energy float64
	for t := -interpolatorTaps / 2.0; t < interpolatorTaps/2; t += step {
		energy += pulse(t) * pulse(t) * step
	}
	return iq.NewBank(interpolatorTaps, interpolatorPhases, func(t float64) float64 { return pulse(t) / math.Sqrt(energy) })
})
