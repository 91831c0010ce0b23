package factor

import (
	"math"
	"math/bits"
)

// Least returns the least prime factor of a small n that is above 1.
func Least(n int64) int64 {
	for p := int64(2); p*p <= n; p++ {
		if n%p == 0 {
			return p
		}
	}
	return n
}

// Divisor divides by one prime without a division: times the prime's inverse
// modulo 2^64, its multiples and no other numbers come out small.
type Divisor struct{ inverse, limit uint64 }

// NewDivisor returns the Divisor for a prime.
func NewDivisor(p uint64) Divisor {
	if p == 2 {
		return Divisor{inverse: 1} // it divides nothing: Smooth shifts instead
	}
	inverse := p
	for range 5 {
		inverse *= 2 - p*inverse
	}
	return Divisor{inverse, math.MaxUint64 / p}
}

// Smooth reports whether a positive n is a product of these primes and of 2.
func Smooth(n uint64, primes []Divisor) bool {
	n >>= bits.TrailingZeros64(n)
	for _, d := range primes {
		for n*d.inverse <= d.limit {
			n *= d.inverse
		}
	}
	return n == 1
}
