// Package lattice reduces lattices and finds their shortest and closest vectors.
//
// A Form gives lengths to the integer vectors, and a Lattice is a sublattice of
// those. Reduction is exact. Searches prune in floating point with a safety
// margin and settle what is left in integers, so their results, ties included,
// are the same on every processor.
package lattice

import (
	"errors"
	"math/big"

	"github.com/licast/licast/algebra/internal/zmat"
)

// gramBits is the number of binary places to which an irrational Gram matrix is kept.
const gramBits = 128

// Form is a positive definite quadratic form on the integer vectors. It is
// immutable and safe for concurrent use.
type Form struct {
	gram  zmat.Matrix // inner products of the unit vectors, times 2^shift
	shift uint
	small [][]int64 // gram, where it is exact and short; else nil
}

// NewForm returns the form in which unit vector i stands for the real vector
// basis[i] / 2^fractionBits. Inner products are rounded to 128 binary places;
// if they all come out as multiples of 1/4, the form is exact.
func NewForm(basis [][]*big.Int, fractionBits uint) (*Form, error) {
	if len(basis) == 0 {
		return nil, errors.New("the basis is empty")
	}
	f := &Form{gram: zmat.Mul(basis, zmat.Transpose(basis)), shift: 2 * fractionBits}
	if f.shift > gramBits {
		f.drop(f.shift - gramBits)
	}
	spare := f.shift
	for _, row := range f.gram {
		for _, entry := range row {
			if entry.Sign() != 0 {
				spare = min(spare, entry.TrailingZeroBits())
			}
		}
	}
	f.drop(spare)
	if !newReducer(f.gram).definite() {
		return nil, errors.New("the basis vectors are not independent")
	}
	f.keepSmall()
	return f, nil
}

func (f *Form) drop(bits uint) {
	for _, row := range f.gram {
		for j := range row {
			row[j] = zmat.RoundShift(row[j], bits)
		}
	}
	f.shift -= bits
}

// Sizes at which a squared length in up to 32 dimensions fits an int64.
const (
	smallGramBits   = 24
	smallCoordinate = 1 << 14
)

func (f *Form) keepSmall() {
	if f.Exact() && zmat.Bits(f.gram...) <= smallGramBits && len(f.gram) <= 32 {
		f.small = zmat.Int64s(f.gram)
	}
}

// Dimension returns the length of the vectors.
func (f *Form) Dimension() int { return len(f.gram) }

// Exact reports whether squared lengths are known exactly. If not, two of them
// count as equal when they differ by less than the rounding of the form.
func (f *Form) Exact() bool { return f.shift <= 2 }

// Gram returns the inner products of the unit vectors.
func (f *Form) Gram() [][]float64 {
	gram := make([][]float64, len(f.gram))
	for i, row := range f.gram {
		for _, entry := range row {
			gram[i] = append(gram[i], zmat.Float(entry, f.shift))
		}
	}
	return gram
}

// Norm returns the squared length of x.
func (f *Form) Norm(x []int64) *big.Rat {
	return new(big.Rat).SetFrac(f.scaledNorm(x), new(big.Int).Lsh(big.NewInt(1), f.shift))
}

func (f *Form) scaledNorm(x []int64) *big.Int {
	v := zmat.Of(x...)
	return zmat.Dot(zmat.Combine(v, f.gram), v)
}

func (f *Form) smallNorm(x []int64) (norm int64, ok bool) {
	for i, row := range f.small {
		if x[i] >= smallCoordinate || x[i] <= -smallCoordinate {
			return 0, false
		}
		var sum int64
		for j, entry := range row[:i] {
			sum += entry * x[j]
		}
		norm += x[i] * (2*sum + row[i]*x[i])
	}
	return norm, f.small != nil
}

// length is a scaled squared length, held without allocation where it fits.
type length struct {
	small       int64
	large, fuzz *big.Int // fuzz bounds the error from rounding the form
}

func (f *Form) length(x []int64) length {
	if norm, ok := f.smallNorm(x); ok {
		return length{small: norm}
	}
	l := length{large: f.scaledNorm(x)}
	if !f.Exact() {
		l.fuzz = new(big.Int)
		for _, entry := range x {
			l.fuzz.Add(l.fuzz, big.NewInt(max(entry, -entry)))
		}
		l.fuzz.Mul(l.fuzz, l.fuzz)
	}
	return l
}

func (l length) value() *big.Int {
	if l.large == nil {
		return big.NewInt(l.small)
	}
	return l.large
}

// excess has the sign of l - other.
func (l length) excess(other length) int64 {
	if l.large == nil && other.large == nil {
		return l.small - other.small
	}
	difference := new(big.Int).Sub(l.value(), other.value())
	if l.fuzz != nil && difference.CmpAbs(new(big.Int).Add(l.fuzz, other.fuzz)) <= 0 {
		return 0
	}
	return int64(difference.Sign())
}

// keepShortest filters vectors in place.
func (f *Form) keepShortest(vectors [][]int64) [][]int64 {
	if len(vectors) < 2 {
		return vectors
	}
	kept, least := vectors[:1], f.length(vectors[0])
	for _, x := range vectors[1:] {
		l := f.length(x)
		switch excess := l.excess(least); {
		case excess < 0:
			kept, least = append(kept[:0], x), l
		case excess == 0:
			kept = append(kept, x)
		}
	}
	return kept
}
