package iq

import "github.com/licast/licast/internal/simd"

// resampleNEON is the loop of Bank.Resample.
//
//go:noescape
func resampleNEON(dst, src *complex64, n int, rows *float32, rowBytes, phases int, time, step uint64)

// mixNEON is, in steps of 16: dst[i] = affine(src[i]) * phasors[i%16] * phasors[16]^(i/16).
//
//go:noescape
func mixNEON(dst, src *complex64, n int, affine *Affine, phasors *[17]complex64)

// addScaledNEON is the loop of AddScaled, in steps of 4.
//
//go:noescape
func addScaledNEON(dst, src *complex64, n int, gain *complex64)

func vectorResample(dst, src []complex64, b *Bank, time, step uint64) int {
	n := whole(simd.NEON, len(dst), 1)
	if n > 0 {
		resampleNEON(&dst[0], &src[0], n, &b.rows[0], 8*b.taps, b.phases, time, step)
	}
	return n
}

func vectorMix(dst, src []complex64, affine *Affine, first, turn complex128) (int, complex128) {
	n := whole(simd.NEON, len(dst), 16)
	if n > 0 {
		phasors := phasorsOf(first, turn)
		mixNEON(&dst[0], &src[0], n, affine, &phasors)
	}
	return n, advance(first, turn, n)
}

func vectorAddScaled(dst, src []complex64, gain complex64) int {
	n := whole(simd.NEON, len(dst), 4)
	if n > 0 {
		addScaledNEON(&dst[0], &src[0], n, &gain)
	}
	return n
}
