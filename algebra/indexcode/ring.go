package indexcode

import (
	"slices"

	"github.com/licast/licast/algebra/gf"
	"github.com/licast/licast/algebra/internal/expr"
	"github.com/licast/licast/algebra/internal/zmat"
	"github.com/licast/licast/algebra/numberfield"
)

// ring is what a code needs of a ring of integers or of the Hurwitz quaternions.
// Elements are integer coordinates in a reduced basis.
type ring interface {
	String() string
	Degree() int
	places() []int
	element(text string) (zmat.Vector, error)
	format(a zmat.Vector) string
	mul(a, b zmat.Vector) zmat.Vector
	embed(a zmat.Vector) zmat.Vector // with numberfield.FractionBits binary places
	quotient(ideal string) (quotient, error)
	above(p int64) (ideals []string, err error)
	splitPrime(count int) (int64, error)
}

// quotient is a ring modulo one message's ideal.
type quotient struct {
	text    string
	ideal   *numberfield.Ideal // nil for the quaternions
	symbols [][]zmat.Digit     // the digits of each symbol
	field   *gf.Field
}

func parseRing(text string) (ring, error) {
	if expr.Normalize(text) == Hurwitz {
		return quaternions{}, nil
	}
	field, err := numberfield.Parse(text)
	return integers{field}, err
}

// integers is the ring of integers of a number field.
type integers struct{ *numberfield.Field }

func (r integers) places() []int {
	real, complex := r.Signature()
	return slices.Concat(slices.Repeat([]int{1}, real), slices.Repeat([]int{2}, complex))
}

func (r integers) element(text string) (zmat.Vector, error) { return r.ParseElement(text) }
func (r integers) format(a zmat.Vector) string              { return r.Format(a) }
func (r integers) mul(a, b zmat.Vector) zmat.Vector         { return r.Mul(a, b) }
func (r integers) embed(a zmat.Vector) zmat.Vector          { return r.Embed(a) }

func (r integers) splitPrime(count int) (int64, error) { return r.SplitPrime(count) }

func (r integers) quotient(text string) (quotient, error) {
	ideal, err := r.ParseIdeal(text)
	if err != nil {
		return quotient{}, err
	}
	residues, err := ideal.Residues()
	if err != nil {
		return quotient{}, err
	}
	var digits []zmat.Digit
	place := 1
	for _, radix := range residues.Radices() {
		d := zmat.Digit{Radix: int64(radix)}
		for _, element := range r.Basis() {
			d.Weights = append(d.Weights, int64(residues.Reduce(element)/place%radix))
		}
		digits = append(digits, d)
		place *= radix
	}
	return quotient{ideal.String(), ideal, [][]zmat.Digit{digits}, residues.Field()}, nil
}

func (r integers) above(p int64) ([]string, error) {
	primes, err := r.Decompose(p)
	var ideals []string
	for _, prime := range primes {
		ideals = append(ideals, prime.String())
	}
	return ideals, err
}
