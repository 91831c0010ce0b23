package dsp

import (
	"math"
	"math/cmplx"

	"github.com/licast/licast/internal/simd/iq"
)

// An Equaliser reads this many symbols before and after the one that it gives.
// The past holds three rounds of an echo that is 4 symbols late.
const (
	Past   = 12
	Future = 3
	Taps   = Past + 1 + Future
)

// An Equaliser is a linear filter at the symbol rate, fitted by least squares.
// The zero value is ready to train.
type Equaliser struct {
	columns [Taps][]complex64
	weights [Taps]complex128
}

// Echoes reports whether a run of received symbols depends on the neighbours of
// the expected ones, by enough to repay equalising: about 3% of the noise in 576
// symbols. It overwrites received.
func Echoes(received, expected []complex64) bool {
	iq.AddScaled(received, expected, -1)
	misses := received[Past : len(received)-Future]
	var sum float32
	for tap := range Taps {
		sum += iq.Power(iq.Dot(misses, expected[tap:]))
	}
	const threshold = 2 * Taps // four standard deviations above what noise gives
	return sum/real(iq.Dot(misses, misses)) > threshold*real(iq.Dot(expected, expected))/float32(len(expected))
}

// Train fits the filter so that its output at each position of x is the target.
// It reports whether there is a fit.
func (e *Equaliser) Train(x []complex64, positions []int, targets []complex64) bool {
	for tap := range e.columns {
		e.columns[tap] = e.columns[tap][:0]
		for _, at := range positions {
			e.columns[tap] = append(e.columns[tap], x[at-Past+tap])
		}
	}
	// Solve the normal equations by Cholesky's method: lower times its adjoint is their matrix.
	var lower [Taps][Taps]complex128
	w := &e.weights
	for i := range Taps {
		w[i] = complex128(iq.Dot(targets, e.columns[i]))
		for j := 0; j <= i; j++ {
			sum := complex128(iq.Dot(e.columns[j], e.columns[i]))
			for k := range j {
				sum -= lower[i][k] * cmplx.Conj(lower[j][k])
			}
			if j < i {
				lower[i][j] = Scale(sum, 1/real(lower[j][j]))
				w[i] -= lower[i][j] * w[j]
			} else if lower[i][i] = complex(math.Sqrt(real(sum)), 0); !(real(sum) > 0) {
				return false
			}
		}
		w[i] /= lower[i][i]
	}
	for i := Taps - 1; i >= 0; i-- {
		for k := i + 1; k < Taps; k++ {
			w[i] -= cmplx.Conj(lower[k][i]) * w[k]
		}
		w[i] /= lower[i][i]
	}
	return true
}

// Apply filters x, and sets all of dst but its first Past and last Future symbols.
func (e *Equaliser) Apply(dst, x []complex64) {
	const piece = 1024 // stays in the first cache
	for at := Past; at < len(x)-Future; at += piece {
		part := dst[at:min(at+piece, len(x)-Future)]
		clear(part)
		for tap, weight := range e.weights {
			iq.AddScaled(part, x[at-Past+tap:], complex64(weight))
		}
	}
}
