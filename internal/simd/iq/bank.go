package iq

import "math"

// A Bank is a real filter, sampled at several fractions of a sample.
type Bank struct {
	taps, phases int
	rows         []float32 // by phase, then tap; every tap twice, for I and Q
}

// NewBank samples a pulse over at least so many taps, centred on zero. Taking
// the nearest of the phases errs by up to half a phase in time.
func NewBank(taps, phases int, pulse func(t float64) float64) *Bank {
	taps = (taps + 7) &^ 7
	b := &Bank{taps: taps, phases: phases, rows: make([]float32, 0, 2*taps*phases)}
	for p := range phases {
		for k := range taps {
			h := float32(pulse(float64(k-(taps/2-1)) - float64(p)/float64(phases)))
			b.rows = append(b.rows, h, h)
		}
	}
	return b
}

// Reach bounds how far from its time an output reads, in samples either way.
func (b *Bank) Reach() int { return b.taps/2 + 1 }

// Resample sets dst[i] to the sum over k of src[k] * pulse(k - (time + i*step)).
func (b *Bank) Resample(dst, src []complex64, time, step float64) {
	if len(dst) == 0 {
		return
	}
	// Times are 32.32 fixed point, of the first tap, and round down to a phase.
	const one = 1 << 32
	first := time + 0.5/float64(b.phases) - float64(b.taps/2-1)
	at, stride := uint64(first*one), uint64(math.Round(step*one))
	if !(first >= 0) || int((at+stride*uint64(len(dst)-1))>>32)+b.taps > len(src) {
		panic("iq: Resample reads outside its input")
	}
	for i := vectorResample(dst, src, b, at, stride); i < len(dst); i++ {
		now := at + uint64(i)*stride
		x, h := src[now>>32:][:b.taps], b.rows[2*b.taps*int(now%one*uint64(b.phases)>>32):]
		var re0, im0, re1, im1 float32
		for ; len(x) >= 4 && len(h) >= 8; x, h = x[4:], h[8:] {
			re0, im0 = re0+(h[0]*real(x[0])+h[2]*real(x[1])), im0+(h[0]*imag(x[0])+h[2]*imag(x[1]))
			re1, im1 = re1+(h[4]*real(x[2])+h[6]*real(x[3])), im1+(h[4]*imag(x[2])+h[6]*imag(x[3]))
		}
		dst[i] = complex(re0+re1, im0+im1)
	}
}
