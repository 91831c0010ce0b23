package numberfield

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/licast/licast/algebra/gf"
	"github.com/licast/licast/algebra/internal/zmat"
)

// MaxNorm is the largest norm of an ideal whose residues can be numbered.
const MaxNorm = zmat.MaxRadix

// Residues numbers the classes modulo an ideal from 0. A number is a string of
// digits, least significant first, and classes add digit by digit without carry.
// Products are respected too: with one digit the numbers are the integers
// modulo the norm, and where Field is not nil they are its elements.
type Residues struct {
	digits []zmat.Digit
	lifts  zmat.Matrix
	field  *gf.Field
}

// Residues returns the quotient of the ring of integers by the ideal.
func (a *Ideal) Residues() (*Residues, error) {
	norm := a.Norm()
	if zmat.IsOne(norm) {
		return nil, errors.New("it is the unit ideal (the whole ring), which leaves nothing to send")
	}
	if norm.Cmp(big.NewInt(MaxNorm)) > 0 {
		return nil, fmt.Errorf("its norm, of %d digits, is past the limit of %d", len(norm.String()), MaxNorm)
	}
	ring := a.field.ring
	r := &Residues{digits: zmat.Smith(a.basis)}
	if field, err := gf.New(int(norm.Int64())); err == nil {
		if _, prime := a.Prime(); prime {
			r.field = field
		}
	}
	switch {
	case len(r.digits) == 1:
		r.digits = r.digitsOn(zmat.Matrix{ring.one()})
	case r.field != nil:
		r.digits = r.fieldDigits(ring)
	}
	_, r.lifts, _ = zmat.Invert(r.digits, ring.degree())
	return r, nil
}

// digitsOn returns the digits whose units are the classes of these elements.
// All radices must be equal.
func (r *Residues) digitsOn(units zmat.Matrix) []zmat.Digit {
	radix := big.NewInt(r.digits[0].Radix)
	var images, weights zmat.Matrix
	for _, d := range r.digits {
		images, weights = append(images, zmat.Of(d.On(units).Weights...)), append(weights, zmat.Of(d.Weights...))
	}
	inverse, determinant := zmat.Inverse(images)
	scale := new(big.Int).ModInverse(determinant, radix)
	var digits []zmat.Digit
	for _, row := range zmat.Mul(inverse, weights) {
		digits = append(digits, zmat.Digit{Radix: radix.Int64(), Weights: residuesOf(zmat.Scale(row, scale), radix.Int64())})
	}
	return digits
}

// fieldDigits returns the isomorphism onto r.field that gives the basis the
// least numbers. There is one for each root of the field's modulus.
func (r *Residues) fieldDigits(ring *order) []zmat.Digit {
	_, r.lifts, _ = zmat.Invert(r.digits, ring.degree())
	p := big.NewInt(int64(r.field.Characteristic()))
	modulus := r.field.Modulus()
	var best []zmat.Digit
	var least []int
	for number := range r.Len() {
		times := ring.multiples(r.Lift(number))
		powers, value := zmat.Matrix{ring.one()}, zmat.Zero(ring.degree())
		for i, coefficient := range modulus {
			zmat.AddScaled(value, big.NewInt(int64(coefficient)), powers[i])
			powers = append(powers, zmat.Mod(zmat.Combine(powers[i], times), p))
		}
		if r.Reduce(value) != 0 {
			continue
		}
		candidate := Residues{digits: r.digitsOn(powers[:r.field.Degree()])}
		var numbers []int
		for _, element := range zmat.Identity(ring.degree()) {
			numbers = append(numbers, candidate.Reduce(element))
		}
		if best == nil || slices.Compare(numbers, least) < 0 {
			best, least = candidate.digits, numbers
		}
	}
	return best
}

// Len returns the number of classes.
func (r *Residues) Len() int { return int(digitsNorm(r.digits).Int64()) }

// Radices returns the size of each digit, least significant first.
func (r *Residues) Radices() []int {
	var radices []int
	for _, d := range r.digits {
		radices = append(radices, int(d.Radix))
	}
	return radices
}

// Field returns the quotient as a finite field, or nil if the ideal is not prime
// or its norm is past gf.MaxOrder.
func (r *Residues) Field() *gf.Field { return r.field }

// Reduce returns the number of e's class.
func (r *Residues) Reduce(e Element) int {
	number := int64(0)
	for _, d := range slices.Backward(r.digits) {
		number = number*d.Radix + d.OfBig(e)
	}
	return int(number)
}

// Lift returns a member of the class with this number.
func (r *Residues) Lift(number int) Element {
	var values []int64
	for _, d := range r.digits {
		values = append(values, int64(number)%d.Radix)
		number /= int(d.Radix)
	}
	return zmat.Combine(zmat.Of(values...), r.lifts)
}
