// Package expr fits models that are written as formulas. You give the residual, in
// Go or as text. The package finds its exact derivatives and the Jacobian's shape,
// and runs both on NEON or AVX2 without allocating.
//
//  1. Make a [Problem], and a [Set] for each kind of thing that there are many of.
//  2. Bind your slices as parameters and data. Each gives a [Value], [Vec], [Rotation] or [Pose].
//  3. Combine those into residuals, and hand them to [Set.Residual]. This code runs once, so
//     loops and helper functions cost nothing later.
//  4. Call [Problem.Compile], and then [Model.Solve] as often as you like.
//
// Between solves, any set can be resized, any index can change, and any item can be switched off.
// A [Smoother] slides a window over states that come and go. Package rigid has poses on plain numbers.
//
// Work that items share is done once: see [Value.At] and [Choose].
//
// Arithmetic is float32, and sums are taken in the order written. Subtract a distant origin from your data first.
package expr
