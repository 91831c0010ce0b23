//lint:file-ignore ST1001 avo's instructions read as assembly only without a prefix

package main

import (
	"github.com/mmcloughlin/avo/attr"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/licast/licast/internal/simd/_gen/kit"
)

type avx2 struct{ kit.AVX2 }

func generateAVX2(context kit.AVX2) {
	a := avx2{context}
	a.decide()
	a.sum("sumPrime", false)
	a.sum("sumBinary", true)
	for _, f := range fields {
		a.pass(f)
	}
}

func (a avx2) function(name, signature string) {
	a.Function(name)
	a.Attributes(attr.NOSPLIT)
	a.SignatureExpr("func" + signature)
}

// take32 is Take for a 32-bit operand.
func (a avx2) take32(from Mem) reg.GPVirtual {
	r := a.GP64()
	a.MOVL(from, r.As32())
	return r
}

// scaled returns a new register that holds a byte shifted left.
func (a avx2) scaled(from Mem, shift int) reg.GPVirtual {
	r := a.GP64()
	a.MOVBLZX(from, r.As32())
	a.SHLL(U8(shift), r.As32())
	return r
}

// Vector registers are assigned here, since avo would use those of AVX-512 too.
var y = []reg.VecPhysical{
	reg.Y0, reg.Y1, reg.Y2, reg.Y3, reg.Y4, reg.Y5, reg.Y6, reg.Y7,
	reg.Y8, reg.Y9, reg.Y10, reg.Y11, reg.Y12, reg.Y13, reg.Y14, reg.Y15,
}

// vectors loads consecutive Vectors into registers, and returns those.
func (a avx2) vectors(from Mem, into []reg.VecPhysical) []reg.VecPhysical {
	for x, r := range into {
		a.VMOVDQU(from.Offset(x*lanes), r)
	}
	return into
}

func (a avx2) vector(from Mem, into reg.VecPhysical) reg.VecPhysical {
	a.VMOVDQU(from, into)
	return into
}

// halves returns where the low and the high half of an edge's Vectors go: they
// change places if its shift is odd.
func (a avx2) halves(base, edge reg.Register) (low, high reg.GPVirtual) {
	low = a.scaled(at(edge, edgeShift), 4)
	a.ANDL(U8(16), low.As32())
	high = a.Take(low)
	a.XORL(U8(16), high.As32())
	a.ADDQ(base, low)
	a.ADDQ(base, high)
	return low, high
}

func at(base reg.Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

func indexed(base, index reg.Register, offset int) Mem {
	return Mem{Base: base, Index: index, Scale: 1, Disp: offset}
}

func (a avx2) decide() {
	a.function("decide", decideSignature)
	word, first, second := a.Take(a.Arg("word")), a.Take(a.Arg("a")), a.Take(a.Arg("b"))
	columns, all := a.Take(a.Arg("columns")), y[4]
	a.VPCMPEQB(all, all, all)

	a.Label("column")
	best, value, x, cost := y[0], y[1], y[2], y[3]
	a.VMOVDQA(all, best)
	a.VPXOR(value, value, value)
	a.VPXOR(x, x, x)
	left := a.Take(a.Arg("q"))

	a.Label("value")
	a.VMOVDQU(at(first, 0), cost)
	a.VPADDUSB(at(second, 0), cost, cost)
	a.VPMINUB(best, cost, cost)
	a.VPCMPEQB(best, cost, best)
	a.VPANDN(x, best, best)
	a.VPMAXUB(best, value, value)
	a.VMOVDQA(cost, best)
	a.VPSUBB(all, x, x)
	a.ADDQ(U8(lanes), first)
	a.ADDQ(U8(lanes), second)
	a.DECQ(left)
	a.JNZ(LabelRef("value"))

	a.VMOVDQU(value, at(word, 0))
	a.ADDQ(U8(lanes), word)
	a.DECQ(columns)
	a.JNZ(LabelRef("column"))
	a.VZEROUPPER()
	a.RET()
}

func (a avx2) sum(name string, binary bool) {
	a.function(name, sumSignature)
	dst, word, edge := a.Take(a.Arg("dst")), a.Take(a.Arg("word")), a.Take(a.Arg("edges"))
	degrees, rows, tables := a.Take(a.Arg("degrees")), a.Take(a.Arg("rows")), a.Take(a.Arg("tables"))
	p := y[3]
	a.VMOVQ(a.Arg("p"), p.AsX())
	a.VPBROADCASTB(p.AsX(), p)

	a.Label("row")
	total, term, times := y[0], y[1], y[2]
	a.VPXOR(total, total, total)
	left := a.take32(at(degrees, 0))

	a.Label("edge")
	tile := a.take32(at(edge, edgeColumn))
	a.SHLQ(U8(5), tile)
	a.ADDQ(word, tile)
	low, high := a.halves(tile, edge)
	a.VMOVDQU(at(low, 0), term.AsX())
	a.VINSERTI128(U8(1), at(high, 0), term, term)
	a.VPSHUFB(indexed(tables, a.scaled(at(edge, edgeShift), 5), tableRotate), term, term)
	a.VBROADCASTI128(indexed(tables, a.scaled(at(edge, edgeCoefficient), 4), tableProduct), times)
	a.VPSHUFB(term, times, term)
	if binary {
		a.VPXOR(term, total, total)
	} else {
		a.VPADDB(term, total, total)
		a.VPSUBB(p, total, term)
		a.VPMINUB(term, total, total)
	}
	a.ADDQ(U8(edgeSize), edge)
	a.DECQ(left)
	a.JNZ(LabelRef("edge"))

	a.VMOVDQU(total, at(dst, 0))
	a.ADDQ(U8(lanes), dst)
	a.ADDQ(U8(4), degrees)
	a.DECQ(rows)
	a.JNZ(LabelRef("row"))
	a.VZEROUPPER()
	a.RET()
}
