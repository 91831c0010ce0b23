package numberfield

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"github.com/licast/licast/algebra/internal/factor"
	"github.com/licast/licast/algebra/internal/zmat"
)

// Prime is a prime ideal, of norm P^F, whose E-th power divides the rational prime P.
type Prime struct {
	*Ideal
	P    int64
	E, F int
}

// Decompose returns the prime ideals above the rational prime p, whether or not
// p ramifies or divides the index. They are ordered by norm, and then by the
// polynomial that x satisfies modulo each: (7, x+3) comes before (7, x+5).
func (f *Field) Decompose(p int64) ([]Prime, error) {
	modulus := big.NewInt(p)
	if !factor.IsPrime(modulus) {
		return nil, fmt.Errorf("%d is not a prime number", p)
	}
	type entry struct {
		Prime
		key zmat.Vector
	}
	var entries []entry
	for _, prime := range f.primesAbove(modulus) {
		relation := prime.relation()
		_, reduced := relation.divide(f.ring.p)
		second := zmat.Combine(zmat.Mod(reduced, modulus), f.ring.powers)
		if prime.generatedBy(modulus, second) {
			prime.generators = []Element{f.Integer(p), second}
		}
		slices.Reverse(relation)
		entries = append(entries, entry{prime, relation})
	}
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.F, b.F), zmat.Compare(a.key, b.key), slices.CompareFunc(a.basis, b.basis, zmat.Compare))
	})
	primes := make([]Prime, len(entries))
	for i, e := range entries {
		primes[i] = e.Prime
	}
	return primes, nil
}

// primesAbove finds one prime for each primitive idempotent modulo p.
func (f *Field) primesAbove(p *big.Int) []Prime {
	ring := f.ring.modulo(p)
	radical, _ := ring.radical(p)
	degree := func(a *Ideal) (count int) {
		for i, row := range a.basis {
			count += min(row[i].BitLen()-1, 1)
		}
		return count
	}
	var primes []Prime
	for _, idempotent := range ring.idempotents(p) {
		power := f.span(ring.multiples(zmat.Sub(ring.one(), idempotent)), p)
		prime := f.span(slices.Concat(power.basis, radical), p)
		primes = append(primes, Prime{prime, p.Int64(), degree(power) / degree(prime), degree(prime)})
	}
	return primes
}

// idempotents returns the primitive idempotents modulo p. The solutions of
// a^p = a form one copy of F_p for each of them, and the quadratic character of
// a + shift tells the copies apart (Berlekamp's method).
func (o *order) idempotents(p *big.Int) zmat.Matrix {
	frobenius := o.frobenius(p)
	for i, unit := range zmat.Identity(o.degree()) {
		frobenius[i] = zmat.Sub(frobenius[i], unit)
	}
	fixed, _ := zmat.KernelMod(frobenius, p)
	half := new(big.Int).Rsh(p, 1)
	found := zmat.Matrix{zmat.Mod(o.one(), p)}
	for try := 0; len(found) < len(fixed); try++ {
		splitter := zmat.Combine(zmat.Of(1, int64(try/len(fixed))), zmat.Matrix{fixed[try%len(fixed)], o.one()})
		if p.Bit(0) == 1 {
			// With c = 0, 1 or -1, -c(c+1)(p-1)/2 is 1 just where c is.
			character := o.power(splitter, half, p)
			splitter = zmat.Scale(o.mul(character, zmat.Add(character, o.one())), new(big.Int).Neg(half))
		}
		var next zmat.Matrix
		for _, idempotent := range found {
			part := zmat.Mod(o.mul(idempotent, splitter), p)
			next = append(next, part, zmat.Mod(zmat.Sub(idempotent, part), p))
		}
		found = slices.DeleteFunc(next, zmat.IsZero)
	}
	return found
}

// relation returns the minimal polynomial of x modulo the prime.
func (p Prime) relation() polynomial {
	ring := p.field.ring
	_, top := polynomial(zmat.Identity(len(ring.p))[ring.degree()]).divide(ring.p)
	var residues zmat.Matrix
	for _, power := range append(slices.Clone(ring.powers), zmat.Combine(top, ring.powers))[:p.F+1] {
		residues = append(residues, zmat.Remainder(p.basis, power))
	}
	kernel, _ := zmat.KernelMod(residues, big.NewInt(p.P))
	return polynomial(kernel[0]).trimmed()
}

// Prime reports whether the ideal is prime and, if so, how it divides the
// rational prime below it. That prime must fit an int64.
func (a *Ideal) Prime() (Prime, bool) {
	p := a.leastInteger()
	if !p.IsInt64() || !factor.IsPrime(p) {
		return Prime{}, false
	}
	if a.Norm().Cmp(p) == 0 && new(big.Int).Mod(a.field.discriminant, p).Sign() != 0 {
		return Prime{a, p.Int64(), 1, 1}, true
	}
	for _, prime := range a.field.primesAbove(p) {
		if prime.Equal(a) {
			prime.Ideal = a
			return prime, true
		}
	}
	return Prime{}, false
}
