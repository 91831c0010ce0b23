package framing

import "sync"

// The outer code removes the few symbol errors that an LDPC decoder can leave.
// It is a shortened Reed-Solomon code over GF(2^16) whose generator has the
// roots x^0 to x^(parityWords-1). The first word is the highest coefficient.
// Unlike the erasure codes that repair files, it has to locate its errors.
const (
	outerErrors     = 6
	parityWords     = 2 * outerErrors
	maxOuterWords   = 1<<16 - 1
	outerPolynomial = 0x1100B // x^16 + x^12 + x^3 + x + 1, primitive
)

// An outerRegister holds parityWords words, the first in the lowest bits.
type outerRegister [parityWords / 4]uint64

// outerFeedback holds the generator times each low byte and each high byte.
var outerFeedback = sync.OnceValue(func() *[2][256]outerRegister {
	generator := [parityWords + 1]uint16{1}
	for i := range parityWords {
		for j := i + 1; j > 0; j-- {
			generator[j] ^= outerMul(generator[j-1], 1<<i)
		}
	}
	var table [2][256]outerRegister
	for half := range table {
		for b := range table[half] {
			for j, g := range generator[1:] {
				table[half][b][j/4] |= uint64(outerMul(g, uint16(b<<(8*half)))) << (j % 4 * 16)
			}
		}
	}
	return &table
})

func outerParity(data []uint16) (parity [parityWords]uint16) {
	table := outerFeedback()
	var a, b, c uint64
	for _, word := range data {
		word ^= uint16(a)
		low, high := &table[0][uint8(word)], &table[1][word>>8]
		a = (a>>16 | b<<48) ^ low[0] ^ high[0]
		b = (b>>16 | c<<48) ^ low[1] ^ high[1]
		c = c>>16 ^ low[2] ^ high[2]
	}
	register := outerRegister{a, b, c}
	for j := range parity {
		parity[j] = uint16(register[j/4] >> (j % 4 * 16))
	}
	return parity
}

// outerRepair corrects up to outerErrors words in place. It returns their
// number, and whether words is then a codeword.
func outerRepair(words []uint16) (errors int, ok bool) {
	data := len(words) - parityWords
	remainder := outerParity(words[:data])
	for j := range remainder {
		remainder[j] ^= words[data+j]
	}
	if remainder == [parityWords]uint16{} {
		return 0, true
	}
	var syndromes [parityWords]uint16
	for i := range syndromes {
		syndromes[i] = outerEvaluate(remainder[:], 1<<i)
	}
	locator, errors := errorLocator(syndromes)
	if errors > outerErrors {
		return errors, false
	}

	// Read highest coefficient first, the locator has a root at each error's
	// place x, and the error is evaluator(x) / locator'(x) (Forney).
	var evaluator, derivative [outerErrors]uint16
	for i := range errors {
		for j := range i + 1 {
			evaluator[i] ^= outerMul(locator[j], syndromes[i-j])
		}
		derivative[i] = locator[i] * uint16((errors-i)&1)
	}
	found := 0
	for i, x := len(words)-1, uint16(1); i >= 0 && found < errors; i, x = i-1, outerMul(x, 2) {
		if outerEvaluate(locator[:errors+1], x) == 0 {
			words[i] ^= outerMul(outerEvaluate(evaluator[:errors], x), outerInverse(outerEvaluate(derivative[:errors], x)))
			found++
		}
	}
	return errors, found == errors
}

// errorLocator is the Berlekamp-Massey algorithm.
func errorLocator(syndromes [parityWords]uint16) (locator [parityWords + 1]uint16, errors int) {
	locator[0] = 1
	previous, previousMiss, shift := locator, uint16(1), 1
	for n := range syndromes {
		var miss uint16
		for i := range errors + 1 {
			miss ^= outerMul(locator[i], syndromes[n-i])
		}
		before := locator
		scale := outerMul(miss, outerInverse(previousMiss))
		for i := shift; i < len(locator); i++ {
			locator[i] ^= outerMul(scale, previous[i-shift])
		}
		shift++
		if miss != 0 && 2*errors <= n {
			errors, previous, previousMiss, shift = n+1-errors, before, miss, 1
		}
	}
	return locator, errors
}

// outerEvaluate takes the highest coefficient first.
func outerEvaluate(polynomial []uint16, x uint16) (value uint16) {
	for _, c := range polynomial {
		value = outerMul(value, x) ^ c
	}
	return value
}

func outerMul(a, b uint16) (product uint16) {
	for ; b != 0; b >>= 1 {
		product ^= a * (b & 1)
		a = a<<1 ^ outerPolynomial&0xFFFF*(a>>15)
	}
	return product
}

// outerInverse returns a^(2^16-2).
func outerInverse(a uint16) uint16 {
	inverse := uint16(1)
	for range 15 {
		a = outerMul(a, a)
		inverse = outerMul(inverse, a)
	}
	return inverse
}
