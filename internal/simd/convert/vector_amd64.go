package convert

import "github.com/licast/licast/internal/simd"

//go:generate go run -C ../_gen ./convert -out ../convert/avx2_amd64.s -stubs ../convert/avx2_amd64.go -pkg convert

// Each vector function does the front of its job and returns how many values
// that was; the caller's loop, which defines the result, does the rest.

// whole is the part of n values that the kernels take.
func whole(n int) int {
	if !simd.AVX2 {
		return 0
	}
	return n &^ 31
}

func vectorFrom8(dst []float32, src []byte, flip byte, zero float32) int {
	n := whole(len(dst))
	if n > 0 {
		from8AVX2(&dst[0], &src[0], n, uint32(flip), zero)
	}
	return n
}

func vectorTo8(dst []byte, src []float32, flip byte, bias float32) int {
	n := whole(len(src))
	if n > 0 {
		to8AVX2(&dst[0], &src[0], n, uint32(flip)*0x01010101, bias)
	}
	return n
}

func vectorFrom16(dst []float32, src []byte) int {
	n := whole(len(dst))
	if n > 0 {
		from16AVX2(&dst[0], &src[0], n)
	}
	return n
}

func vectorTo16(dst []byte, src []float32) int {
	n := whole(len(src))
	if n > 0 {
		to16AVX2(&dst[0], &src[0], n)
	}
	return n
}

func vectorFinite(src []float32) int {
	if n := whole(len(src)); n > 0 && nonFiniteAVX2(&src[0], n) == 0 {
		return n
	}
	return 0
}
