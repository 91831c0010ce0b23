package iq

import "math"

// An Upsampler is a Bank that makes a whole number of outputs for each input.
// That is faster, since one load of an input then serves four outputs.
type Upsampler struct {
	*Bank
	vectors []float32 // for each four outputs of four inputs: by tap, then output; every tap twice
}

// NewUpsampler is NewBank with as many phases as the ratio, which is 2 or more.
func NewUpsampler(taps, ratio int, pulse func(t float64) float64) *Upsampler {
	u := &Upsampler{Bank: NewBank(taps, ratio, pulse)}
	for first := 0; first < 4*ratio; first += 4 {
		for tap := range u.taps + 1 { // the four may belong to two inputs
			for output := first; output < first+4; output++ {
				var h float32
				if k := tap - (output/ratio - first/ratio); k >= 0 && k < u.taps {
					h = u.rows[2*(output%ratio*u.taps+k)]
				}
				u.vectors = append(u.vectors, h, h)
			}
		}
	}
	return u
}

// Resample is that of the Bank, for a step of 1/ratio and a time that is a multiple of it.
func (u *Upsampler) Resample(dst, src []complex64, time, step float64) {
	ratio := u.phases
	start := int(math.Round(time * float64(ratio)))
	done := min((ratio-start%ratio)%ratio, len(dst)) // up to the next input
	u.Bank.Resample(dst[:done], src, time, step)
	if done < len(dst) {
		done += vectorUpsample(dst[done:], src[(start+done)/ratio-(u.taps/2-1):], u)
		u.Bank.Resample(dst[done:], src, time+float64(done)*step, step)
	}
}
