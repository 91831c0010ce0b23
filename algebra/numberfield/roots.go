package numberfield

import (
	"errors"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"github.com/licast/licast/algebra/internal/zmat"
)

// rootFinder approximates the roots of a monic polynomial that has no repeated
// ones. It uses only software arithmetic, so every processor gets the same bits.
type rootFinder struct {
	p         polynomial
	roots     []bigComplex
	precision uint
	accuracy  int // each root is proved to be within 2^-accuracy
}

const maxRootPrecision = 1 << 15

var errRoots = errors.New("the polynomial's roots are too close to tell apart")

// newRootFinder starts from circles whose radii the Newton polygon gives.
func newRootFinder(p polynomial) *rootFinder {
	r := &rootFinder{p: p, precision: 64, accuracy: math.MinInt}
	turn := bigComplex{big.NewFloat(-0.7374), big.NewFloat(0.6755)} // by the golden angle
	direction := turn
	for low := 0; low < p.degree(); {
		high, slope := low, math.Inf(-1)
		for i := low + 1; i < len(p); i++ {
			if s := float64(p[i].BitLen()-p[low].BitLen()) / float64(i-low); s >= slope {
				high, slope = i, s
			}
		}
		radius := bigComplex{big.NewFloat(math.Ldexp(1.1, -int(slope))), new(big.Float)}
		for ; low < high; low++ {
			direction = direction.mul(turn)
			r.roots = append(r.roots, direction.mul(radius))
		}
	}
	return r
}

// magnitude bounds log2 of the largest root, and is at least 1.
func (r *rootFinder) magnitude() int {
	magnitude := 1
	for _, root := range r.roots {
		magnitude = max(magnitude, root.exponent()+1)
	}
	return magnitude
}

// refine doubles the precision until the roots are within 2^-accuracy.
func (r *rootFinder) refine(accuracy int) error {
	for r.accuracy < accuracy {
		if r.precision *= 2; r.precision > maxRootPrecision {
			return errRoots
		}
		for i, root := range r.roots {
			r.roots[i] = root.at(r.precision)
		}
		for range 400 {
			if !r.improve() {
				break
			}
		}
		r.accuracy = r.provedAccuracy()
	}
	return nil
}

// noise is log2 of the rounding error in evaluating the polynomial at z.
func (r *rootFinder) noise(z bigComplex) int {
	largest := math.MinInt
	for i, coefficient := range r.p {
		largest = max(largest, coefficient.BitLen()+i*z.exponent())
	}
	return largest + len(r.p)/2 + 10 - int(r.precision)
}

// improve takes one Durand-Kerner step, and reports whether any root moved.
func (r *rootFinder) improve() (moved bool) {
	for i, z := range r.roots {
		if value := r.p.at(z); value.exponent() > r.noise(z) {
			r.roots[i], moved = z.sub(value.quo(r.spread(i))), true
		}
	}
	return moved
}

// spread is the product of the differences between root i and the others.
func (r *rootFinder) spread(i int) bigComplex {
	product := complexOf(big.NewInt(1), r.precision)
	for j, other := range r.roots {
		if j != i {
			product = product.mul(r.roots[i].sub(other))
		}
	}
	return product
}

// provedAccuracy uses the fact that discs of n times the Durand-Kerner step,
// when they are apart, hold one root each.
func (r *rootFinder) provedAccuracy() int {
	radius, gap := math.MinInt, math.MaxInt
	for i, z := range r.roots {
		radius = max(radius, max(r.p.at(z).exponent(), r.noise(z))-r.spread(i).exponent()+8)
		for _, other := range r.roots[:i] {
			gap = min(gap, z.sub(other).exponent())
		}
	}
	if radius+32 > gap {
		return math.MinInt
	}
	return -radius
}

// places returns the real roots, largest first, and then one of each complex
// pair: those above the axis, from right to left and then upward.
func (r *rootFinder) places() (real, complex []bigComplex) {
	for _, z := range r.roots {
		if exponent(z.im) <= 2-r.accuracy {
			real = append(real, bigComplex{z.re, z.float()})
		} else if z.im.Sign() > 0 {
			complex = append(complex, z)
		}
	}
	order := func(a, b bigComplex) int {
		if difference := b.sub(a).re; exponent(difference) > 2-r.accuracy {
			return difference.Sign()
		}
		return a.im.Cmp(b.im)
	}
	slices.SortFunc(real, order)
	slices.SortFunc(complex, order)
	return real, complex
}

// factor returns a proper factor of the polynomial, or nil if it is
// irreducible. A factor's roots are a subset of these with a whole sum.
func (r *rootFinder) factor() (polynomial, error) {
	n := r.p.degree()
	if err := r.refine(64); err != nil {
		return nil, err
	}
	if err := r.refine(128 + n*r.magnitude()); err != nil {
		return nil, err
	}
	// Fractional parts in 64 bits, so that sums wrap around as they should.
	fraction := func(x *big.Float) uint64 {
		return new(big.Int).And(fixedPoint(x, 64), new(big.Int).SetUint64(math.MaxUint64)).Uint64()
	}
	sums := make([][2]uint64, 1, 1<<n)
	for _, z := range r.roots {
		re, im := fraction(z.re), fraction(z.im)
		for _, sum := range sums {
			sums = append(sums, [2]uint64{sum[0] + re, sum[1] + im})
		}
	}
	const tolerance = 2 * MaxDegree
	for size := 1; size <= n/2; size++ {
		for subset, sum := range sums {
			if bits.OnesCount(uint(subset)) != size || sum[0]+tolerance > 2*tolerance || sum[1]+tolerance > 2*tolerance {
				continue
			}
			candidate := r.withRoots(subset)
			if _, remainder := r.p.divide(candidate); zmat.IsZero(remainder) {
				return candidate, nil
			}
		}
	}
	return nil, nil
}

// withRoots rounds the monic polynomial with a subset of the roots to integers.
func (r *rootFinder) withRoots(subset int) polynomial {
	product := []bigComplex{complexOf(big.NewInt(1), r.precision)}
	for i, root := range r.roots {
		if subset>>i&1 == 0 {
			continue
		}
		product = slices.Insert(product, 0, complexOf(new(big.Int), r.precision))
		for j := range len(product) - 1 {
			product[j] = product[j].sub(product[j+1].mul(root))
		}
	}
	var rounded polynomial
	for _, coefficient := range product {
		rounded = append(rounded, fixedPoint(coefficient.re, 0))
	}
	return rounded
}

// embed returns the canonical embedding of each polynomial in the root, over a
// denominator, in fixed point.
func (r *rootFinder) embed(numerators zmat.Matrix, denominator *big.Int, fractionBits int) (zmat.Matrix, error) {
	cancellation := zmat.Bits(numerators...) - denominator.BitLen() + r.p.degree()*r.magnitude()
	if err := r.refine(fractionBits + max(cancellation, 0) + 32); err != nil {
		return nil, err
	}
	real, complex := r.places()
	scale := new(big.Float).SetInt(denominator)
	embedded := make(zmat.Matrix, len(numerators))
	for i, numerator := range numerators {
		for place, root := range slices.Concat(real, complex) {
			z := polynomial(numerator).at(root)
			embedded[i] = append(embedded[i], fixedPoint(z.re.Quo(z.re, scale), fractionBits))
			if place >= len(real) {
				embedded[i] = append(embedded[i], fixedPoint(z.im.Quo(z.im, scale), fractionBits))
			}
		}
	}
	return embedded, nil
}
