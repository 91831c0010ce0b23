package loopback

import (
	"math"
	"sync"

	"github.com/licast/licast/internal/simd/iq"
)

// A tape is a window on a stream that is zero outside it.
type tape struct {
	start   int64 // position of samples[0]
	samples []complex64
	unused  int // samples at the front that will not be read again
	padded  []complex64
}

func (t *tape) end() int64 { return t.start + int64(len(t.samples)) }

func (t *tape) append(src []complex64) {
	if t.unused > len(t.samples)/2 {
		t.samples = t.samples[:copy(t.samples, t.samples[t.unused:])]
		t.start += int64(t.unused)
		t.unused = 0
	}
	t.samples = append(t.samples, src...)
}

// release lets the samples before position go.
func (t *tape) release(position int64) {
	t.unused = int(min(max(position-t.start, 0), int64(len(t.samples))))
}

// window returns the n samples from position, valid until the next call.
func (t *tape) window(position int64, n int) []complex64 {
	from, to := Span{t.start, int64(len(t.samples))}.within(position, n)
	if from == 0 && to == n {
		return t.samples[position-t.start:][:n]
	}
	t.padded = append(t.padded[:0], make([]complex64, n)...)
	if from < to {
		copy(t.padded[from:to], t.samples[position+int64(from)-t.start:])
	}
	return t.padded
}

// resample sets dst[i] to the stream, filtered by bank, at time + i*step.
func (t *tape) resample(dst []complex64, time, step float64, bank *iq.Bank) {
	if step == 1 && time == math.Floor(time) && bank == interpolator() {
		copy(dst, t.window(int64(time), len(dst)))
		return
	}
	first := math.Floor(time) - float64(bank.Reach())
	bank.Resample(dst, t.window(int64(first), int(float64(len(dst))*step)+2*bank.Reach()+2), time-first, step)
}

// Taking the nearest of these phases adds an error of about -70 dB at 2 samples per symbol.
const interpolatorTaps, interpolatorPhases = 16, 1024

// interpolator is within -60 dB of an ideal delay up to 0.36 of the sample
// rate either side, which covers any roll-off to 0.44 at 2 samples per symbol.
var interpolator = sync.OnceValue(func() *iq.Bank {
	return iq.NewBank(interpolatorTaps, interpolatorPhases, func(t float64) float64 { return sinc(t) * kaiser(t/(interpolatorTaps/2), 6.8) })
})

func sinc(t float64) float64 {
	if t == 0 {
		return 1
	}
	return math.Sin(math.Pi*t) / (math.Pi * t)
}

// kaiser is the Kaiser window on -1 to 1.
func kaiser(x, beta float64) float64 {
	bessel0 := func(square float64) float64 { // I0 of the square root
		sum, term := 1.0, 1.0
		for k := 1.0; k < 16; k++ {
			term *= square / (4 * k * k)
			sum += term
		}
		return sum
	}
	return bessel0(beta*beta*(1-x*x)) / bessel0(beta*beta)
}
