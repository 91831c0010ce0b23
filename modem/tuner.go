package modem

import (
	"math"

	"github.com/licast/licast/internal/simd/iq"
	"github.com/licast/licast/modem/internal/dsp"
)

// A track says where a frame lies in the input, and what was done to it.
type track struct {
	origin    float64 // position of symbol 0, in samples
	period    float64 // samples for each symbol
	frequency float64 // of the carrier, in turns for each sample
	mirrored  bool
	dc, image complex64
	brief     bool // the brief filter is enough
}

// at returns a symbol's position in samples.
func (t *track) at(symbol int) float64 { return t.origin + float64(symbol)*t.period }

// retune takes up a rotation seen in the symbols, in turns for each symbol.
func (t *track) retune(residual float64) {
	if t.mirrored {
		residual = -residual
	}
	t.frequency += residual / t.period
}

// correction removes DC and the image, and undoes mirroring.
func (t *track) correction() iq.Affine {
	re, im := real(t.image), imag(t.image)
	a := iq.Affine{II: 1 + re, IQ: im, QI: im, QQ: 1 - re}
	if t.mirrored {
		a.QI, a.QQ = -a.QI, -a.QQ
	}
	a.Offset = -complex(a.II*real(t.dc)+a.IQ*imag(t.dc), a.QI*real(t.dc)+a.QQ*imag(t.dc))
	return a
}

// The matched filter's half-length in symbols. The full filter leaves the other
// symbols, and a signal two symbol rates away, 62 dB down. The brief one, at half
// the cost, leaves them 47 dB down, which is lost in the noise of an input that
// has at most briefRange times the noise's power.
const (
	filterReach = 8
	briefReach  = 4
	briefRange  = 200
)

// A tuner gives the matched filter's output for a track. The filter runs at the
// input's rate but only where an output is wanted, so its cost for each sample
// is the same at any ratio, and no decimator is needed.
type tuner struct {
	full, brief *iq.Bank
	mixed       []complex64
}

func newTuner(samplesPerSymbol float64) tuner {
	matched := func(reach float64) *iq.Bank {
		const phasesPerSymbol = 256
		taps, phases := math.Ceil(2*reach*samplesPerSymbol), math.Ceil(phasesPerSymbol/samplesPerSymbol)
		return iq.NewBank(int(taps), int(phases), func(t float64) float64 { return pulse(t/samplesPerSymbol, reach) / samplesPerSymbol })
	}
	return tuner{full: matched(filterReach), brief: matched(briefReach)}
}

// read fills dst from a symbol on, with so many outputs for each symbol.
func (u *tuner) read(dst []complex64, from *tape, t *track, symbol, perSymbol int) {
	const mixRun = 2048 // samples: fits the first cache
	matched := u.full
	if t.brief {
		matched = u.brief
	}
	step, reach, correction := t.period/float64(perSymbol), matched.Reach(), t.correction()
	frequency := -t.frequency
	if t.mirrored {
		frequency = t.frequency
	}
	turn := dsp.Phasor(frequency)
	piece := max(int(mixRun/step)&^3, 256)
	for done := 0; done < len(dst); done += piece {
		part, time := dst[done:min(done+piece, len(dst))], t.at(symbol)+float64(done)*step
		first := int64(math.Floor(time)) - int64(reach)
		u.mixed = resize(u.mixed, (int(float64(len(part))*step)+2*reach+17)&^15)
		samples, missing := from.span(first, first+int64(len(u.mixed)))
		clear(u.mixed[:missing])
		clear(u.mixed[missing+len(samples):])
		for i := 0; i < len(samples); i += 2 * mixRun {
			run, at := samples[i:min(i+2*mixRun, len(samples))], missing+i
			iq.Mix(u.mixed[at:][:len(run)], run, &correction, dsp.Phasor(frequency*(float64(first+int64(at))-t.origin)), turn)
		}
		matched.Resample(part, u.mixed, time-float64(first), step)
	}
}

// resize returns a slice of length n with any content.
func resize[T any](x []T, n int) []T {
	if cap(x) < n {
		return make([]T, n, n+n/16)
	}
	return x[:n]
}

// rotate turns symbol i of x back by frequency * i turns.
func rotate(x []complex64, frequency float64) {
	const run = 4096
	for i := 0; i < len(x); i += run {
		iq.Rotate(x[i:min(i+run, len(x))], dsp.Phasor(-frequency*float64(i)), dsp.Phasor(-frequency))
	}
}
