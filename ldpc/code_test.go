package ldpc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/licast/licast/algebra/gf"
)

func fieldOf(t testing.TB, q int) *gf.Field {
	t.Helper()
	field, err := gf.New(q)
	if err != nil {
		t.Fatal(err)
	}
	return field
}

func codeOf(t testing.TB, q, n int, rate Rate) *Code {
	t.Helper()
	c, err := New(fieldOf(t, q), n, rate)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func randomSymbols(rng *rand.Rand, q, n int) []gf.Element {
	symbols := make([]gf.Element, n)
	for i := range symbols {
		symbols[i] = gf.Element(rng.IntN(q))
	}
	return symbols
}

func randomCodeword(rng *rand.Rand, c *Code) []gf.Element {
	word := randomSymbols(rng, c.field.Order(), c.n)
	c.Encode(word)
	return word
}

// sendPSK sends a word as q-ary phase-shift keying at an Es/N0 in dB, and
// returns each value's cost in nats, at [i*q+x].
func sendPSK(rng *rand.Rand, q int, word []gf.Element, esn0 float64) []float64 {
	noise := math.Pow(10, -esn0/10)
	re, im := make([]float64, q), make([]float64, q)
	for x := range q {
		im[x], re[x] = math.Sincos(2 * math.Pi * float64(x) / float64(q))
	}
	nats := make([]float64, len(word)*q)
	for i, sent := range word {
		u, v := re[sent]+rng.NormFloat64()*math.Sqrt(noise/2), im[sent]+rng.NormFloat64()*math.Sqrt(noise/2)
		costs := nats[i*q:][:q]
		for x := range costs {
			costs[x] = -2 * (u*re[x] + v*im[x]) / noise
		}
		least := slices.Min(costs)
		for x := range costs {
			costs[x] -= least
		}
	}
	return nats
}

func loadCosts(d *Decoder, nats []float64) {
	q := d.code.field.Order()
	for j, cost := range nats {
		d.Channel()[CostIndex(q, j/q, j%q)] = uint8(min(255, cost*StepsPerNat+0.5))
	}
}
