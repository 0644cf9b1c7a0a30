//go:build !purego

package kernels

import "golang.org/x/sys/cpu"

const assemblyName = "neon"

var useAssembly = cpu.ARM64.HasASIMD
