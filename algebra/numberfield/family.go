package numberfield

import (
	"fmt"
	"math/big"

	"github.com/licast/licast/algebra/internal/factor"
	"github.com/licast/licast/algebra/internal/zmat"
)

// maxConductor is the largest m whose real cyclotomic field is within MaxDegree.
const maxConductor = 120

// Quadratic returns Q(x) with x the square root of d.
func Quadratic(d int64) (*Field, error) { return New(zmat.Of(-d, 0, 1)) }

// Cyclotomic returns Q(x) with x a primitive m-th root of unity.
func Cyclotomic(m int) (*Field, error) { return fieldOf(cyclotomicPolynomial(m, false)) }

// RealCyclotomic returns the largest real subfield of Cyclotomic(m), with
// x = 2 cos(2π/m).
func RealCyclotomic(m int) (*Field, error) { return fieldOf(cyclotomicPolynomial(m, true)) }

// Tower returns a field of degree 2, 4, 8 or 16 in which 29 splits completely:
// Q(sqrt(-4849845)) with the square roots of 5, -1 and -7 adjoined in turn. Each
// lies in the genus field of the first, so all have one root discriminant.
func Tower(degree int) (*Field, error) { return fieldOf(towerPolynomial(degree)) }

// ChooseCyclotomic returns an m and a prime p that splits completely, into at
// least count ideals, in Cyclotomic(m) or, if real, in RealCyclotomic(m). It takes
// the least degree, then the least p. Both are 0 if count is past MaxDegree.
func ChooseCyclotomic(count int, real bool) (m int, p int64) {
	for degree := max(count, 1); degree <= MaxDegree && m == 0; degree++ {
		for order := 3; order <= maxConductor; order++ {
			if cyclotomicDegree(order, real) != degree {
				continue
			}
			prime := int64(2)
			for factor.Least(prime) != prime || prime%int64(order) != 1 && !(real && (prime+1)%int64(order) == 0) {
				prime++
			}
			if m == 0 || prime < p {
				m, p = order, prime
			}
		}
	}
	return m, p
}

func fieldOf(p polynomial, err error) (*Field, error) {
	if err != nil {
		return nil, err
	}
	return New(p)
}

func totient(m int) int {
	count := m
	for p := 2; m > 1; p++ {
		if m%p == 0 {
			count -= count / p
		}
		for m%p == 0 {
			m /= p
		}
	}
	return count
}

// cyclotomicDegree returns the degree of Q(zeta_m), or of its real subfield.
func cyclotomicDegree(m int, real bool) int {
	if real && m > 2 {
		return totient(m) / 2
	}
	return totient(m)
}

func cyclotomicPolynomial(m int, real bool) (polynomial, error) {
	if m < 1 {
		return nil, fmt.Errorf("no root of unity has order %d", m)
	}
	if m > maxConductor || cyclotomicDegree(m, real) > MaxDegree {
		return nil, errDegree
	}
	p := primitiveRoots(m)
	if !real {
		return p, nil
	}
	if m <= 2 {
		return zmat.Of(2*p[0].Int64(), 1), nil
	}
	// p is a palindrome, and x^k + x^-k is a polynomial in y = x + 1/x.
	half := p.degree() / 2
	sum := zmat.Zero(half + 1)
	sum[0].Set(p[half])
	previous, current := polynomial(zmat.Of(2)), polynomial(zmat.Of(0, 1))
	for _, coefficient := range p[half+1:] {
		zmat.AddScaled(sum, coefficient, current)
		next := current.mul(zmat.Of(0, 1))
		zmat.AddScaled(next, big.NewInt(-1), previous)
		previous, current = current, next
	}
	return sum, nil
}

// primitiveRoots divides x^m - 1 by the factors for the roots of lower order.
func primitiveRoots(m int) polynomial {
	p := polynomial(zmat.Zero(m + 1))
	p[0].SetInt64(-1)
	p[m].SetInt64(1)
	for d := 1; d < m; d++ {
		if m%d == 0 {
			p, _ = p.divide(primitiveRoots(d))
		}
	}
	return p
}

// towerPolynomial returns the minimal polynomial of a sum of square roots, one
// for each step. Their multiples are such that its roots differ modulo 29, so
// the primes above 29 are all of the form (29, x+a).
func towerPolynomial(degree int) (polynomial, error) {
	radicands := map[int][]int64{
		2:  {-4849845},
		4:  {-969969, 5},
		8:  {969969, 5, -1},
		16: {138567, 5, -1, -7},
	}[degree]
	if radicands == nil {
		return nil, fmt.Errorf("the tower has degrees 2, 4, 8 and 16, not %d", degree)
	}
	p := polynomial(zmat.Of(0, 1))
	for _, d := range radicands {
		p = p.plusRoot(d)
	}
	return p, nil
}

// plusRoot returns the polynomial whose roots are those of p plus and minus the
// square root of d.
func (p polynomial) plusRoot(d int64) polynomial {
	// Horner's rule gives p(x + sqrt d) as even + odd sqrt d.
	x, radicand := polynomial(zmat.Of(0, 1)), big.NewInt(d)
	var even, odd polynomial = zmat.Of(1), zmat.Of(0)
	for i := p.degree() - 1; i >= 0; i-- {
		nextEven, nextOdd := even.mul(x), odd.mul(x)
		zmat.AddScaled(nextEven, radicand, odd)
		zmat.AddScaled(nextOdd, big.NewInt(1), even)
		nextEven[0].Add(nextEven[0], p[i])
		even, odd = nextEven, nextOdd
	}
	norm := even.mul(even)
	zmat.AddScaled(norm, big.NewInt(-d), odd.mul(odd))
	return norm
}
