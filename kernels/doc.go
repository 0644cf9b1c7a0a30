// Package kernels runs each of fit32's hot loops on the best path that the CPU
// has: NEON, AVX2 with FMA, or the plain Go of package generic, which the build
// tag purego forces.
//
// Nothing here checks its arguments: a wrong length reads or writes memory
// outside the slice. Package f32 is the safe way in.
package kernels

//go:generate go run -C gen .

// Path names the kernels in use: "neon", "avx2" or "go".
func Path() string {
	if useAssembly {
		return assemblyName
	}
	return "go"
}
