// Command minsum writes the assembly of package minsum, whose pure-Go kernels
// document what each function computes.
package main

import (
	"fmt"
	"strings"

	"github.com/licast/licast/internal/simd/_gen/kit"
)

// A field gets a decoding pass of its own, with every loop over values unrolled.
type field struct{ q, p int }

var fields = []field{{2, 2}, {3, 3}, {4, 2}, {5, 5}, {7, 7}, {8, 2}, {9, 3}, {11, 11}, {13, 13}}

// sub subtracts elements digit by digit.
func (f field) sub(a, b int) int {
	difference := 0
	for place := 1; place < f.q; place *= f.p {
		difference += (a/place%f.p - b/place%f.p + f.p) % f.p * place
	}
	return difference
}

// tile is the size of a tile of costs.
func (f field) tile() int { return f.q * lanes }

// Sizes and offsets in package minsum's types.
const (
	lanes = 32

	edgeColumn      = 0
	edgeShift       = 4
	edgeCoefficient = 5
	edgeCap         = 6
	edgeSize        = 8

	stepDst  = 0
	stepA    = 4
	stepB    = 8
	stepSize = 12

	tableRotate       = 0
	tableCrossed      = tableRotate + lanes*lanes
	tableProduct      = tableCrossed + lanes*lanes
	tableSlot         = tableProduct + 16*16
	tableNegativeSlot = tableSlot + 16*2
	tableMaxCost      = tableSlot + 16*64
	tableFifteen      = tableMaxCost + lanes
	tableSag          = tableFifteen + lanes
	tablePerStep      = tableSag + lanes
	tableLogOne       = tablePerStep + lanes
	tableStepsPerLog  = tableLogOne + lanes
	tableDiscount     = tableStepsPerLog + lanes
)

const (
	passSignature = "(channel, extrinsic, messages, old *byte, oldStep int, scratch, floats *byte, outputs int, " +
		"edges *byte, degrees *uint32, rows int, programs, tables *byte, sumProduct bool)"
	sumSignature    = "(dst, word, edges *byte, degrees *uint32, rows int, tables *byte, p int)"
	decideSignature = "(word, a, b *byte, columns, q int)"
)

func passName(f field) string { return fmt.Sprintf("passF%d", f.q) }

// declarations is the Go side of the kernels, the same on both architectures.
func declarations() string {
	var b strings.Builder
	b.WriteString("\n")
	declare := func(name, signature string) { fmt.Fprintf(&b, "//go:noescape\nfunc %s%s\n\n", name, signature) }
	declare("decide", decideSignature)
	declare("sumPrime", sumSignature)
	declare("sumBinary", sumSignature)
	for _, f := range fields {
		declare(passName(f), passSignature)
	}
	fmt.Fprintf(&b, "// passFor returns the kernel for F_q, or nil.\nfunc passFor(q int) func%s {\n\tswitch q {\n", passSignature)
	for _, f := range fields {
		fmt.Fprintf(&b, "\tcase %d:\n\t\treturn %s\n", f.q, passName(f))
	}
	b.WriteString("\t}\n\treturn nil\n}\n")
	return b.String()
}

func main() { kit.Main("minsum", declarations(), generateAVX2, generateNEON()) }
