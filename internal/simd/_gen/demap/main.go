// Command demap generates the AVX2 kernels of internal/simd/demap, whose Go
// twins explain the arithmetic and the constants.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"   //lint:ignore ST1001 avo's instructions read as assembly
	. "github.com/mmcloughlin/avo/operand" //lint:ignore ST1001 as above
	. "github.com/mmcloughlin/avo/reg"     //lint:ignore ST1001 as above
)

const (
	tile         = 32
	width        = 8
	vector       = 32 // bytes
	maxDimension = 32
	smallest     = 1 << 23
	costScale    = 1420
)

func main() {
	ConstraintExpr("!noasm")
	for _, dimension := range []int{2, 3, 4, 0} {
		sums(dimension)
	}
	logRows()
	toCosts()
	Generate()
}

func broadcast(value uint32) VecVirtual {
	scalar, v := GP32(), YMM()
	MOVL(U32(value), scalar)
	VMOVD(scalar, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}

func argument(name string) Register { return Load(Param(name), GP64()) }

// repeat runs body count times, at least once.
func repeat(label string, count Op, body func()) {
	left := GP64()
	MOVQ(count, left)
	Label(label)
	body()
	DECQ(left)
	JNZ(LabelRef(label))
}

// sums keeps a point's coordinates in registers for a fixed dimension, and on
// the stack for dimension 0, which stands for any.
func sums(dimension int) {
	name := fmt.Sprintf("sums%dAVX2", dimension)
	if dimension == 0 {
		name = "sumsAnyAVX2"
	}
	TEXT(name, 0, `func(sums *[256]float32, received, fades *float32, gain float32, dimension int,
		lists *float32, stride int, choice *[32]uint16, groups, layers int, priors *uint8, priorTerm *[256]float32)`)
	Doc(name + " sums the likelihoods of each point's candidates, for eight values at once.")
	Pragma("noescape")
	inMemory := func(name string) Mem {
		basic, err := Param(name).Resolve()
		if err != nil {
			panic(err)
		}
		return basic.Addr
	}
	out, received, fades := argument("sums"), argument("received"), argument("fades")
	choice, priors, priorTerm := argument("choice"), argument("priors"), argument("priorTerm")
	gain, floor := YMM(), broadcast(smallest)
	VBROADCASTSS(inMemory("gain"), gain)

	next := func(from Register) VecVirtual {
		v := YMM()
		VBROADCASTSS(Mem{Base: from}, v)
		VMULPS(gain, v, v)
		ADDQ(Imm(4), from)
		return v
	}
	var stack Mem
	if dimension == 0 {
		stack = AllocLocal(2 * vector * maxDimension)
	}
	eachOnStack := func(label string, body func(y, fade Mem)) {
		at := GP64()
		LEAQ(stack, at)
		repeat(label, inMemory("dimension"), func() {
			body(Mem{Base: at}, Mem{Base: at, Disp: vector})
			ADDQ(Imm(2*vector), at)
		})
	}

	repeat("point", U32(tile), func() {
		var y, fade []VecVirtual
		for range dimension {
			y, fade = append(y, next(received)), append(fade, next(fades))
		}
		if dimension == 0 {
			eachOnStack("spill", func(y, fade Mem) {
				VMOVUPS(next(received), y)
				VMOVUPS(next(fades), fade)
			})
		}
		list, prior, sum := GP64(), GP64(), YMM()
		MOVWQZX(Mem{Base: choice}, list)
		IMULQ(inMemory("stride"), list)
		SHLQ(Imm(2), list)
		ADDQ(inMemory("lists"), list)
		MOVQ(priors, prior)
		VXORPS(sum, sum, sum)

		repeat("group", inMemory("groups"), func() {
			cost, start := GP64(), YMM()
			MOVBQZX(Mem{Base: prior}, cost)
			VBROADCASTSS(Mem{Base: priorTerm, Index: cost, Scale: 4}, start)
			ADDQ(Imm(tile), prior)

			repeat("layer", inMemory("layers"), func() {
				term := YMM()
				VMOVAPS(start, term)
				subtractSquare := func(y Op, fade Register, x Mem) {
					miss := YMM()
					VMOVUPS(x, miss)
					VFMSUB213PS(y, fade, miss)
					VFNMADD231PS(miss, miss, term)
				}
				for d := range dimension {
					subtractSquare(y[d], fade[d], Mem{Base: list, Disp: d * vector})
				}
				if dimension > 0 {
					ADDQ(U32(dimension*vector), list)
				} else {
					eachOnStack("coordinate", func(y, fade Mem) {
						loaded := YMM()
						VMOVUPS(fade, loaded)
						subtractSquare(y, loaded, Mem{Base: list})
						ADDQ(Imm(vector), list)
					})
				}
				Comment("Overflow and NaN convert to the least integer.")
				VCVTTPS2DQ(term, term)
				VPMAXSD(floor, term, term)
				VADDPS(term, sum, sum)
			})
		})
		VMOVUPS(sum, Mem{Base: out})
		ADDQ(Imm(vector), out)
		ADDQ(Imm(2), choice)
		INCQ(priors)
	})
	VZEROUPPER()
	RET()
}

func logRows() {
	order := GLOBL("byValue", RODATA|NOPTR)
	for i := range vector {
		DATA(i, U8(i%16/4*2+i/2%2*8+i%2))
	}
	TEXT("logRowsAVX2", NOSPLIT, "func(levels *[256]int16, sums *[256]float32)")
	Doc("logRowsAVX2 takes the sums' logarithms and transposes them into rows.")
	Pragma("noescape")
	levels, sums, zero := argument("levels"), argument("sums"), YMM()
	VPXOR(zero, zero, zero)
	repeat("half", U32(2), func() {
		Comment("Each register takes two points, with one value in each 32-bit word.")
		var rows [width]VecVirtual
		for j := range rows {
			points := [2]VecVirtual{YMM(), YMM()}
			for i, point := range points {
				VPSUBD(Mem{Base: sums, Disp: (2*j + i) * vector}, zero, point)
				VPSRAD(Imm(16), point, point)
			}
			rows[j] = YMM()
			VPACKSSDW(points[1], points[0], rows[j])
			VPSHUFB(order, rows[j], rows[j])
		}

		Comment("Transpose the 8 x 8 words.")
		butterfly := func(distance int, low, high func(b, a, to Op)) {
			for j := range rows {
				if j&distance == 0 {
					a, b := rows[j], rows[j+distance]
					rows[j], rows[j+distance] = YMM(), YMM()
					low(b, a, rows[j])
					high(b, a, rows[j+distance])
				}
			}
		}
		butterfly(1, func(b, a, to Op) { VPUNPCKLDQ(b, a, to) }, func(b, a, to Op) { VPUNPCKHDQ(b, a, to) })
		butterfly(2, func(b, a, to Op) { VPUNPCKLQDQ(b, a, to) }, func(b, a, to Op) { VPUNPCKHQDQ(b, a, to) })
		butterfly(4, func(b, a, to Op) { VPERM2I128(Imm(0x20), b, a, to) }, func(b, a, to Op) { VPERM2I128(Imm(0x31), b, a, to) })
		for value, j := range [width]int{0, 2, 1, 3, 4, 6, 5, 7} {
			VMOVDQU(rows[j], Mem{Base: levels, Disp: value * 2 * vector})
		}
		ADDQ(U32(tile/2*vector), sums)
		ADDQ(Imm(vector), levels)
	})
	VZEROUPPER()
	RET()
}

func toCosts() {
	TEXT("toCostsAVX2", NOSPLIT, "func(costs []uint8, levels []int16)")
	Doc("toCostsAVX2 is Costs.")
	Pragma("noescape")
	costs, levels := Load(Param("costs").Base(), GP64()), Load(Param("levels").Base(), GP64())
	rows := Load(Param("costs").Len(), GP64())
	SHRQ(Imm(5), rows)
	eachRow := func(label string, body func(halves [2]Mem)) {
		at := GP64()
		MOVQ(levels, at)
		repeat(label, rows, func() {
			body([2]Mem{{Base: at}, {Base: at, Disp: vector}})
			ADDQ(Imm(2*vector), at)
		})
	}
	least := [2]VecVirtual{broadcast(0x7FFF7FFF), broadcast(0x7FFF7FFF)}
	scale := broadcast(costScale<<16 | costScale)
	eachRow("search", func(halves [2]Mem) {
		for i, half := range halves {
			VPMINSW(half, least[i], least[i])
		}
	})
	eachRow("convert", func(halves [2]Mem) {
		excess := [2]VecVirtual{YMM(), YMM()}
		for i, half := range halves {
			VMOVDQU(half, excess[i])
			VPSUBW(least[i], excess[i], excess[i])
			VPMULHRSW(scale, excess[i], excess[i])
		}
		VPACKUSWB(excess[1], excess[0], excess[0])
		VPERMQ(Imm(0xD8), excess[0], excess[0])
		VMOVDQU(excess[0], Mem{Base: costs})
		ADDQ(Imm(tile), costs)
	})
	VZEROUPPER()
	RET()
}
