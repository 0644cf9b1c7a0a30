// Package lm fits models to data by Levenberg-Marquardt, in float32 and without
// allocating once a [Solver] exists.
//
// For a curve, [FitCurve] is all that is needed, and package expr makes a model
// from a formula. To write one by hand, describe
// which parameters each residual depends on with a structure.Shape, make a Solver
// for it with [New], and give Solve a [Model]: a [BlockFunc] or a [DualFunc] for
// one block of residuals at a time, or a type of your own that fills a [Batch] of
// them with vector arithmetic.
//
// The cost is half the sum, over the blocks, of the loss of their squared norms.
// No default depends on the units of the residuals or of the parameters.
package lm
