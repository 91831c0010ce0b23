// Command convert generates the AVX2 kernels of package convert. Each takes a
// positive multiple of 32 values.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("amd64")
	from8()
	from16()
	to8()
	to16()
	nonFinite()
	Generate()
}

func function(name, signature, loop string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
	Doc(name + " is, for i < n: " + loop)
}

func pointer(name string) Mem { return Mem{Base: Load(Param(name), GP64())} }

func spread(word Register) VecVirtual {
	v := YMM()
	VMOVD(word, v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}

func constant(value float32) VecVirtual {
	word := GP32()
	MOVL(U32(math.Float32bits(value)), word)
	return spread(word)
}

func parameter(name string) VecVirtual {
	address, _ := Param(name).Resolve()
	v := YMM()
	VBROADCASTSS(address.Addr, v)
	return v
}

// loop runs body on each 32 values, then advances the pointers by their sizes.
func loop(body func(), pointers []Mem, sizes ...int) {
	n := Load(Param("n"), GP64())
	Label("loop")
	body()
	for i, p := range pointers {
		ADDQ(U32(32*sizes[i]), p.Base)
	}
	SUBQ(U8(32), n)
	JG(LabelRef("loop"))
}

func finish() {
	VZEROUPPER()
	RET()
}

func from8() {
	function("from8AVX2", "func(dst *float32, src *byte, n int, flip uint32, zero float32)",
		"dst[i] = (float32(src[i]^flip) - zero) / 128.")
	dst, src, flip, zero, scale := pointer("dst"), pointer("src"), parameter("flip"), parameter("zero"), constant(1.0/128)
	VMULPS(scale, zero, zero)
	loop(func() {
		for i := range 4 {
			v := YMM()
			VPMOVZXBD(src.Offset(8*i), v)
			VPXOR(flip, v, v)
			VCVTDQ2PS(v, v)
			VFMSUB213PS(zero, scale, v)
			VMOVUPS(v, dst.Offset(32*i))
		}
	}, []Mem{dst, src}, 4, 1)
	finish()
}

func from16() {
	function("from16AVX2", "func(dst *float32, src *byte, n int)", "dst[i] = float32(the ith int16 of src) / 32768.")
	dst, src, scale := pointer("dst"), pointer("src"), constant(1.0/32768)
	loop(func() {
		for i := range 4 {
			v := YMM()
			VPMOVSXWD(src.Offset(16*i), v)
			VCVTDQ2PS(v, v)
			VMULPS(scale, v, v)
			VMOVUPS(v, dst.Offset(32*i))
		}
	}, []Mem{dst, src}, 4, 2)
	finish()
}

// words converts 16 floats to saturated int16s, in the order that packing by
// 128-bit lanes leaves. Too low a value, or NaN, converts to the lowest int32.
func words(src Mem, scale, bias VecVirtual) VecVirtual {
	halves := [2]VecVirtual{YMM(), YMM()}
	for i, v := range halves {
		VMOVUPS(src.Offset(32*i), v)
		VFMADD213PS(bias, scale, v)
		VMINPS(v, scale, v) // keeps NaN
		VCVTPS2DQ(v, v)
	}
	VPACKSSDW(halves[1], halves[0], halves[0])
	return halves[0]
}

func to8() {
	function("to8AVX2", "func(dst *byte, src *float32, n int, flip uint32, bias float32)",
		"dst[i] = byte(round(src[i]*128+bias, 128)) ^ flip.")
	dst, src, flip, bias, scale := pointer("dst"), pointer("src"), parameter("flip"), parameter("bias"), constant(128)
	indices, order := GP64(), YMM()
	MOVQ(U64(0x0703060205010400), indices)
	VMOVQ(indices, order.AsX())
	VPMOVZXBD(order.AsX(), order)
	loop(func() {
		v := words(src, scale, bias)
		VPACKSSWB(words(src.Offset(64), scale, bias), v, v)
		VPERMD(v, order, v)
		VPXOR(flip, v, v)
		VMOVDQU(v, dst)
	}, []Mem{dst, src}, 1, 4)
	finish()
}

func to16() {
	function("to16AVX2", "func(dst *byte, src *float32, n int)", "the ith int16 of dst = round(src[i]*32768, 32768).")
	dst, src, bias, scale := pointer("dst"), pointer("src"), constant(0), constant(32768)
	loop(func() {
		for i := range 2 {
			v := words(src.Offset(64*i), scale, bias)
			VPERMQ(U8(0xd8), v, v)
			VMOVDQU(v, dst.Offset(32*i))
		}
	}, []Mem{dst, src}, 2, 4)
	finish()
}

func nonFinite() {
	function("nonFiniteAVX2", "func(src *float32, n int) uint32", "if src[i]*0 is NaN, the result is not zero.")
	src, zero, found := pointer("src"), constant(0), constant(0)
	loop(func() {
		sum := YMM()
		VMULPS(src, zero, sum)
		for i := 1; i < 4; i++ {
			VFMADD231PS(src.Offset(32*i), zero, sum)
		}
		VORPS(sum, found, found)
	}, []Mem{src}, 4)
	mask := GP32()
	VCMPPS(U8(3), found, found, found) // unordered
	VMOVMSKPS(found, mask)
	Store(mask, ReturnIndex(0))
	finish()
}
