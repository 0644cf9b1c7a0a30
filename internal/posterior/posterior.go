// Package posterior lets a smoother solve with derivatives at first estimates, and read covariances from the Jacobian
// that its solver holds, with no pass over the model. It joins lm and expr without adding to what either exports.
package posterior

import "github.com/fit32/fit32/f32"

// Hooks are functions of a solver and its model. S is *lm.Solver, M is lm.Model and R is lm.Result, which this package cannot import.
type Hooks[S, M, R any] struct {
	// Solve is the solver's own, for a Jacobian that is not quite the cost's. It takes steps as Gauss-Newton does
	// until uphill of them have raised the cost, so it may end above the cost that it began with.
	Solve func(solver S, model M, x []float32, uphill int) R
	// Prepare is called directly after Solve, with the same arguments. After a solve of a Changing shape that
	// has converged under SkipDiagnosis, it costs nothing. Otherwise it evaluates and factors once more.
	Prepare func(solver S, model M, x []float32) error
	// Marginal sets dst to the covariance of the parameters from x[first] on. It may follow Prepare
	// any number of times, until x changes or a method of the solver is called.
	Marginal func(solver S, dst f32.Matrix, first int, x []float32)
}

// LM holds package lm's Hooks.
var LM any
