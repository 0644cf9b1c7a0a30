//go:build !purego

#include "textflag.h"

// x86 keeps its instruction cache coherent by itself.
TEXT ·flushCaches(SB), NOSPLIT, $0-24
	RET

TEXT ·enter(SB), NOSPLIT|NOFRAME, $0-32
	MOVQ code+0(FP), AX
	MOVQ spills+8(FP), R15
	JMP  AX
