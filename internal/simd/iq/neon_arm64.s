#include "textflag.h"

// The filters' kernels. All arithmetic is multiply-add, which is what Go's
// assembler offers for floating-point vectors.

// func resampleNEON(dst, src *complex64, n int, rows *float32, rowBytes, phases int, time, step uint64)
TEXT ·resampleNEON(SB), NOSPLIT, $0-64
	MOVD  dst+0(FP), R0
	MOVD  src+8(FP), R1
	MOVD  n+16(FP), R2
	MOVD  rows+24(FP), R3
	MOVD  rowBytes+32(FP), R4
	MOVD  phases+40(FP), R5
	MOVD  time+48(FP), R6
	MOVD  step+56(FP), R7
	FMOVS $1.0, F31
	VDUP  V31.S[0], V31.S4

next:
	LSR   $32, R6, R8
	ADD   R8<<3, R1, R8 // the samples
	MOVWU R6, R9
	MUL   R5, R9
	LSR   $32, R9
	MADD  R4, R3, R9, R9 // their taps
	MOVD  R4, R10
	VEOR  V0.B16, V0.B16, V0.B16
	VEOR  V1.B16, V1.B16, V1.B16
	VEOR  V2.B16, V2.B16, V2.B16
	VEOR  V3.B16, V3.B16, V3.B16

taps:
	VLD1.P 64(R8), [V4.S4, V5.S4, V6.S4, V7.S4]
	VLD1.P 64(R9), [V16.S4, V17.S4, V18.S4, V19.S4]
	VFMLA  V4.S4, V16.S4, V0.S4
	VFMLA  V5.S4, V17.S4, V1.S4
	VFMLA  V6.S4, V18.S4, V2.S4
	VFMLA  V7.S4, V19.S4, V3.S4
	SUBS   $64, R10
	BGT    taps

	VFMLA   V1.S4, V31.S4, V0.S4
	VFMLA   V3.S4, V31.S4, V2.S4
	VFMLA   V2.S4, V31.S4, V0.S4
	VEXT    $8, V0.B16, V0.B16, V1.B16
	VFMLA   V1.S4, V31.S4, V0.S4
	FMOVD.P F0, 8(R0)
	ADD     R7, R6
	SUBS    $1, R2
	BGT     next
	RET

// TIMES sets (re, im) to (a, b) * (c, d).
#define TIMES(a, b, c, d, re, im) \
	VEOR  re.B16, re.B16, re.B16; \
	VEOR  im.B16, im.B16, im.B16; \
	VFMLA a.S4, c.S4, re.S4;      \
	VFMLA a.S4, d.S4, im.S4;      \
	VFMLS b.S4, d.S4, re.S4;      \
	VFMLA b.S4, c.S4, im.S4

// MIX handles four samples with the phasors (re, im), and turns those.
#define MIX(re, im) \
	VLD2.P 32(R1), [V0.S4, V1.S4]; \
	VMOV   V28.B16, V2.B16;        \
	VMOV   V29.B16, V3.B16;        \
	VFMLA  V0.S4, V24.S4, V2.S4;   \
	VFMLA  V1.S4, V25.S4, V3.S4;   \
	VFMLA  V1.S4, V26.S4, V2.S4;   \
	VFMLA  V0.S4, V27.S4, V3.S4;   \
	TIMES(V2, V3, re, im, V4, V5); \
	VST2.P [V4.S4, V5.S4], 32(R0); \
	TIMES(V30, V31, re, im, V6, V7); \
	VMOV   V6.B16, re.B16;         \
	VMOV   V7.B16, im.B16

// func mixNEON(dst, src *complex64, n int, affine *Affine, phasors *[17]complex64)
TEXT ·mixNEON(SB), NOSPLIT, $0-40
	MOVD    dst+0(FP), R0
	MOVD    src+8(FP), R1
	MOVD    n+16(FP), R2
	MOVD    affine+24(FP), R3
	MOVD    phasors+32(FP), R4
	VLD4R.P 16(R3), [V24.S4, V25.S4, V26.S4, V27.S4]
	VLD2R   (R3), [V28.S4, V29.S4]
	VLD2.P  32(R4), [V16.S4, V17.S4]
	VLD2.P  32(R4), [V18.S4, V19.S4]
	VLD2.P  32(R4), [V20.S4, V21.S4]
	VLD2.P  32(R4), [V22.S4, V23.S4]
	VLD2R   (R4), [V30.S4, V31.S4]

next:
	MIX(V16, V17)
	MIX(V18, V19)
	MIX(V20, V21)
	MIX(V22, V23)
	SUBS $16, R2
	BGT  next
	RET

// func addScaledNEON(dst, src *complex64, n int, gain *complex64)
TEXT ·addScaledNEON(SB), NOSPLIT, $0-32
	MOVD  dst+0(FP), R0
	MOVD  src+8(FP), R1
	MOVD  n+16(FP), R2
	MOVD  gain+24(FP), R3
	VLD2R (R3), [V30.S4, V31.S4]

next:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	VLD2   (R0), [V2.S4, V3.S4]
	VFMLA  V0.S4, V30.S4, V2.S4
	VFMLA  V0.S4, V31.S4, V3.S4
	VFMLS  V1.S4, V31.S4, V2.S4
	VFMLA  V1.S4, V30.S4, V3.S4
	VST2.P [V2.S4, V3.S4], 32(R0)
	SUBS   $4, R2
	BGT    next
	RET
