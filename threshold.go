package licast

import (
	_ "embed"
	"math"
	"sync"

	"github.com/licast/licast/algebra/indexcode"
	"github.com/licast/licast/framing"
	"github.com/licast/licast/internal/thresholds"
)

//go:embed thresholds.json
var thresholdsJSON []byte

var measuredThresholds = sync.OnceValues(func() (thresholds.Table, error) { return thresholds.Parse(thresholdsJSON) })

// Typical distances from the Shannon limit in dB, for modes not in the table.
const (
	normalGap  = 2.5
	longGap    = 1.8
	uncodedGap = 9.5 // square QAM at a symbol error rate of 4e-7, which loses 1% of frames
)

// mixedFieldsGap is the further distance in dB for each unknown alphabet after
// the first, over the share of the code that is parity. Messages over different
// fields share no code, so the first to be decoded has the others for noise.
const mixedFieldsGap = 5

// A Threshold is the Es/N0 in dB at which the whole modem loses 1% of frames in
// white noise.
type Threshold struct {
	EsN0     float64
	Measured bool // otherwise it is an estimate, and may be several dB too low
}

// Threshold returns what a receiver needs that knows those messages: minus
// infinity if it knows all. The mode must have a Code.
func (m Mode) Threshold(known indexcode.Set) Threshold {
	known &= indexcode.All(m.Code.Messages())
	table, _ := measuredThresholds() // a test parses it
	key := thresholds.Key{Constellation: m.Code.Name(), CodeRate: m.CodeRate(), Frame: m.Length.String(), Known: known}
	if esN0, found := table.Find(key); found {
		return Threshold{esN0, m.Pilots == framing.NormalPilots}
	}
	return Threshold{EsN0: m.estimate(known)}
}

func (m Mode) estimate(known indexcode.Set) float64 {
	bits, gap := 0.0, normalGap
	if m.Length == framing.Long {
		gap = longGap
	}
	alphabets, parity := map[int]bool{}, 1.0
	for k := range m.Code.Messages() {
		if known.Has(k) {
			continue
		}
		if bits += m.Bits(k); m.RateOf(k) == framing.Uncoded {
			gap = uncodedGap
		}
		data, total := m.RateOf(k).Fraction()
		alphabets[m.Code.Alphabet(k).Size], parity = true, min(parity, 1-float64(data)/float64(total))
	}
	gap += mixedFieldsGap * parity * float64(max(len(alphabets)-1, 0))
	return 10*math.Log10(math.Exp2(bits)-1) + gap
}
