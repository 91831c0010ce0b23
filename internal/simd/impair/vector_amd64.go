package impair

import "github.com/licast/licast/internal/simd"

//go:generate go run -C ../_gen ./impair -out ../impair/avx2_amd64.s -stubs ../impair/avx2_amd64.go -pkg impair

// Each vector function does the whole of its job, or reports that it cannot.

const lanes = 16

func suits(n int) bool { return simd.AVX2 && n > 0 && n%lanes == 0 }

func vectorResample(dst, src []complex64, bank *Bank, time, step uint64) bool {
	if !suits(len(dst)) {
		return false
	}
	_ = src[(time+step*uint64(len(dst)-1))>>32+Taps-1]
	resampleAVX2(&dst[0], &src[0], len(dst), &bank[0][0], time, step)
	return true
}

func vectorRotate(x []complex64, first, turn complex128) bool {
	if !suits(len(x)) {
		return false
	}
	var phasors [lanes]complex64
	power := complex128(1)
	for i := range phasors {
		phasors[i] = complex64(first * power)
		power *= turn
	}
	rotateAVX2(&x[0], len(x), &phasors[0], float32(real(power)), float32(imag(power)))
	return true
}

func vectorAddScaled(dst, src []complex64, gain complex64) bool {
	if !suits(len(dst)) {
		return false
	}
	_ = src[len(dst)-1]
	addScaledAVX2(&dst[0], &src[0], len(dst), real(gain), imag(gain))
	return true
}
