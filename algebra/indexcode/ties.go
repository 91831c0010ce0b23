package indexcode

import (
	"math"
	"slices"
)

// The rules here choose among points of equal energy. They are part of the air
// format, and docs/air-labels.md states them.

// maxTieChoices is the number of combinations up to which all are tried.
const maxTieChoices = 4096

// leadingSign returns the sign of the first non-zero coordinate.
func leadingSign(x []int64) int64 {
	for _, entry := range x {
		if entry != 0 {
			return entry / max(entry, -entry)
		}
	}
	return 0
}

// preferred is the local rule: the candidate that is lexicographically greatest
// once each is given a positive leading sign. Opposite cosets thus get opposite
// points. Between x and -x in one coset, the parity of the symbols decides.
func preferred(candidates [][]int64, symbols []int) []int64 {
	// The candidates are sorted, so the winner is at one end.
	first, last := candidates[0], candidates[len(candidates)-1]
	if leadingSign(first) >= 0 {
		return last
	}
	for i := range first {
		if sum := first[i] + last[i]; sum > 0 {
			return last
		} else if sum < 0 {
			return first
		}
	}
	parity := 0
	for _, symbol := range symbols {
		parity ^= symbol & 1
	}
	return candidates[(1-parity)*(len(candidates)-1)]
}

// selfOpposite reports whether sorted candidates hold the negative of each.
func selfOpposite(candidates [][]int64) bool {
	return slices.EqualFunc(candidates[0], candidates[len(candidates)-1], func(a, b int64) bool { return a == -b })
}

// balance improves on the local rule, with the whole constellation in view.
func (t *Table) balance() {
	choices := 1
	for _, tied := range t.ties {
		choices = min(choices*len(tied.candidates), maxTieChoices+1)
	}
	if choices <= maxTieChoices {
		t.tryAllChoices()
	} else {
		t.cancelMean()
	}
}

// quadratic is a Gram matrix. Its values are exact on small integers, and the
// same on every processor: the conversions forbid fused multiply-adds.
type quadratic [][]float64

func (q quadratic) of(x []int64) (sum float64) {
	for i, row := range q {
		for j, entry := range row {
			sum += float64(float64(entry*float64(x[i])) * float64(x[j]))
		}
	}
	return sum
}

func addTo(sum []int64, sign int64, x []int64) {
	for i, entry := range x {
		sum[i] += sign * entry
	}
}

// cancelMean redoes the cosets that are their own opposites, which alone can
// move the mean. Each takes the first candidate that leaves their sum shortest.
func (t *Table) cancelMean() {
	form := quadratic(t.code.form.Gram())
	sum := make([]int64, len(form))
	for _, tied := range t.ties {
		if !selfOpposite(tied.candidates) {
			continue
		}
		least := math.Inf(1)
		for _, x := range tied.candidates {
			addTo(sum, 1, x)
			if length := form.of(sum); length < least {
				least = length
				copy(t.Coordinates(tied.index), x)
			}
			addTo(sum, -1, x)
		}
		addTo(sum, 1, t.Coordinates(tied.index))
	}
}

// tryAllChoices takes the first combination with the least mean, then the least
// waste for the worst message, then the least total waste.
func (t *Table) tryAllChoices() {
	if len(t.ties) == 0 {
		return
	}
	b := newBalance(t)
	var best [][]int64
	var least [3]float64
	var choose func(chosen [][]int64)
	choose = func(chosen [][]int64) {
		if len(chosen) == len(t.ties) {
			if cost := b.cost(); best == nil || slices.Compare(cost[:], least[:]) < 0 {
				best, least = slices.Clone(chosen), cost
			}
			return
		}
		tied := t.ties[len(chosen)]
		for _, x := range tied.candidates {
			b.add(tied.index, 1, x)
			choose(append(chosen, x))
			b.add(tied.index, -1, x)
		}
	}
	for _, tied := range t.ties {
		b.add(tied.index, -1, t.Coordinates(tied.index))
	}
	choose(make([][]int64, 0, len(t.ties)))
	for i, tied := range t.ties {
		copy(t.Coordinates(tied.index), best[i])
	}
}

// balance sums the points for each value of each message. A receiver that knows
// the message subtracts that value's mean point, whose energy is thus wasted.
type balance struct {
	table *Table
	form  quadratic
	total []int64
	sums  [][][]int64 // by message and value
	fixed []float64   // each message's waste over the values with no tie
	tied  [][]int     // each message's other values, in order
}

func newBalance(t *Table) *balance {
	n := t.code.Dimension()
	b := &balance{table: t, form: t.code.form.Gram(), total: make([]int64, n)}
	for k := range t.code.Messages() {
		_, count := t.value(0, k)
		b.sums = append(b.sums, slices.Collect(slices.Chunk(make([]int64, count*n), n)))
	}
	for i := range t.Len() {
		b.add(i, 1, t.Coordinates(i))
	}
	for k, sums := range b.sums {
		var tied []int
		fixed := 0.0
		for value, sum := range sums {
			if slices.ContainsFunc(t.ties, func(tied tie) bool { v, _ := t.value(tied.index, k); return v == value }) {
				tied = append(tied, value)
			} else {
				fixed += b.form.of(sum)
			}
		}
		b.fixed, b.tied = append(b.fixed, fixed), append(b.tied, tied)
	}
	return b
}

func (b *balance) add(index int, sign int64, x []int64) {
	addTo(b.total, sign, x)
	for _, sums := range b.sums {
		addTo(sums[index%len(sums)], sign, x)
		index /= len(sums)
	}
}

func (b *balance) cost() [3]float64 {
	var worst, all float64
	for k, sums := range b.sums {
		waste := b.fixed[k]
		for _, value := range b.tied[k] {
			waste += b.form.of(sums[value])
		}
		waste = float64(waste * float64(len(sums)))
		worst, all = max(worst, waste), all+waste
	}
	return [3]float64{b.form.of(b.total), worst, all}
}
