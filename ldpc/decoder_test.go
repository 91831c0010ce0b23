package ldpc

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDecoderCorrectsNoise(t *testing.T) {
	for _, c := range []struct {
		q    int
		rate Rate
		esn0 float64
	}{
		{2, Rate{1, 2}, -0.5}, {3, Rate{2, 3}, 3.5}, {4, Rate{3, 4}, 5.5}, {5, Rate{5, 6}, 8.5},
		{7, Rate{1, 2}, 4.5}, {8, Rate{1, 2}, 5.5}, {9, Rate{2, 3}, 9}, {11, Rate{1, 2}, 7},
		{13, Rate{3, 4}, 13}, {16, Rate{1, 2}, 9}, {25, Rate{1, 2}, 11.5},
	} {
		t.Run(fmt.Sprintf("F%d", c.q), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, uint64(c.q)))
			code := codeOf(t, c.q, 3072, c.rate)
			d := code.NewDecoder()
			for range 2 {
				word := randomCodeword(rng, code)
				loadCosts(d, sendPSK(rng, c.q, word, c.esn0))
				d.Reset()
				if d.Check() == 0 {
					t.Fatal("the channel made no errors")
				}
				if iterations, ok := d.Decode(); !ok || !slices.Equal(d.Word(), word) {
					t.Fatalf("not decoded after %d iterations (codeword: %v)", iterations, ok)
				}
			}
		})
	}
}

func TestRescueOverrulesAChannelThatTheChecksCannot(t *testing.T) {
	rng, code := rand.New(rand.NewPCG(1, 2)), codeOf(t, 7, minLength, half)
	d := code.NewDecoder()
	for wrong := range 2 * Lanes { // symbols of weight 2, in every phase
		word := randomCodeword(rng, code)
		for i, sent := range word {
			if i == wrong {
				sent = (sent + 1) % 7
			}
			for x := range 7 {
				d.Channel()[CostIndex(7, i, x)] = 255
			}
			d.Channel()[CostIndex(7, i, int(sent))] = 0
		}
		costs := slices.Clone(d.Channel())
		if _, ok := d.Decode(); ok {
			t.Fatalf("symbol %d: the decoder did not stall", wrong)
		}
		if _, ok := d.Rescue(); !ok || !slices.Equal(d.Word(), word) || !slices.Equal(d.Channel(), costs) {
			t.Fatalf("symbol %d: not rescued, or the costs changed", wrong)
		}
	}
}
