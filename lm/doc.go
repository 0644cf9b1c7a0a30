// Package lm fits models to data by Levenberg-Marquardt, in float32 and without
// allocating once a [Solver] exists.
//
// Package expr makes a model from a formula, and is the way to write one. [FitCurve]
// fits a Go function of one variable. To write a model by hand, describe which
// parameters each residual depends on with a structure.Shape, make a Solver for it with
// [New], and give Solve a [Model] that fills a [Batch] of residuals with vector arithmetic.
//
// The cost is half the sum, over the blocks, of the loss of their squared norms.
// No default depends on the units of the residuals or of the parameters.
package lm
