package numberfield

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/licast/licast/algebra/internal/factor"
	"github.com/licast/licast/algebra/internal/zmat"
)

const (
	trialDivisionLimit = 1000
	// factoringEffort is under a second, and finds prime factors to about 10^12.
	factoringEffort = 1 << 27
	// enlargingEffort bounds the steps, each weighed as the degree to the fourth.
	enlargingEffort = 400 << 16
)

// maximalOrder returns the ring of integers and the index of Z[x] in it. It is
// Zassenhaus's Round 2, run on composite numbers as Buchmann and Lenstra do:
// factors of the index then divide out unfactored, and only what is left of the
// field's own discriminant has to be split into primes.
func maximalOrder(p polynomial, discriminant *big.Int) (o *order, index *big.Int, err error) {
	n := p.degree()
	o, index = triangularOrder(p, zmat.Identity(n), big.NewInt(1)), big.NewInt(1)
	pending, rest := factor.Small(discriminant, trialDivisionLimit)
	pending = append(pending, rest)
	var settled []*big.Int
	effort := factor.Effort(factoringEffort)
	for work := 0; len(pending) > 0; {
		left := new(big.Int).Quo(discriminant, new(big.Int).Mul(index, index))
		q := factor.Root(zmat.Content(pending[0], zmat.Vector{left}))
		pending = pending[1:]
		prime := factor.IsPrime(q)
		if zmat.IsOne(q) || slices.ContainsFunc(settled, func(s *big.Int) bool { return s.Cmp(q) == 0 }) ||
			prime && left.Mod(left, new(big.Int).Mul(q, q)).Sign() != 0 {
			continue
		}
		if work += max(n*n*n*n, 1<<12); work > enlargingEffort {
			return nil, nil, errors.New("finding the ring of integers is past the limit of effort: give a polynomial with smaller coefficients")
		}
		larger, divisor := o.enlarge(q)
		switch {
		case larger != nil:
			o, index = larger, zmat.Index(larger.powers)
			pending = append(pending, q)
			continue
		case prime:
			settled = append(settled, q)
			continue
		case divisor == nil:
			if divisor = effort.Split(q); divisor == nil {
				return nil, nil, fmt.Errorf("the discriminant has a composite factor of %d digits that is past the limit of factoring effort", len(q.String()))
			}
		}
		pending = append(pending, divisor, new(big.Int).Quo(q, divisor))
	}
	return o, index, nil
}

// enlarge returns the ring of all that multiply the radical of q into itself.
// It returns nil if that is no larger, which for a prime means that the order
// is maximal there; or it returns a divisor of q.
func (o *order) enlarge(q *big.Int) (larger *order, divisor *big.Int) {
	n := o.degree()
	reduced := o.modulo(new(big.Int).Mul(q, q))
	radical, divisor := reduced.radical(q)
	if divisor != nil {
		return nil, divisor
	}
	actions := make(zmat.Matrix, n)
	for _, generator := range radical {
		for i, product := range reduced.multiples(generator) {
			actions[i] = append(actions[i], zmat.Solve(radical, product)...)
		}
	}
	kernel, divisor := zmat.KernelMod(actions, q)
	if len(kernel) == 0 {
		return nil, divisor
	}
	return triangularOrder(o.p, zmat.Mul(zmat.Hermite(kernel, n, q), o.numerators), new(big.Int).Mul(o.denominator, q)), nil
}
