package numberfield

import (
	"math"
	"math/big"
)

// bigComplex is an immutable complex number of any precision. A result is as
// precise as the receiver.
type bigComplex struct{ re, im *big.Float }

func complexOf(x *big.Int, precision uint) bigComplex {
	return bigComplex{new(big.Float).SetPrec(precision).SetInt(x), new(big.Float).SetPrec(precision)}
}

func (z bigComplex) float() *big.Float { return new(big.Float).SetPrec(z.re.Prec()) }

func (z bigComplex) at(precision uint) bigComplex {
	return bigComplex{new(big.Float).SetPrec(precision).Set(z.re), new(big.Float).SetPrec(precision).Set(z.im)}
}

func (z bigComplex) conjugate() bigComplex { return bigComplex{z.re, z.float().Neg(z.im)} }

func (z bigComplex) sub(w bigComplex) bigComplex {
	return bigComplex{z.float().Sub(z.re, w.re), z.float().Sub(z.im, w.im)}
}

func (z bigComplex) mul(w bigComplex) bigComplex {
	re, im, cross := z.float().Mul(z.re, w.re), z.float().Mul(z.re, w.im), z.float()
	re.Sub(re, cross.Mul(z.im, w.im))
	return bigComplex{re, im.Add(im, cross.Mul(z.im, w.re))}
}

// quo returns z / w, or z if w is zero: an iteration recovers from that.
func (z bigComplex) quo(w bigComplex) bigComplex {
	norm := w.mul(w.conjugate()).re
	if norm.Sign() == 0 {
		return z
	}
	q := z.mul(w.conjugate())
	return bigComplex{q.re.Quo(q.re, norm), q.im.Quo(q.im, norm)}
}

// exponent is log2 of the magnitude, to within 1.
func (z bigComplex) exponent() int { return max(exponent(z.re), exponent(z.im)) }

func exponent(x *big.Float) int {
	if x.Sign() == 0 {
		return math.MinInt32 / 64
	}
	return x.MantExp(nil)
}

// fixedPoint returns the integer nearest to x times 2^bits.
func fixedPoint(x *big.Float, bits int) *big.Int {
	twice, _ := new(big.Float).SetMantExp(x, bits+1).Int(nil)
	return twice.Quo(twice.Add(twice, big.NewInt(int64(x.Sign()))), big.NewInt(2))
}

// at evaluates the polynomial.
func (p polynomial) at(z bigComplex) bigComplex {
	precision := z.re.Prec()
	sum := complexOf(p[p.degree()], precision)
	for i := p.degree() - 1; i >= 0; i-- {
		sum = sum.mul(z)
		sum.re.Add(sum.re, new(big.Float).SetInt(p[i]))
	}
	return sum
}
