// Package simd chooses between the assembly kernels in its subpackages and
// their pure-Go twins. The generators live in _gen, a module of its own.
//
// The build tag noasm, or LICAST_SIMD=off in the environment, selects pure Go.
package simd

import (
	"os"
	"runtime"

	"golang.org/x/sys/cpu"
)

var allowed = assembled && os.Getenv("LICAST_SIMD") != "off"

var (
	// AVX2 reports whether the AVX2 and FMA kernels run.
	AVX2 = allowed && cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// NEON reports whether the NEON kernels run. Every arm64 CPU has them.
	NEON = allowed && runtime.GOARCH == "arm64"
)

// Name is the instruction set in use.
func Name() string {
	switch {
	case AVX2:
		return "avx2"
	case NEON:
		return "neon"
	}
	return "go"
}
