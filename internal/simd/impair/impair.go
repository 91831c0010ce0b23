// Package impair holds the inner loops of the simulated channel. Lengths that
// are a multiple of 16 run in AVX2, which agrees with pure Go to rounding.
package impair

// The size of a Bank. Taking the nearest of Phases filters adds an error of
// about -70 dB at 2 samples per symbol.
const (
	Taps      = 16
	Phases    = 1 << phaseBits
	phaseBits = 10
)

// A Bank holds a pulse at each fraction of a sample, every tap twice: for I and Q.
type Bank [Phases][2 * Taps]float32

// NewBank samples a pulse that spans -Taps/2 to Taps/2.
func NewBank(pulse func(t float64) float64) *Bank {
	b := new(Bank)
	for p := range b {
		for k := range Taps {
			h := float32(pulse(float64(k-(Taps/2-1)) - float64(p)/Phases))
			b[p][2*k], b[p][2*k+1] = h, h
		}
	}
	return b
}

// Resample sets dst[i] to src filtered at Taps/2 - 1 + (time + i*step) / 2³².
func Resample(dst, src []complex64, bank *Bank, time, step uint64) {
	if vectorResample(dst, src, bank, time, step) {
		return
	}
	for i := range dst {
		x, h := (*[Taps]complex64)(src[time>>32:]), &bank[uint32(time)>>(32-phaseBits)]
		var re0, im0, re1, im1 float32
		for k := 0; k < Taps; k += 2 {
			re0, im0 = re0+h[2*k]*real(x[k]), im0+h[2*k]*imag(x[k])
			re1, im1 = re1+h[2*k+2]*real(x[k+1]), im1+h[2*k+2]*imag(x[k+1])
		}
		dst[i] = complex(re0+re1, im0+im1)
		time += step
	}
}

// Rotate multiplies x[i] by first * turn^i.
func Rotate(x []complex64, first, turn complex128) {
	if vectorRotate(x, first, turn) {
		return
	}
	for i, v := range x {
		x[i] = Times(v, complex64(first))
		first *= turn
	}
}

// AddScaled adds gain * src[i] to dst[i].
func AddScaled(dst, src []complex64, gain complex64) {
	if vectorAddScaled(dst, src, gain) {
		return
	}
	for i, v := range src[:len(dst)] {
		dst[i] += Times(v, gain)
	}
}

// Times is a * b in single precision; Go's operator goes through double.
func Times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}
