//lint:file-ignore ST1001 avo's instructions read as assembly only without a prefix

package main

import (
	"strings"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// avx2 is avo's context with a few idioms added.
type avx2 struct{ *build.Context }

func generateAVX2() (string, error) {
	a := avx2{build.NewContext()}
	a.ConstraintExpr("!noasm")
	a.decide()
	a.sum("sumPrime", false)
	a.sum("sumBinary", true)
	for _, f := range fields {
		a.pass(f)
	}
	file, err := a.Result()
	if err != nil {
		return "", err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return "", err
	}
	text, err := printer.NewGoAsm(printer.Config{Name: "minsum"}).Print(file)
	_, body, _ := strings.Cut(string(text), "\n\n")
	return banner + body, err
}

func (a avx2) function(name, signature string) {
	a.Function(name)
	a.Attributes(attr.NOSPLIT)
	a.SignatureExpr("func" + signature)
}

// arg is an argument in its place on the stack, where it may also be changed.
func (a avx2) arg(name string) Mem {
	resolved, err := a.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

// load returns a new register that holds a 64-bit operand.
func (a avx2) load(from Op) reg.GPVirtual {
	r := a.GP64()
	a.MOVQ(from, r)
	return r
}

// load32 is load for a 32-bit operand.
func (a avx2) load32(from Mem) reg.GPVirtual {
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
	high = a.load(low)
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
	word, first, second := a.load(a.arg("word")), a.load(a.arg("a")), a.load(a.arg("b"))
	columns, all := a.load(a.arg("columns")), y[4]
	a.VPCMPEQB(all, all, all)

	a.Label("column")
	best, value, x, cost := y[0], y[1], y[2], y[3]
	a.VMOVDQA(all, best)
	a.VPXOR(value, value, value)
	a.VPXOR(x, x, x)
	left := a.load(a.arg("q"))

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
	dst, word, edge := a.load(a.arg("dst")), a.load(a.arg("word")), a.load(a.arg("edges"))
	degrees, rows, tables := a.load(a.arg("degrees")), a.load(a.arg("rows")), a.load(a.arg("tables"))
	p := y[3]
	a.VMOVQ(a.arg("p"), p.AsX())
	a.VPBROADCASTB(p.AsX(), p)

	a.Label("row")
	total, term, times := y[0], y[1], y[2]
	a.VPXOR(total, total, total)
	left := a.load32(at(degrees, 0))

	a.Label("edge")
	tile := a.load32(at(edge, edgeColumn))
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
