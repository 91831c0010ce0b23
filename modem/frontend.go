package modem

import (
	"math"

	"github.com/licast/licast/internal/simd/iq"
)

// statistics describe the front end: its level, DC and I/Q imbalance.
type statistics struct{ iq.Moments }

func (s statistics) dc() complex64 {
	n := float64(max(s.Count, 1))
	return complex(float32(s.I/n), float32(s.Q/n))
}

// covariance is that of I and Q.
func (s statistics) covariance() (ii, qq, iq float64) {
	n := float64(max(s.Count, 1))
	i, q := s.I/n, s.Q/n
	return s.II/n - i*i, s.QQ/n - q*q, s.IQ/n - i*q
}

// power leaves out DC.
func (s statistics) power() float64 {
	ii, qq, _ := s.covariance()
	return ii + qq
}

func (s statistics) input() Input {
	return Input{Level: decibels(s.power()), Clipped: min(1, s.Clipped/float64(max(s.Count, 1)))}
}

// image returns the w for which x + w conj(x) is circular, as the signal is on
// the air. An image too weak to tell from the beacon's share, 36 dB down, gives 0.
func (s statistics) image() complex64 {
	ii, qq, iq := s.covariance()
	re, im := (ii-qq)/(ii+qq), 2*iq/(ii+qq)
	square := re*re + im*im
	if !(square > 0.03*0.03 && square < 0.5) {
		return 0
	}
	scale := -1 / (1 + math.Sqrt(1-square))
	return complex(float32(re*scale), float32(im*scale))
}

// roundingNoise is the power that rounding to 8 bits has added to each of the
// samples, or 0 if they lie on no such grid.
func roundingNoise(samples []complex64) float64 {
	const steps = 128 // to full scale
	for _, x := range samples {
		if level := float64(real(x-samples[0])) * steps; level != math.Round(level) {
			return 0
		}
	}
	return 2.0 / (12 * steps * steps)
}

// A dcMeter averages DC over frames. One frame's mean holds the mean of its own
// symbols, and taking that away would leave an error only 44 dB under the signal.
type dcMeter struct {
	dc    complex64
	short int // frames that the average is short of its full length
}

// update takes in a stretch of so many symbols, and starts afresh if DC has moved.
func (m *dcMeter) update(s statistics, symbols int) complex64 {
	const frames, surprise = 16, 10
	change := s.dc() - m.dc
	if !(float64(iq.Power(change)) < surprise*s.power()/float64(symbols)) {
		m.dc, m.short = s.dc(), frames-1
		return m.dc
	}
	m.short = max(m.short-1, 0)
	m.dc += iq.Times(change, complex(1/float32(frames-m.short), 0))
	return m.dc
}

// decibels is always finite, as JSON needs.
func decibels(ratio float64) float64 {
	const bound = 200
	if !(ratio > 0) {
		return -bound
	}
	return min(max(10*math.Log10(ratio), -bound), bound)
}
