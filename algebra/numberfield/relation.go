package numberfield

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/licast/licast/algebra/internal/factor"
	"github.com/licast/licast/algebra/internal/zmat"
	"github.com/licast/licast/algebra/lattice"
)

const (
	// relationEffort is about a second, in units of one trial division.
	relationEffort = 1 << 30
	// triesPerIdeal is the least number of short members tried in each ideal.
	triesPerIdeal = 400
	// maxPowerNorm bounds the powers of a prime that are told apart.
	maxPowerNorm = 1 << 12
)

// factorBase finds integers of a field whose ideals are products of its least
// primes. Each is a relation between the classes of those primes.
type factorBase struct {
	field    *Field
	primes   []*basePrime
	divisors []factor.Divisor // the rational primes below them
	form     *lattice.Form    // the field's, rounded so that it reduces faster
	weights  [][]int64        // short vectors, up to sign
	random   *rand.Rand
	effort   int64 // what is left
}

type basePrime struct {
	norm   int64
	powers [][]zmat.Digit // the digits that vanish on the prime, on its square, ...
}

// primePower writes n as p^degree. The degree is 0 if that is impossible.
func primePower(n int64) (p int64, degree int) {
	p = factor.Least(n)
	for ; n%p == 0; n /= p {
		degree++
	}
	if n > 1 {
		return p, 0
	}
	return p, degree
}

func newFactorBase(f *Field) (*factorBase, error) {
	rounded := make(zmat.Matrix, f.Degree())
	for i, row := range f.embedding {
		for _, entry := range row {
			rounded[i] = append(rounded[i], zmat.RoundShift(entry, FractionBits-8))
		}
	}
	form, err := lattice.NewForm(rounded, 0)
	b := &factorBase{field: f, form: form, weights: shortWeights(f.Degree()), random: rand.New(rand.NewPCG(1, 1)), effort: relationEffort}
	// Larger discriminants leave larger norms to be factored.
	bits := f.discriminant.BitLen()
	for norm := int64(2); len(b.primes) < 16+bits*bits/64; norm++ {
		p, degree := primePower(norm)
		if degree == 0 || degree > f.Degree() {
			continue
		}
		for _, digits := range f.primesOfNorm(p, degree) {
			b.primes = append(b.primes, &basePrime{norm, [][]zmat.Digit{digits}})
			if divisor := factor.NewDivisor(uint64(p)); !slices.Contains(b.divisors, divisor) {
				b.divisors = append(b.divisors, divisor)
			}
		}
	}
	return b, err
}

// shortWeights lists short non-zero integer vectors, shortest first, up to sign.
func shortWeights(n int) (weights [][]int64) {
	ball := lattice.NewEllipsoid(n)
	gram := make([][]float64, n)
	for i := range gram {
		gram[i] = make([]float64, n)
		gram[i][i] = 1
	}
	ball.SetGram(gram)
	origin := make([]int64, n)
	for inner, outer := 0.0, 1.0; len(weights) < triesPerIdeal; inner, outer = outer, math.Ceil(1.2*outer) {
		ball.Visit(make([]float64, n), outer, math.MaxInt, func(z []int64, length2 float64) float64 {
			if length2 > inner && slices.Compare(z, origin) > 0 {
				weights = append(weights, slices.Clone(z))
			}
			return outer
		})
	}
	return weights
}

func (f *Field) vanishing(digits []zmat.Digit) *Ideal {
	kernel, _, _ := zmat.Invert(digits, f.Degree())
	return &Ideal{field: f, basis: kernel}
}

func vanish(digits []zmat.Digit, x zmat.Vector) bool {
	return !slices.ContainsFunc(digits, func(d zmat.Digit) bool { return d.OfBig(x) != 0 })
}

// valuation returns the power of the prime that divides x, or less if that
// power's norm is past maxPowerNorm.
func (b *factorBase) valuation(prime *basePrime, x zmat.Vector) (count int64) {
	for norm := prime.norm; vanish(prime.powers[count], x); {
		count++
		if norm *= prime.norm; norm > maxPowerNorm {
			break
		}
		if int(count) == len(prime.powers) {
			power := b.field.vanishing(prime.powers[count-1]).Mul(b.field.vanishing(prime.powers[0]))
			prime.powers = append(prime.powers, zmat.Smith(power.basis))
		}
	}
	return count
}

// relation returns exponents with which the base's primes, times an outsider,
// make a principal ideal. The outsider is a prime that is not in the base, or
// nil. The product is steered to hold the base's prime with that index.
func (b *factorBase) relation(ctx context.Context, outsider []zmat.Digit, index int) (zmat.Vector, error) {
	n := int64(b.field.Degree())
	outside := digitsNorm(outsider)
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if b.effort -= (60+n*n*n)*3000 + int64(len(b.weights))*(int64(len(b.divisors))+n*n); b.effort < 0 {
			return nil, ErrClassLimit
		}
		digits := b.randomMultiple(outsider, index)
		basis := b.form.Reduce(b.field.vanishing(digits).basis)
		for weights := range b.promising(basis, zmat.Float(digitsNorm(digits), 0)) {
			x := zmat.Combine(zmat.Of(weights...), basis)
			exponents, product := zmat.Zero(len(b.primes)), new(big.Int).Set(outside)
			for i, prime := range b.primes {
				for range exponents[i].SetInt64(b.valuation(prime, x)).Int64() {
					product.Mul(product, big.NewInt(prime.norm))
				}
			}
			if product.CmpAbs(b.field.Norm(x)) == 0 {
				return exponents, nil
			}
			b.effort -= int64(len(b.primes)) * n * 200
		}
	}
}

// randomMultiple returns the digits of the outsider times the prime with that
// index and random others. Once its least integer is far past the root of the
// discriminant, its short members no longer crowd into a subfield, where they
// would all give like relations.
func (b *factorBase) randomMultiple(outsider []zmat.Digit, index int) []zmat.Digit {
	digits, least := slices.Concat(outsider, b.primes[index].powers[0]), 5+b.random.IntN(3)
	for count, other := range b.random.Perm(len(b.primes)) {
		if count >= least && zmat.Exponent(digits).BitLen() > b.field.discriminant.BitLen()/2+14 {
			break
		}
		if other != index {
			digits = append(digits, b.primes[other].powers[0]...)
		}
	}
	return digits
}

func digitsNorm(digits []zmat.Digit) *big.Int {
	norm := big.NewInt(1)
	for _, d := range digits {
		norm.Mul(norm, big.NewInt(d.Radix))
	}
	return norm
}

// promising yields the weights of the short members of an ideal whose norms, as
// floating point has them, are the ideal's times the base's primes.
func (b *factorBase) promising(basis zmat.Matrix, norm float64) func(yield func([]int64) bool) {
	rows := make([][]float64, len(basis))
	for i, row := range basis {
		for _, entry := range b.field.Embed(row) {
			rows[i] = append(rows[i], zmat.Float(entry, FractionBits))
		}
	}
	real, point := b.field.realPlaces, make([]float64, len(rows))
	return func(yield func([]int64) bool) {
		for _, weights := range b.weights {
			clear(point)
			for i, weight := range weights {
				for j, entry := range rows[i] {
					point[j] += float64(float64(weight) * entry)
				}
			}
			cofactor := 1 / norm
			for _, value := range point[:real] {
				cofactor *= math.Abs(value)
			}
			for pair := range slices.Chunk(point[real:], 2) {
				cofactor *= float64(pair[0]*pair[0]) + float64(pair[1]*pair[1])
			}
			if cofactor > 0.5 && cofactor < 1<<50 && factor.Smooth(uint64(math.Round(cofactor)), b.divisors) && !yield(weights) {
				return
			}
		}
	}
}
