//go:build !amd64

package impair

func vectorResample(_, _ []complex64, _ *Bank, _, _ uint64) bool { return false }
func vectorRotate(_ []complex64, _, _ complex128) bool           { return false }
func vectorAddScaled(_, _ []complex64, _ complex64) bool         { return false }
