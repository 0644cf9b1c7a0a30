//go:build !purego

package kernels

import "golang.org/x/sys/cpu"

const assemblyName = "avx2"

var useAssembly = cpu.X86.HasAVX2 && cpu.X86.HasFMA
