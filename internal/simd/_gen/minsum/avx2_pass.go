//lint:file-ignore ST1001 avo's instructions read as assembly only without a prefix

package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// avx2Pass writes one field's decoding pass. The arguments edges, messages and
// degrees are moved on in place, a row at a time.
type avx2Pass struct {
	avx2
	field
	tables reg.GPVirtual
	rowEnd reg.GPVirtual // the first edge of the next row
}

func (a avx2) pass(f field) {
	a.function(passName(f), passSignature)
	p := avx2Pass{avx2: a, field: f, tables: a.load(a.arg("tables"))}

	a.Label("row")
	p.rowEnd = p.degree()
	a.SHLQ(U8(3), p.rowEnd)
	a.ADDQ(a.arg("edges"), p.rowEnd)
	p.gather()
	a.CMPB(a.arg("soft"), U8(0))
	a.JNE(LabelRef("soft"))
	p.steps("min", p.convolveMin)
	a.JMP(LabelRef("convolved"))
	a.Label("soft")
	p.steps("softMin", p.convolveSoftMin)
	a.Label("convolved")
	p.scatter()

	a.MOVQ(p.rowEnd, a.arg("edges"))
	a.ADDQ(U8(4), a.arg("degrees"))
	a.DECQ(a.arg("rows"))
	a.JNZ(LabelRef("row"))
	a.VZEROUPPER()
	a.RET()
}

func (p avx2Pass) degree() reg.GPVirtual { return p.load32(at(p.load(p.arg("degrees")), 0)) }

// column returns the offset of an edge's tile of costs.
func (p avx2Pass) column(edge reg.Register) reg.GPVirtual {
	offset := p.load32(at(edge, edgeColumn))
	p.IMUL3Q(U32(p.tile()), offset, offset)
	return offset
}

// slots returns a function that gives the offset of Vector x times an edge's coefficient.
func (p avx2Pass) slots(edge reg.Register, table int) func(x int) reg.GPVirtual {
	row := p.scaled(at(edge, edgeCoefficient), 6)
	return func(x int) reg.GPVirtual {
		offset := p.GP64()
		p.MOVWLZX(indexed(p.tables, row, table+2*x), offset.As32())
		return offset
	}
}

// normalise subtracts the least of v from each, and caps them.
func (p avx2Pass) normalise(v []reg.VecPhysical, then func(x int)) {
	least, limit := y[14], y[15]
	p.VPMINUB(v[0], v[1], least)
	for _, cost := range v[2:] {
		p.VPMINUB(cost, least, least)
	}
	p.VMOVDQU(at(p.tables, tableMaxCost), limit)
	for x, cost := range v {
		p.VPSUBB(least, cost, cost)
		p.VPMINUB(limit, cost, cost)
		then(x)
	}
}

func (p avx2Pass) gather() {
	edge, input, old := p.load(p.arg("edges")), p.load(p.arg("inputs")), p.load(p.arg("old"))
	p.Label("gather")
	channel := p.column(edge)
	extrinsic := p.load(channel)
	p.ADDQ(p.arg("channel"), channel)
	p.ADDQ(p.arg("extrinsic"), extrinsic)
	v := p.vectors(at(extrinsic, 0), y[:p.q])
	for x, cost := range v {
		p.VPSUBB(at(old, x*lanes), cost, cost)
		p.VMOVDQU(cost, at(extrinsic, x*lanes))
		p.VPADDUSB(at(channel, x*lanes), cost, cost)
	}
	rotate := p.vector(indexed(p.tables, p.scaled(at(edge, edgeShift), 5), tableCrossed), y[13])
	low, high := p.halves(input, edge)
	slot := p.slots(edge, tableSlot)
	p.normalise(v, func(x int) {
		offset := slot(x)
		p.VPSHUFB(rotate, v[x], v[x])
		p.VMOVDQU(v[x].AsX(), indexed(low, offset, 0))
		p.VEXTRACTI128(U8(1), v[x], indexed(high, offset, 0))
	})
	p.ADDQ(p.arg("oldStep"), old)
	p.ADDQ(U32(p.tile()), input)
	p.ADDQ(U8(edgeSize), edge)
	p.CMPQ(edge, p.rowEnd)
	p.JNE(LabelRef("gather"))
	p.MOVQ(old, p.arg("old"))
}

// steps runs the row's program. Meanwhile each step prefetches the costs of one
// edge of the next row, whose columns are too scattered for the processor to guess.
func (p avx2Pass) steps(label string, convolve func(dst, a, b Mem)) {
	header := p.degree()
	p.IMUL3Q(U32(24), header, header)
	p.ADDQ(p.arg("programs"), header)
	step, left, scratch := p.load(at(header, 0)), p.load(at(header, 8)), p.load(p.arg("inputs"))
	ahead, unfetched := p.load(p.rowEnd), p.degree()

	p.Label(label)
	p.DECQ(unfetched)
	p.JS(LabelRef(label + "Fetched"))
	column := p.column(ahead)
	for _, costs := range []string{"channel", "extrinsic"} {
		base := p.load(p.arg(costs))
		for offset := 0; offset < p.tile(); offset += 64 {
			p.PREFETCHT0(indexed(base, column, offset))
		}
	}
	p.ADDQ(U8(edgeSize), ahead)
	p.Label(label + "Fetched")

	operand := func(offset int) Mem {
		r := p.load32(at(step, offset))
		p.ADDQ(scratch, r)
		return at(r, 0)
	}
	convolve(operand(stepDst), operand(stepA), operand(stepB))
	p.ADDQ(U8(stepSize), step)
	p.DECQ(left)
	p.JNZ(LabelRef(label))
}

// operands returns a tile's Vectors in registers if there are enough, and else in place.
func (p avx2Pass) operands(tile Mem, free []reg.VecPhysical) []Op {
	ops := make([]Op, p.q)
	for x := range ops {
		ops[x] = tile.Offset(x * lanes)
		if p.q <= len(free) {
			ops[x] = p.vector(tile.Offset(x*lanes), free[x])
		}
	}
	return ops
}

func (p avx2Pass) convolveMin(dst, first, second Mem) {
	a, b := p.vectors(first, y[:p.q]), p.operands(second, y[p.q:14])
	for z := range p.q {
		best, term := y[14], y[15]
		p.VPADDB(b[z], a[0], best)
		for x := 1; x < p.q; x++ {
			p.VPADDB(b[p.sub(z, x)], a[x], term)
			p.VPMINUB(term, best, best)
		}
		p.VMOVDQU(best, dst.Offset(z*lanes))
	}
}

func (p avx2Pass) convolveSoftMin(dst, first, second Mem) {
	a, b := p.vectors(first, y[:p.q]), p.operands(second, y[min(p.q, 12):12])
	for _, cost := range a {
		p.VPADDB(at(p.tables, tableBias), cost, cost)
	}
	var softness Op = at(p.tables, tableSoftness)
	if p.q <= 12 {
		softness = p.vector(at(p.tables, tableSoftness), y[12])
	}
	for z := range p.q {
		best, term, mean := y[13], y[14], y[15]
		p.VPADDB(b[z], a[0], best)
		for x := 1; x < p.q; x++ {
			p.VPADDB(b[p.sub(z, x)], a[x], term)
			p.VPAVGB(term, best, mean)
			p.VPMINUB(term, best, best)
			p.VPSUBB(softness, mean, mean)
			p.VPMINUB(mean, best, best)
		}
		p.VMOVDQU(best, dst.Offset(z*lanes))
	}
	v := p.vectors(dst, y[:p.q])
	p.normalise(v, func(z int) { p.VMOVDQU(v[z], dst.Offset(z*lanes)) })
}

func (p avx2Pass) scatter() {
	edge, output, message := p.load(p.arg("edges")), p.load(p.arg("outputs")), p.load(p.arg("messages"))
	rule := p.scaled(p.arg("soft"), 5)
	discount := p.vector(indexed(p.tables, rule, tableDiscount), y[2])
	fifteen := p.vector(at(p.tables, tableFifteen), y[3])

	p.Label("scatter")
	extrinsic := p.column(edge)
	p.ADDQ(p.arg("extrinsic"), extrinsic)
	back := p.scaled(at(edge, edgeShift), 5)
	p.NEGL(back.As32())
	p.ANDL(U32((lanes-1)*lanes), back.As32())
	rotate, limit := p.vector(indexed(p.tables, back, tableRotate), y[4]), y[5]
	p.VPBROADCASTB(at(edge, edgeCap), limit)
	low, high := p.halves(output, edge)
	slot := p.slots(edge, tableNegativeSlot)
	for x := range p.q {
		offset, cost, less := slot(x), y[0], y[1]
		p.VMOVDQU(indexed(low, offset, 0), cost.AsX())
		p.VINSERTI128(U8(1), indexed(high, offset, 0), cost, cost)
		p.VPSHUFB(rotate, cost, cost)
		p.VPMINUB(fifteen, cost, less)
		p.VPSHUFB(less, discount, less)
		p.VPSUBB(less, cost, cost)
		p.VPMINUB(limit, cost, cost)
		p.VMOVDQU(cost, at(message, x*lanes))
		p.VPADDB(at(extrinsic, x*lanes), cost, cost)
		p.VMOVDQU(cost, at(extrinsic, x*lanes))
	}
	p.ADDQ(U32(p.tile()), message)
	p.ADDQ(U32(p.tile()), output)
	p.ADDQ(U8(edgeSize), edge)
	p.CMPQ(edge, p.rowEnd)
	p.JNE(LabelRef("scatter"))
	p.MOVQ(message, p.arg("messages"))
}
