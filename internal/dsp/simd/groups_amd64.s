#include "textflag.h"

// In each routine AX counts the rows done, up to CX.

// WHOLE_GROUPS rounds CX down to groups of eight, and leaves if there are none or the processor lacks AVX2.
#define WHOLE_GROUPS(leave) \
	XORL AX, AX;           \
	ANDQ $-8, CX;          \
	JLE  leave;            \
	CMPB ·useAVX2(SB), $0; \
	JEQ  leave

#define NEXT_GROUP(again) \
	ADDQ $8, AX; \
	CMPQ AX, CX; \
	JLT  again

// IF_OUTSIDE jumps if one of the eight in Y2 and Y3 is less than Y0 or greater than Y1.
#define IF_OUTSIDE(found) \
	VCMPPD  $0x11, Y0, Y2, Y4; \
	VCMPPD  $0x1E, Y1, Y2, Y2; \
	VCMPPD  $0x11, Y0, Y3, Y5; \
	VCMPPD  $0x1E, Y1, Y3, Y3; \
	VORPD   Y4, Y2, Y2;        \
	VORPD   Y5, Y3, Y3;        \
	VORPD   Y3, Y2, Y2;        \
	VTESTPD Y2, Y2;            \
	JNE     found

// EIGHT_CODES takes them into X2 from SI on, and moves SI past them. BX is the stride, and DX three times that.
#define EIGHT_CODES \
	VPXOR   X2, X2, X2;             \
	VPINSRW $0, (SI), X2, X2;       \
	VPINSRW $1, (SI)(BX*1), X2, X2; \
	VPINSRW $2, (SI)(BX*2), X2, X2; \
	VPINSRW $3, (SI)(DX*1), X2, X2; \
	LEAQ    (SI)(BX*4), SI;         \
	VPINSRW $4, (SI), X2, X2;       \
	VPINSRW $5, (SI)(BX*1), X2, X2; \
	VPINSRW $6, (SI)(BX*2), X2, X2; \
	VPINSRW $7, (SI)(DX*1), X2, X2; \
	LEAQ    (SI)(BX*4), SI

TEXT ·groupsWithin(SB), NOSPLIT, $0-48
	MOVQ values_base+0(FP), SI
	MOVQ values_len+8(FP), CX
	WHOLE_GROUPS(leave)
	VBROADCASTSD low+24(FP), Y0
	VBROADCASTSD high+32(FP), Y1
group:
	VMOVUPD (SI)(AX*8), Y2
	VMOVUPD 32(SI)(AX*8), Y3
	IF_OUTSIDE(stop)
	NEXT_GROUP(group)
stop:
	VZEROUPPER
leave:
	MOVQ AX, done+40(FP)
	RET

TEXT ·groupsOfStepsWithin(SB), NOSPLIT, $0-48
	MOVQ values_base+0(FP), SI
	MOVQ values_len+8(FP), CX
	DECQ CX
	WHOLE_GROUPS(leave)
	VBROADCASTSD low+24(FP), Y0
	VBROADCASTSD high+32(FP), Y1
group:
	VMOVUPD 8(SI)(AX*8), Y2
	VMOVUPD 40(SI)(AX*8), Y3
	VSUBPD  (SI)(AX*8), Y2, Y2
	VSUBPD  32(SI)(AX*8), Y3, Y3
	IF_OUTSIDE(stop)
	NEXT_GROUP(group)
stop:
	VZEROUPPER
leave:
	MOVQ AX, done+40(FP)
	RET

// Beside a NaN, VMINPD and VMAXPD give the operand that is written first here: the extreme so far.
TEXT ·extremesOfGroups(SB), NOSPLIT, $0-64
	MOVQ  values_base+0(FP), SI
	MOVQ  values_len+8(FP), CX
	MOVSD low+24(FP), X0
	MOVSD high+32(FP), X1
	WHOLE_GROUPS(leave)
	VBROADCASTSD X0, Y0
	VBROADCASTSD X1, Y1
group:
	VMOVUPD (SI)(AX*8), Y2
	VMOVUPD 32(SI)(AX*8), Y3
	VMINPD  Y0, Y2, Y0
	VMAXPD  Y1, Y2, Y1
	VMINPD  Y0, Y3, Y0
	VMAXPD  Y1, Y3, Y1
	NEXT_GROUP(group)
	VEXTRACTF128 $1, Y0, X2
	VEXTRACTF128 $1, Y1, X3
	VZEROUPPER
	MINPD   X2, X0
	MAXPD   X3, X1
	MOVHLPS X0, X2
	MOVHLPS X1, X3
	MINSD   X2, X0
	MAXSD   X3, X1
leave:
	MOVQ  AX, done+40(FP)
	MOVSD X0, least+48(FP)
	MOVSD X1, most+56(FP)
	RET

// PHMINPOSUW finds the least of unsigned words. XOR with 0x8000 puts codes in that order, and with 0x7FFF in its reverse.
TEXT ·scaleGroups(SB), NOSPLIT, $0-84
	MOVQ codes_base+0(FP), SI
	MOVQ stride+24(FP), BX
	MOVQ values_base+32(FP), DI
	MOVQ values_len+40(FP), CX
	MOVW $0x7FFF, least+80(FP)
	MOVW $0x8000, most+82(FP)
	WHOLE_GROUPS(leave)
	LEAQ         (BX)(BX*2), DX
	VBROADCASTSD scale+56(FP), Y0
	VBROADCASTSD offset+64(FP), Y1
	VPCMPEQW     X9, X9, X9
	VPSRLW       $1, X9, X8  // 0x7FFF
	VPSLLW       $15, X9, X9 // 0x8000
	VMOVDQA      X8, X6      // the least so far
	VMOVDQA      X9, X7      // the greatest
group:
	EIGHT_CODES
	VPMINSW      X2, X6, X6
	VPMAXSW      X2, X7, X7
	VPMOVSXWD    X2, Y2
	VEXTRACTI128 $1, Y2, X3
	VCVTDQ2PD    X2, Y2
	VCVTDQ2PD    X3, Y3
	VMULPD       Y0, Y2, Y2
	VMULPD       Y0, Y3, Y3
	VADDPD       Y1, Y2, Y2
	VADDPD       Y1, Y3, Y3
	VMOVUPD      Y2, (DI)(AX*8)
	VMOVUPD      Y3, 32(DI)(AX*8)
	NEXT_GROUP(group)
	VZEROUPPER
	PXOR       X9, X6
	PXOR       X8, X7
	PHMINPOSUW X6, X6
	PHMINPOSUW X7, X7
	PXOR       X9, X6
	PXOR       X8, X7
	PEXTRW     $0, X6, least+80(FP)
	PEXTRW     $0, X7, most+82(FP)
leave:
	MOVQ AX, done+72(FP)
	RET

TEXT ·stepsOfGroups(SB), NOSPLIT, $0-90
	MOVQ codes_base+0(FP), SI
	MOVQ stride+24(FP), BX
	MOVQ low_base+32(FP), DI
	MOVQ low_len+40(FP), CX
	MOVQ high_base+56(FP), R8
	PXOR X0, X0 // the codes of the group before
	WHOLE_GROUPS(leave)
	LEAQ     (BX)(BX*2), DX
	VPCMPEQW X1, X1, X1
	VPSRLW   $8, X1, X1 // 0x00FF
group:
	EIGHT_CODES
	VPALIGNR  $14, X0, X2, X3 // each code's previous one
	VMOVDQA   X2, X0
	VPSUBW    X3, X2, X2
	VPSRAW    $15, X2, X3
	VPSLLW    $1, X2, X2
	VPXOR     X3, X2, X2
	VPSRLW    $8, X2, X3
	VPAND     X1, X2, X2
	VPACKUSWB X3, X2, X2      // eight low bytes, and then eight high ones
	VMOVQ     X2, (DI)(AX*1)
	VPEXTRQ   $1, X2, (R8)(AX*1)
	NEXT_GROUP(group)
leave:
	MOVQ   AX, done+80(FP)
	PEXTRW $7, X0, DX
	MOVW   DX, last+88(FP)
	RET
