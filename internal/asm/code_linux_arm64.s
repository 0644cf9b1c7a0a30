//go:build !purego

#include "textflag.h"

// Cleans the data cache to the point of unification, and then invalidates the instruction cache.
// It steps by 16 bytes, as no cache has shorter lines, and the cores of one chip may differ.
TEXT ·flushCaches(SB), NOSPLIT, $0-24
	MOVD code_base+0(FP), R0
	MOVD code_len+8(FP), R1
	ADD  R0, R1
	MOVD R0, R2

clean:
	DC  CVAU, R2
	ADD $16, R2
	CMP R1, R2
	BLO clean
	DSB $11 // inner shareable

invalidate:
	WORD $0xd50b7520 // ic ivau, x0
	ADD  $16, R0
	CMP  R1, R0
	BLO  invalidate
	DSB  $11
	ISB  $15
	RET

TEXT ·enter(SB), NOSPLIT|NOFRAME, $0-32
	MOVD code+0(FP), R0
	MOVD spills+8(FP), R27
	JMP  (R0)
