// Command impair generates the AVX2 kernels of package impair. Each takes a
// positive multiple of 16 samples.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func main() {
	ConstraintExpr("amd64")
	resample()
	rotate()
	addScaled()
	Generate()
}

func address(name string) Mem { return Mem{Base: Load(Param(name), GP64())} }

// repeat runs body, which handles count samples, until n are done, and returns.
func repeat(count uint8, body func()) {
	n := Load(Param("n"), GP64())
	Label("next")
	body()
	SUBQ(U8(count), n)
	JG(LabelRef("next"))
	VZEROUPPER()
	RET()
}

// factor is four complex numbers with each part in both places of its pair.
type factor struct{ re, im VecVirtual }

func factorParam(re, im string) factor {
	f := factor{YMM(), YMM()}
	VBROADCASTSS(Load(Param(re), XMM()), f.re)
	VBROADCASTSS(Load(Param(im), XMM()), f.im)
	return f
}

// multiply sets v to v * f.
func (f factor) multiply(v VecVirtual) {
	swapped := YMM()
	VPERMILPS(U8(0xb1), v, swapped)
	VMULPS(f.im, swapped, swapped)
	VFMADDSUB213PS(swapped, f.re, v)
}

func resample() {
	TEXT("resampleAVX2", NOSPLIT, "func(dst, src *complex64, n int, bank *float32, time, step uint64)")
	Pragma("noescape")
	Doc("resampleAVX2 is the loop of Resample, for 16 taps and 1024 phases.")
	dst, src, bank := address("dst"), address("src"), address("bank")
	time, step := Load(Param("time"), GP64()), Load(Param("step"), GP64())
	products := func() VecVirtual { // four complex numbers that sum to the next output
		whole, phase, sum := GP64(), GP64(), YMM()
		MOVQ(time, whole)
		SHRQ(U8(32), whole)
		MOVQ(time, phase)
		SHRQ(U8(32-10-7), phase) // a phase takes 2^7 bytes
		ANDQ(U32(1023<<7), phase)
		ADDQ(step, time)
		VMOVUPS(src.Idx(whole, 8), sum)
		VMULPS(bank.Idx(phase, 1), sum, sum)
		for i := 1; i < 4; i++ {
			x := YMM()
			VMOVUPS(src.Idx(whole, 8).Offset(32*i), x)
			VFMADD231PS(bank.Idx(phase, 1).Offset(32*i), x, sum)
		}
		return sum
	}
	pair := func() VecVirtual { // two outputs, half of each in each lane
		a, b, low := products(), products(), YMM()
		VUNPCKLPD(b, a, low)
		VUNPCKHPD(b, a, a)
		VADDPS(low, a, a)
		return a
	}
	repeat(4, func() {
		a, b, crossed := pair(), pair(), YMM()
		VPERM2F128(U8(0x21), b, a, crossed)
		VBLENDPS(U8(0xf0), b, a, a)
		VADDPS(crossed, a, a)
		VMOVUPS(a, dst)
		ADDQ(U8(32), dst.Base)
	})
}

func rotate() {
	TEXT("rotateAVX2", NOSPLIT, "func(x *complex64, n int, first *complex64, turnRe, turnIm float32)")
	Pragma("noescape")
	Doc("rotateAVX2 is, for i < n: x[i] *= first[i%16] * turn^(i/16).")
	x, first, turn := address("x"), address("first"), factorParam("turnRe", "turnIm")
	phasors := []VecVirtual{YMM(), YMM(), YMM(), YMM()}
	for i, p := range phasors {
		VMOVUPS(first.Offset(32*i), p)
	}
	repeat(16, func() {
		for i, p := range phasors {
			samples, v := factor{YMM(), YMM()}, YMM()
			VMOVSLDUP(x.Offset(32*i), samples.re)
			VMOVSHDUP(x.Offset(32*i), samples.im)
			VMOVAPS(p, v)
			samples.multiply(v)
			VMOVUPS(v, x.Offset(32*i))
			turn.multiply(p)
		}
		ADDQ(U32(128), x.Base)
	})
}

func addScaled() {
	TEXT("addScaledAVX2", NOSPLIT, "func(dst, src *complex64, n int, gainRe, gainIm float32)")
	Pragma("noescape")
	Doc("addScaledAVX2 is, for i < n: dst[i] += gain * src[i].")
	dst, src, gain := address("dst"), address("src"), factorParam("gainRe", "gainIm")
	repeat(16, func() {
		for i := range 4 {
			v := YMM()
			VMOVUPS(src.Offset(32*i), v)
			gain.multiply(v)
			VADDPS(dst.Offset(32*i), v, v)
			VMOVUPS(v, dst.Offset(32*i))
		}
		ADDQ(U32(128), dst.Base)
		ADDQ(U32(128), src.Base)
	})
}
