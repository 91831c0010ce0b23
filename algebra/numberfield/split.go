package numberfield

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/licast/licast/algebra/internal/factor"
	"github.com/licast/licast/algebra/internal/zmat"
)

// maxSplitPrime bounds the search of SplitPrime.
const maxSplitPrime = 20000

// Kronecker returns the symbol (d/p) for a prime p. If d is the discriminant of
// a quadratic field, p splits there for 1, ramifies for 0 and is inert for -1.
func Kronecker(d *big.Int, p int64) int {
	if p == 2 {
		return [8]int{1: 1, 3: -1, 5: -1, 7: 1}[new(big.Int).Mod(d, big.NewInt(8)).Int64()]
	}
	return big.Jacobi(d, big.NewInt(p))
}

// SqrtMod returns the least square root of d modulo a prime p, if there is one.
// For an odd p that splits in Q(sqrt d), the primes above it are (p, x ± root).
func SqrtMod(d *big.Int, p int64) (root int64, ok bool) {
	modulus := big.NewInt(p)
	residue := new(big.Int).Mod(d, modulus)
	if p == 2 {
		return residue.Int64(), true
	}
	if Kronecker(residue, p) < 0 {
		return 0, false
	}
	root = new(big.Int).ModSqrt(residue, modulus).Int64()
	return min(root, p-root), true
}

// SplitPrime returns the least prime p with at least count ideals of norm p,
// which can carry that many messages over the one alphabet F_p.
func (f *Field) SplitPrime(count int) (int64, error) {
	if count > f.Degree() {
		return 0, fmt.Errorf("a field of degree %d has no %d coprime ideals of one prime norm: take a degree of %[2]d or more", f.Degree(), count)
	}
	for _, p := range factor.Primes(maxSplitPrime) {
		if len(f.primesOfNorm(int64(p), 1)) >= count {
			return int64(p), nil
		}
	}
	return 0, fmt.Errorf("no prime up to the limit of %d has %d ideals of its own norm", maxSplitPrime, count)
}

// primesOfNorm returns the prime ideals of norm p^degree, for a small p. Each is
// given by the digits that vanish on it.
func (f *Field) primesOfNorm(p int64, degree int) (primes [][]zmat.Digit) {
	modulus := big.NewInt(p)
	scale := new(big.Int).ModInverse(f.ring.denominator, modulus)
	if degree > 1 || scale == nil {
		for _, prime := range f.primesAbove(modulus) {
			if prime.F == degree {
				primes = append(primes, zmat.Smith(prime.basis))
			}
		}
		return primes
	}
	// Away from the index, each root modulo p is the image of x in one F_p.
	for _, root := range f.ring.p.rootsMod(p) {
		d := zmat.Digit{Radix: p}
		for _, numerator := range f.ring.numerators {
			d.Weights = append(d.Weights, valueMod(residuesOf(numerator, p), root, p)*scale.Int64()%p)
		}
		primes = append(primes, []zmat.Digit{d})
	}
	return primes
}

func residuesOf(v zmat.Vector, p int64) []int64 {
	return zmat.Int64s(zmat.Matrix{zmat.Mod(v, big.NewInt(p))})[0]
}

func valueMod(coefficients []int64, x, p int64) (value int64) {
	for _, coefficient := range slices.Backward(coefficients) {
		value = (value*x + coefficient) % p
	}
	return value
}

// rootsMod returns the distinct roots of a monic polynomial modulo a small prime.
func (p polynomial) rootsMod(prime int64) (roots []int64) {
	coefficients := residuesOf(p, prime)
	if p.degree() == 2 && prime > 2 {
		root, ok := SqrtMod(p.discriminant(), prime)
		if !ok {
			return nil
		}
		half, sum := (prime+1)/2, 2*prime-coefficients[1]
		return slices.Compact([]int64{(sum - root) * half % prime, (sum + root) * half % prime})
	}
	// A table of differences steps through the values without a division.
	differences := make([]int64, len(p))
	for x := range differences {
		differences[x] = valueMod(coefficients, int64(x), prime)
	}
	for order := 1; order < len(p); order++ {
		for i := len(p) - 1; i >= order; i-- {
			differences[i] = (differences[i] - differences[i-1] + prime) % prime
		}
	}
	for x := range prime {
		if differences[0] == 0 {
			roots = append(roots, x)
		}
		for i, next := range differences[1:] {
			sum := differences[i] + next - prime
			differences[i] = sum + sum>>63&prime
		}
	}
	return roots
}
