// Package posterior lets a smoother read covariances from the Jacobian that its solver holds, with no
// pass over the model. It joins lm and expr without adding to what either exports.
package posterior

import "github.com/fit32/fit32/f32"

// Hooks are functions of a solver and its model. S is *lm.Solver and M is lm.Model, which this package cannot import.
type Hooks[S, M any] struct {
	// Prepare is called directly after Solve, with the same arguments. After a solve of a Changing shape that
	// has converged under SkipDiagnosis, it costs nothing. Otherwise it evaluates and factors once more.
	Prepare func(solver S, model M, x []float32) error
	// Marginal sets dst to the covariance of the parameters from x[first] on. It may follow Prepare
	// any number of times, until x changes or a method of the solver is called.
	Marginal func(solver S, dst f32.Matrix, first int, x []float32)
}

// LM holds package lm's Hooks.
var LM any
