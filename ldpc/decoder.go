package ldpc

import (
	"bytes"

	"github.com/licast/licast/algebra/gf"
	"github.com/licast/licast/internal/simd/minsum"
)

const (
	// Lanes is the number of symbols in a tile, whose costs lie side by side.
	Lanes = minsum.Lanes
	// StepsPerNat is the unit of a cost: a value of probability p costs
	// -StepsPerNat ln p, plus any constant for its symbol.
	StepsPerNat = 8
)

const (
	maxMessage = minsum.MaxCost
	// quickIterations is how long a frame stays on min-sum. Frames with a margin
	// are done by then; the others need the closer rule.
	quickIterations = 8
)

// CostIndex returns where the cost of symbol i having value x lies, in a code
// over F_q.
func CostIndex(q, i, x int) int { return (i/Lanes*q+x)*Lanes + i%Lanes }

// A Decoder is a layered 8-bit decoder for one Code. It allocates nothing after
// it is made, and serves one goroutine at a time.
type Decoder struct {
	code     *Code
	layers   *minsum.Layers
	word     []gf.Element
	syndrome []gf.Element
	progress progress
}

// NewDecoder returns a decoder with all costs zero.
func (c *Code) NewDecoder() *Decoder {
	d := &Decoder{
		code:     c,
		layers:   minsum.NewLayers(c.checks),
		word:     minsum.Aligned(c.n),
		syndrome: minsum.Aligned(c.n - c.k),
	}
	d.progress.reset(c)
	return d
}

// Channel returns the channel's costs, laid out by [CostIndex] and aligned to
// 32 bytes. The caller fills them, and may change them between iterations. A
// symbol's least cost should be near zero, since sums saturate at 255.
func (d *Decoder) Channel() []uint8 { return d.layers.Channel }

// Extrinsic returns the costs that the checks give, laid out like Channel and
// not including it. They are always current and must not be changed. A symbol's
// least cost is above zero where its checks disagree.
func (d *Decoder) Extrinsic() []uint8 { return d.layers.Extrinsic }

// Reset starts a new frame. It leaves Channel as it is.
func (d *Decoder) Reset() {
	d.layers.Reset()
	d.progress.reset(d.code)
}

// Iterate updates every check once. The first iterations of a frame use
// min-sum, and later ones a slower rule that is close to sum-product.
func (d *Decoder) Iterate() {
	rule := minsum.MinSum
	if d.progress.iterations >= quickIterations {
		rule = minsum.SumProduct
	}
	d.layers.Pass(rule)
	d.progress.iterations++
}

// Check takes hard decisions and returns the number of checks that they fail,
// which is zero for a codeword.
func (d *Decoder) Check() int {
	word := minsum.Vectors(d.word)
	d.code.checks.Decide(word, minsum.Vectors(d.layers.Channel), minsum.Vectors(d.layers.Extrinsic))
	d.code.checks.Sum(minsum.Vectors(d.syndrome), word)
	failed := len(d.syndrome) - bytes.Count(d.syndrome, []byte{0})
	d.progress.record(failed)
	return failed
}

// Word returns the decisions of the last Check, data first. The next Check
// overwrites them.
func (d *Decoder) Word() []gf.Element { return d.word }

// Stalled reports whether the results of Check since Reset show that more
// iterations are unlikely to reach a codeword.
func (d *Decoder) Stalled() bool { return d.progress.stalled() }

// Decode decodes the costs in Channel afresh, until Word is a codeword or the
// decoder has stalled or used the code's MaxIterations.
func (d *Decoder) Decode() (iterations int, ok bool) {
	d.Reset()
	for {
		d.Iterate()
		ok = d.Check() == 0
		if ok || d.Stalled() || d.progress.iterations == d.code.MaxIterations() {
			return d.progress.iterations, ok
		}
	}
}
