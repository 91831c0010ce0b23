package sim

import (
	"math"
	"math/rand/v2"
	"testing"
)

// searchOn finds the threshold of a known curve.
func searchOn(seed uint64, loss func(esN0 float64) float64) (Threshold, error) {
	random := rand.New(rand.NewPCG(seed, 1))
	return search(2, 200, func(esN0 float64, _ int64) (probe, error) {
		p := probe{esN0: esN0, frames: waveformBurst}
		for range p.frames {
			if random.Float64() < loss(esN0) {
				p.lost++
			}
		}
		return p, nil
	})
}

func normalLoss(threshold, deviation float64) func(float64) float64 {
	return func(esN0 float64) float64 { return math.Erfc((2.3263+(esN0-threshold)/deviation)/math.Sqrt2) / 2 }
}

func TestSearchFindsAKnownThresholdWithinItsUncertainty(t *testing.T) {
	const runs = 5
	for _, w := range []waterfall{{threshold: 3.5, deviation: 0.06}, {threshold: 9.02, deviation: 0.03}, {threshold: 27, deviation: 0.4}} {
		var outside, uncertainty, frames float64
		for seed := range uint64(runs) {
			got := must(searchOn(seed, normalLoss(w.threshold, w.deviation)))
			if math.Abs(got.EsN0-w.threshold) > got.Uncertainty {
				outside++
			}
			uncertainty, frames = uncertainty+got.Uncertainty/runs, frames+float64(got.Frames)/runs
		}
		if outside > 1 || uncertainty > 0.02+w.deviation || frames > 500 {
			t.Errorf("%+v: %v outside a mean uncertainty of %.3f dB, after %.0f frames on average", w, outside, uncertainty, frames)
		}
	}
}

func TestSearchFollowsATailAndRefusesAFloor(t *testing.T) {
	steep, tail := normalLoss(3.5, 0.06), normalLoss(5, 1.5)
	if got, err := searchOn(1, func(x float64) float64 { return max(steep(x), tail(x)) }); err != nil || got.EsN0 < 4.2 || got.EsN0 > 6 {
		t.Errorf("a tail that reaches 1%% at 5 dB gave %+v, %v", got, err)
	}
	_, err := searchOn(1, func(x float64) float64 { return max(steep(x), 0.2) })
	wantError(t, err, "found no Es/N0")
}
