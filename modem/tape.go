package modem

import (
	"math"

	"github.com/licast/licast/internal/simd/iq"
)

// A tape holds the input that is still needed. Reads see zeros before floor and
// from limit on, whatever happens to be there, so that no result depends on how
// the input was cut.
type tape struct {
	samples      []complex64
	start        int64 // position of samples[0]
	floor, limit int64
	ended        bool
}

func (t *tape) end() int64 { return t.start + int64(len(t.samples)) }

// room returns space for n more samples.
func (t *tape) room(n int) []complex64 {
	unused := int(min(t.floor, t.end()) - t.start)
	if full := cap(t.samples)-len(t.samples) < n; full || unused > len(t.samples)/2 {
		kept := t.samples[unused:]
		if cap(t.samples)-len(kept) < 2*n {
			wanted := max(len(kept), int(t.limit-t.floor))
			t.samples = make([]complex64, wanted+wanted/8+3*n)
		}
		t.samples, t.start = t.samples[:copy(t.samples[:len(kept)], kept)], t.start+int64(unused)
	}
	return t.samples[len(t.samples):][:n]
}

// await sets the limit, and reports whether all that will come before it has come.
func (t *tape) await(limit float64) bool {
	t.limit = int64(limit)
	return t.ended || t.end() >= t.limit
}

// release lets the samples before position go.
func (t *tape) release(position float64) { t.floor = max(t.floor, int64(position)) }

// span returns the samples that exist from one position to another, and how many are missing before them.
func (t *tape) span(from, to int64) (samples []complex64, missing int) {
	first, last := max(from, t.floor), min(to, t.limit, t.end())
	if first >= last {
		return nil, 0
	}
	return t.samples[first-t.start : last-t.start], int(first - from)
}

// measure returns the statistics of the samples between two positions.
func (t *tape) measure(from, to float64) (s statistics) {
	samples, _ := t.span(int64(from), int64(to))
	s.Add(samples)
	return s
}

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

func (s statistics) input() Input {
	ii, qq, _ := s.covariance()
	return Input{Level: decibels(ii + qq), Clipped: min(1, s.Clipped/float64(max(s.Count, 1)))}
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

// decibels is always finite, as JSON needs.
func decibels(ratio float64) float64 {
	const bound = 200
	if !(ratio > 0) {
		return -bound
	}
	return min(max(10*math.Log10(ratio), -bound), bound)
}
