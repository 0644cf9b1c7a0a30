// Package f32 is float32 vector maths and dense linear algebra on NEON or AVX2
// assembly, with plain Go on other CPUs and under the build tag purego.
//
// Models need only the vector functions. [QR], [StackedQR] and [Cholesky] are
// the dense building blocks of package structure, whose QR of a Dense shape is
// the easy way to solve a dense problem.
//
// Results come first in an argument list. A vector result may be the same slice
// as an operand, but must not overlap one in any other way. Nothing allocates
// except NewMatrix and NewQR, and nothing keeps state, so goroutines may call
// any function on data that they do not share. Sizes that do not fit each other
// are a caller's bug, and panic before any assembly runs.
package f32

import "github.com/fit32/fit32/kernels"

// Path names the kernels in use: "neon", "avx2" or "go".
func Path() string { return kernels.Path() }
