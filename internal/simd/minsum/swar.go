package minsum

import "encoding/binary"

// The pure-Go kernels work on the eight bytes of a uint64 at once.
const (
	words = Lanes / 8
	ones  = 0x0101010101010101
	highs = 0x80 * ones
)

// packed is a Vector as words.
type packed = [words]uint64

func load(v *Vector, w int) uint64     { return binary.LittleEndian.Uint64(v[w&3*8:][:8]) }
func store(v *Vector, w int, x uint64) { binary.LittleEndian.PutUint64(v[w&3*8:][:8], x) }

// spread turns the top bit of each byte into the whole byte.
func spread(x uint64) uint64 { return x & highs >> 7 * 0xff }

func choose(mask, a, b uint64) uint64 { return b ^ (a^b)&mask }

// atLeast is 0xff in each byte where a >= b, and 0 elsewhere.
func atLeast(a, b uint64) uint64 { return spread(a&^b | ((a|highs)-b&^highs)&^(a^b)) }

func addSaturating(a, b uint64) uint64 {
	low := a&^highs + b&^highs
	return low ^ (a^b)&highs | spread(a&b|(a|b)&low)
}

func min8(a, b uint64) uint64 { return choose(atLeast(a, b), b, a) }

// min7 is min8 where the bytes of a are under 128.
func min7(a, b uint64) uint64 {
	excess := (a | highs) - b&^highs
	top := excess & highs &^ b
	return a - excess&(top-top>>7)
}
