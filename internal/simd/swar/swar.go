// Package swar does arithmetic on the eight bytes of a uint64 at once, for the
// pure-Go twins of byte kernels.
package swar

// Ones times a byte is that byte in every place.
const Ones = 0x0101010101010101

const highs = 0x80 * Ones

// Spread turns the top bit of each byte into the whole byte.
func Spread(x uint64) uint64 { return x & highs >> 7 * 0xff }

// Choose takes a where mask is set, and b elsewhere.
func Choose(mask, a, b uint64) uint64 { return b ^ (a^b)&mask }

// AtLeast is 0xff in each byte where a >= b, and 0 elsewhere.
func AtLeast(a, b uint64) uint64 { return Spread(a&^b | ((a|highs)-b&^highs)&^(a^b)) }

// Add saturates at 255.
func Add(a, b uint64) uint64 {
	low := a&^highs + b&^highs
	return low ^ (a^b)&highs | Spread(a&b|(a|b)&low)
}

// Min is the lesser of each pair of bytes.
func Min(a, b uint64) uint64 { return Choose(AtLeast(a, b), b, a) }

// Min7 is Min where the bytes of a are under 128.
func Min7(a, b uint64) uint64 {
	excess := (a | highs) - b&^highs
	top := excess & highs &^ b
	return a - excess&(top-top>>7)
}
