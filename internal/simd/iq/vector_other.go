//go:build !amd64 && !arm64

package iq

func vectorResample(_, _ []complex64, _ *Bank, _, _ uint64) int { return 0 }
func vectorAddScaled(_, _ []complex64, _ complex64) int         { return 0 }

func vectorMix(_, _ []complex64, _ *Affine, first, _ complex128) (int, complex128) { return 0, first }
