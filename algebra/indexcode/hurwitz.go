package indexcode

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strings"

	"github.com/licast/licast/algebra/gf"
	"github.com/licast/licast/algebra/internal/expr"
	"github.com/licast/licast/algebra/internal/factor"
	"github.com/licast/licast/algebra/internal/zmat"
	"github.com/licast/licast/algebra/numberfield"
)

// Hurwitz, as the Field of a Design, chooses the Hurwitz quaternions H, which
// form the lattice D4 (Natarajan, Hong and Viterbo, "Lattice Index Coding").
// An ideal is written as one quaternion β, such as "1+i+j", and means βH.
// If β has prime norm p, its message sends two symbols of F_p.
const Hurwitz = "hurwitz"

// quaternions has the basis 1, i, j, (1+i+j+k)/2.
type quaternions struct{}

func (quaternions) String() string { return Hurwitz }
func (quaternions) Degree() int    { return 4 }
func (quaternions) places() []int  { return []int{2, 2} }

// doubled returns twice the coefficients of 1, i, j and k.
func doubled(a zmat.Vector) zmat.Vector {
	return zmat.Combine(a, zmat.Matrix{zmat.Of(2, 0, 0, 0), zmat.Of(0, 2, 0, 0), zmat.Of(0, 0, 2, 0), zmat.Of(1, 1, 1, 1)})
}

// hurwitzCoordinates takes coefficients of 1, i, j and k to the basis.
func hurwitzCoordinates(a zmat.Vector) zmat.Vector {
	return zmat.Combine(a, zmat.Matrix{zmat.Of(1, 0, 0, 0), zmat.Of(0, 1, 0, 0), zmat.Of(0, 0, 1, 0), zmat.Of(-1, -1, -1, 2)})
}

// hamilton multiplies coefficients of 1, i, j and k.
func hamilton(a, b zmat.Vector) zmat.Vector {
	minus := zmat.Scale(b, big.NewInt(-1))
	return zmat.Combine(a, zmat.Matrix{
		b,
		{minus[1], b[0], minus[3], b[2]},
		{minus[2], b[3], b[0], minus[1]},
		{minus[3], minus[2], b[1], b[0]},
	})
}

func (quaternions) mul(a, b zmat.Vector) zmat.Vector {
	return zmat.Divide(hurwitzCoordinates(hamilton(doubled(a), doubled(b))), big.NewInt(4))
}

func (quaternions) embed(a zmat.Vector) zmat.Vector {
	return zmat.Scale(doubled(a), new(big.Int).Lsh(big.NewInt(1), numberfield.FractionBits-1))
}

func (quaternions) element(text string) (zmat.Vector, error) {
	value, err := expr.Algebra{
		Dimension: 4,
		Mul:       func(a, b zmat.Vector) (zmat.Vector, error) { return hamilton(a, b), nil },
		Name: func(name string) (expr.Value, error) {
			axis := map[string]int{"i": 1, "j": 2, "k": 3}[name]
			if axis == 0 {
				return expr.Value{}, fmt.Errorf("unknown name %.20q: write quaternions with i, j and k", name)
			}
			return expr.Whole(zmat.Identity(4)[axis]), nil
		},
	}.Eval(text)
	if err != nil {
		return nil, err
	}
	scaled := hurwitzCoordinates(value.Numerators)
	if !zmat.IsZero(zmat.Mod(scaled, value.Denominator)) {
		return nil, errors.New("it is not a Hurwitz integer: its parts must be all whole or all odd halves")
	}
	return zmat.Divide(scaled, value.Denominator), nil
}

func (quaternions) format(a zmat.Vector) string {
	parts, layout := doubled(a), "(%s)/2"
	if a[3].Bit(0) == 0 {
		parts, layout = zmat.Divide(parts, big.NewInt(2)), "%s"
	}
	if zmat.IsZero(parts) {
		return "0"
	}
	text := ""
	for axis, unit := range []string{"", "i", "j", "k"} {
		term := fmt.Sprintf("%+d", parts[axis])
		if axis > 0 && parts[axis].BitLen() == 1 {
			term = term[:1]
		}
		if parts[axis].Sign() != 0 {
			text += term + unit
		}
	}
	return fmt.Sprintf(layout, strings.TrimPrefix(text, "+"))
}

func (r quaternions) quotient(text string) (quotient, error) {
	beta, err := r.element(text)
	if err != nil {
		return quotient{}, err
	}
	norm := zmat.Dot(doubled(beta), doubled(beta))
	switch norm.Rsh(norm, 2); {
	case norm.Sign() == 0:
		return quotient{}, errors.New("it is the zero ideal")
	case zmat.IsOne(norm):
		return quotient{}, errors.New("it is the unit ideal (the whole ring), which leaves nothing to send")
	case norm.Cmp(big.NewInt(maxQuaternionNorm)) > 0:
		return quotient{}, fmt.Errorf("its norm is past the limit of %d", maxQuaternionNorm)
	}
	rows := zmat.Identity(4)
	for i, unit := range rows {
		rows[i] = r.mul(beta, unit)
	}
	digits := zmat.Smith(zmat.Hermite(rows, 4, norm))
	q := quotient{text: r.format(beta), symbols: [][]zmat.Digit{digits}}
	if factor.IsPrime(norm) {
		q.symbols = [][]zmat.Digit{digits[:1], digits[1:]}
		q.field, _ = gf.New(int(norm.Int64())) // nil past gf.MaxOrder
	}
	return q, nil
}

// maxQuaternionNorm keeps its square, the number of residues, within zmat.MaxRadix.
const maxQuaternionNorm = 46340

func (quaternions) splitPrime(count int) (int64, error) {
	if count > 2 {
		return 0, errors.New("at most two quaternions of one prime norm are coprime: give several primes")
	}
	return 3, nil
}

// above returns a quaternion of norm p and its conjugate. They are coprime for
// odd p, because their sum is a non-zero integer that p does not divide.
func (r quaternions) above(p int64) ([]string, error) {
	switch {
	case !factor.IsPrime(big.NewInt(p)):
		return nil, fmt.Errorf("%d is not a prime number", p)
	case p > maxQuaternionNorm:
		return nil, fmt.Errorf("%d is past the limit of %d", p, maxQuaternionNorm)
	case p == 2:
		return []string{"1+i"}, nil
	}
	// By Legendre's theorem, p - 1 or p - 4 is a sum of three squares.
	for a := int64(1); ; a++ {
		for d := int64(0); a*a+3*d*d <= p; d++ {
			for c := d; a*a+2*c*c+d*d <= p; c++ {
				rest := p - a*a - c*c - d*d
				if b := int64(math.Sqrt(float64(rest))); b*b == rest {
					return []string{
						r.format(hurwitzCoordinates(zmat.Of(a, b, c, d))),
						r.format(hurwitzCoordinates(zmat.Of(a, -b, -c, -d))),
					}, nil
				}
			}
		}
	}
}
