package sim

import (
	"math"
	"slices"
	"testing"

	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/framing"
)

func TestParseRange(t *testing.T) {
	for text, want := range map[string][]float64{
		"3": {3}, "0:0.1:0.3": {0, 0.1, 0.2, 0.3}, "-1:1:1.5": {-1, 0, 1}, "5:1:5": {5},
		" −2 : 2 : 2 dB": {-2, 0, 2}, "9,1:1:2,2": {1, 2, 9},
	} {
		if got, err := ParseRange(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	for text, words := range map[string]string{
		"": "no number", "a:1:3": "no number", "1::3": "no number", "nan": "no number", "1e9": "no number",
		"1:2": "MIN:STEP:MAX", "1:2:3:4": "MIN:STEP:MAX", "4:0,5:6": "MIN:STEP:MAX",
		"1:0:3": "above zero", "3:-1:1": "above zero", "3:1:1": "below MIN", "0:1e-300:1": "the limit",
	} {
		_, err := ParseRange(text)
		wantError(t, err, words)
	}
}

func FuzzParseRangeAndShard(f *testing.F) {
	for _, seed := range []string{"2:0.5:12", "-0", "1,2:1e-7:2.00001", "2/8", "0/0"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if values, err := ParseRange(text); err == nil {
			e := Experiment{Link: linkOf("gaussian-5x5"), EsN0: values, Known: []indexcode.Set{0}, MinErrors: 1, MaxFrames: 1}
			if err := e.validate(); err != nil || slices.ContainsFunc(values, func(v float64) bool { return v == 0 && math.Signbit(v) }) {
				t.Errorf("%v: %v", values, err)
			}
		}
		if shard, err := ParseShard(text); err == nil && (shard.burst(0) < 0 || shard.bursts(int64(shard.Count)) != 1) {
			t.Errorf("accepted %v", shard)
		}
	})
}

func TestNewRunNamesWhatIsWrong(t *testing.T) {
	noField := must(indexcode.New(indexcode.Design{Field: "x^2+1", Ideals: []string{"(2, 0)", "(3, 0)"}}))
	for words, change := range map[string]func(*Experiment){
		"message 3 is outside 1..2": func(e *Experiment) { e.Known = []indexcode.Set{4} },
		"nothing to decode":         func(e *Experiment) { e.Known = []indexcode.Set{3} },
		"twice":                     func(e *Experiment) { e.Known = []indexcode.Set{1, 1} },
		"needs an Es/N0":            func(e *Experiment) { e.EsN0 = nil },
		"must rise":                 func(e *Experiment) { e.EsN0 = []float64{2, 2} },
		"errors to stop at":         func(e *Experiment) { e.MinErrors = 0 },
		"frames to stop at":         func(e *Experiment) { e.MaxFrames = -1 },
		"unknown channel":           func(e *Experiment) { e.Channel = "bsc" },
		"K factor":                  func(e *Experiment) { e.RicianK = 2 },
		"is a field":                func(e *Experiment) { e.Mode.Code = noField },
		"the matrix is over":        func(e *Experiment) { e.Matrix = shortLink().Matrix },
		"alphabets of 5 and 11":     func(e *Experiment) { e.Link = linkOf("sqrt5-5x11"); e.Matrix = shortLink().Matrix },
		"only its own codes":        func(e *Experiment) { e.Link = shortLink(); e.Waveform = CheapRadios() },
		"needs a Doppler":           func(e *Experiment) { e.Channel, e.Waveform = Rayleigh, CheapRadios() },
		"samples a symbol":          func(e *Experiment) { e.Waveform = new(Waveform) },
	} {
		e := Experiment{Link: linkOf("gaussian-5x5", framing.Rate1of2), EsN0: []float64{1}, Known: []indexcode.Set{0}, MinErrors: 1, MaxFrames: 1}
		change(&e)
		_, err := NewRun(e, Shard{})
		wantError(t, err, words)
	}
}
