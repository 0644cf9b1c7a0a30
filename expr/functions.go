package expr

import "github.com/fit32/fit32/expr/internal/derive"

// Sinh returns the hyperbolic sine of a.
func (a Value) Sinh() Value { return apply(derive.Sinh, a) }

// Cosh returns the hyperbolic cosine of a.
func (a Value) Cosh() Value { return apply(derive.Cosh, a) }

// Expm1 returns exp(a) - 1, with all its digits where a is near 0.
func (a Value) Expm1() Value { return apply(derive.Expm1, a) }

// Log1p returns log(1 + a), with all its digits where a is near 0.
func (a Value) Log1p() Value { return apply(derive.Log1p, a) }

// Hypot returns the length of the vector (a, b). It takes longer than [Vec.Norm], whose squares
// leave float32's range beyond 1e19 and below 1e-19. At the origin its slopes are 0.
func (a Value) Hypot(b Value) Value { return apply(derive.Hypot, a, b) }

// Erf returns the error function of a.
func (a Value) Erf() Value { return apply(derive.Erf, a) }

// Erfc returns 1 - erf(a), with all its digits where a is large.
func (a Value) Erfc() Value { return apply(derive.Erfc, a) }

// Erfcx returns exp(a²) erfc(a), which stays in range where both factors leave it.
func (a Value) Erfcx() Value { return apply(derive.Erfcx, a) }
