//go:build (amd64 || arm64) && !noasm

package minsum

import (
	"unsafe"

	"github.com/licast/licast/internal/simd"
)

// Each function here reports whether there was a kernel to do its job.

func address[T any](p *T) *byte { return (*byte)(unsafe.Pointer(p)) }

// widestAssembled is the row degree up to which sums of probabilities over F13
// cannot overflow. The assembly does not rescale them.
const widestAssembled = 32

func assembled() bool { return simd.AVX2 || simd.NEON }

func (l *Layers) passAssembly(rule Rule, from, to int) bool {
	g := l.graph
	pass := passFor(g.q)
	if pass == nil || l.widest > widestAssembled || !assembled() {
		return false
	}
	messages := l.messages[g.starts[from]*g.q : g.starts[to]*g.q]
	old, oldStep := messages, g.q*Lanes
	if l.stale {
		old, oldStep = l.zeros, 0
	}
	pass(&l.Channel[0], &l.Extrinsic[0], &messages[0][0], &old[0][0], oldStep,
		&l.scratch[0][0], address(&l.floats[0]), l.widest*g.q*Lanes,
		address(&g.Row(from)[0]), &g.degrees[from], to-from,
		address(&l.programs[0]), address(g.tables), rule == SumProduct)
	return true
}

func (g *Graph) sumAssembly(dst, word []Vector) bool {
	sum := sumPrime
	if g.characteristic == 2 {
		sum = sumBinary
	} else if g.characteristic != g.q {
		return false
	}
	if g.q > tableOrder || !assembled() {
		return false
	}
	sum(&dst[0][0], &word[0][0], address(&g.edges[0]), &g.degrees[0], len(g.degrees), address(g.tables), g.q)
	return true
}

func (g *Graph) decideAssembly(word, a, b []Vector) bool {
	if !assembled() {
		return false
	}
	decide(&word[0][0], &a[0][0], &b[0][0], len(word), g.q)
	return true
}
