// Package curve fits formulas to columns of float64, for "fit32 curve" and the bindings.
//
// [Parse] reads the equations, and [Model.Bind] finds their names in a table. [Data.Fit] then works in three stages:
//
//  1. The parts of the formula that hold only data are worked out in float64 (fold.go).
//  2. Package expr fits the rest in float32, which does most of the work (rough.go).
//     For a long table, it first tries a sample of the rows (sample.go).
//  3. A descent with parameters, residuals and gradient in float64 finishes, and takes each
//     correction from a float32 QR (descend.go, linearize.go). It decides the status (finish.go).
package curve
