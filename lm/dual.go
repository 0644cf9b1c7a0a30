package lm

import (
	"errors"

	"github.com/fit32/fit32/f32"
)

// A DualFunc is a Model that computes one block at a time in Dual numbers, and so gets its exact
// Jacobian for free. It is called once for every few of a block's parameters.
//
// Its derivatives are by x, so they do not suit an Update rule that turns a step. A solve that stalls on
// that says so in its Result.Err.
//
// Deprecated: Use package expr, which is much faster and has rotations. DualFunc keeps working.
type DualFunc func(block int, params, residuals []Dual) error

var errDualUpdate = errors.New("lm: a DualFunc's derivatives are by x, and an Update rule needs them by its step: use the rotations of package expr, or write the Jacobian")

// explainDualStall waits for a failure, since a rule that only wraps or clamps x + step works well with duals.
func (o *Options) explainDualStall(model Model, r *Result) {
	gotNowhere := r.Status == Stalled || r.Status == BeyondFloat32 || r.Status == IterationLimit && o.MaxIterations == 0
	if _, isDual := model.(DualFunc); isDual && o.Update != nil && gotNowhere {
		r.Err = errDualUpdate
	}
}

// Evaluate calls f on each block of b.
func (f DualFunc) Evaluate(b *Batch) error {
	params, residuals := b.duals[:b.Cols:b.Cols], b.duals[b.Cols:][:b.Rows:b.Rows]
	for j := range params {
		b.Param(j)
	}
	gathered, planes, rowStride := b.raw.Scratch, b.raw.Planes, b.raw.Stride
	columnStride := b.Rows * rowStride
	for lane := range b.Count {
		for first := 0; first == 0 || b.WantJacobian && first < b.Cols; first += len(seeds) {
			for j := range params {
				params[j] = Dual{Value: gathered[j*b.Count+lane]}
			}
			var seeded []Dual
			if b.WantJacobian {
				seeded = params[first:min(first+len(seeds), b.Cols)]
			}
			for k := range seeded {
				seeded[k].isVariable, seeded[k].by = true, seeds[k]
			}
			if err := f(b.First+lane, params, residuals); err != nil {
				return err
			}
			for i := range residuals {
				r, row := &residuals[i], planes[i*rowStride+lane:]
				row[b.Cols*columnStride] = r.Value
				slopes := [len(seeds)]float32{r.by.low.x, r.by.low.y, r.by.low.z, r.by.high.x, r.by.high.y, r.by.high.z}
				for k := range seeded {
					row[(first+k)*columnStride] = slopes[k]
				}
			}
		}
	}
	return nil
}

// A Dual is a number that carries its derivatives. Dual{Value: c} is a constant.
type Dual struct {
	Value float32
	// Operations on constants skip the partials. In a pass without the Jacobian, that is all of them.
	isVariable bool
	by         partials
}

// The compiler keeps a struct in registers only if it has no array, at most four
// fields at each level, and at most 32 bytes. A Dual in memory is several times as slow.
type (
	partials struct{ low, high triple }
	triple   struct{ x, y, z float32 }
)

var seeds = [...]partials{{low: triple{x: 1}}, {low: triple{y: 1}}, {low: triple{z: 1}}, {high: triple{x: 1}}, {high: triple{y: 1}}, {high: triple{z: 1}}}

func (t triple) times(c float32) triple { return triple{c * t.x, c * t.y, c * t.z} }
func (t triple) plus(u triple) triple   { return triple{t.x + u.x, t.y + u.y, t.z + u.z} }
func (t triple) minus(u triple) triple  { return triple{t.x - u.x, t.y - u.y, t.z - u.z} }

// timesUnlessZero is times for a factor that is not finite.
func (t triple) timesUnlessZero(c float32) triple {
	for _, d := range [...]*float32{&t.x, &t.y, &t.z} {
		if *d != 0 {
			*d *= c
		}
	}
	return t
}

// chain returns f(a), given its value and slope. A partial of zero stays so even where the slope is infinite.
func (a Dual) chain(value, slope float32) Dual {
	switch {
	case !a.isVariable:
		return Dual{Value: value}
	case slope-slope != 0:
		return Dual{value, true, partials{a.by.low.timesUnlessZero(slope), a.by.high.timesUnlessZero(slope)}}
	}
	return Dual{value, true, partials{a.by.low.times(slope), a.by.high.times(slope)}}
}

// Add returns a + b.
func (a Dual) Add(b Dual) Dual {
	if !b.isVariable {
		return a.Plus(b.Value)
	}
	return Dual{a.Value + b.Value, true, partials{a.by.low.plus(b.by.low), a.by.high.plus(b.by.high)}}
}

// Sub returns a - b.
func (a Dual) Sub(b Dual) Dual {
	if !b.isVariable {
		return a.Plus(-b.Value)
	}
	return Dual{a.Value - b.Value, true, partials{a.by.low.minus(b.by.low), a.by.high.minus(b.by.high)}}
}

// mix returns slopeA times a's partials, plus slopeB times b's.
func mix(slopeA float32, a triple, slopeB float32, b triple) triple {
	return triple{slopeA*a.x + slopeB*b.x, slopeA*a.y + slopeB*b.y, slopeA*a.z + slopeB*b.z}
}

// Mul returns a b.
func (a Dual) Mul(b Dual) Dual {
	if !a.isVariable && !b.isVariable {
		return Dual{Value: a.Value * b.Value}
	}
	return Dual{a.Value * b.Value, true, partials{mix(b.Value, a.by.low, a.Value, b.by.low), mix(b.Value, a.by.high, a.Value, b.by.high)}}
}

// Div returns a / b.
func (a Dual) Div(b Dual) Dual {
	quotient := a.Value / b.Value
	if !a.isVariable && !b.isVariable {
		return Dual{Value: quotient}
	}
	byA, byB := 1/b.Value, -quotient/b.Value
	return Dual{quotient, true, partials{mix(byA, a.by.low, byB, b.by.low), mix(byA, a.by.high, byB, b.by.high)}}
}

// Plus returns a + c.
func (a Dual) Plus(c float32) Dual {
	a.Value += c
	return a
}

// Times returns a c.
func (a Dual) Times(c float32) Dual { return a.chain(a.Value*c, c) }

// Sqrt returns the square root of a.
func (a Dual) Sqrt() Dual {
	root := sqrt(a.Value)
	return a.chain(root, 0.5/root)
}

// Exp returns e to the power a.
func (a Dual) Exp() Dual {
	y := [1]float32{a.Value}
	f32.Exp(y[:], y[:])
	return a.chain(y[0], y[0])
}

// Log returns the natural logarithm of a.
func (a Dual) Log() Dual {
	y := [1]float32{a.Value}
	f32.Log(y[:], y[:])
	return a.chain(y[0], 1/a.Value)
}

// Pow returns a to the power b. For a negative a, b must be a whole constant.
func (a Dual) Pow(b Dual) Dual {
	const mostFactors = 1 << 20
	whole := int32(min(max(b.Value, -mostFactors), mostFactors))
	switch {
	case b.Value == float32(whole) && b.by == partials{}:
		return a.wholePower(whole)
	case a.Value == 0 && b.Value > 1:
		return Dual{}
	case a.Value == 0 && b.Value == 1:
		return a
	case a.Value == 0 && b.Value > 0:
		return a.chain(0, infinity)
	}
	return a.Log().Mul(b).Exp()
}

func (a Dual) wholePower(n int32) Dual {
	result := Dual{Value: 1}
	if n < 0 {
		a, n = result.Div(a), -n
	}
	for ; n > 0; n, a = n/2, a.Mul(a) {
		if n%2 == 1 {
			result = result.Mul(a)
		}
	}
	return result
}

// SinCos returns the sine and cosine of a.
func (a Dual) SinCos() (sin, cos Dual) {
	s, c := [1]float32{a.Value}, [1]float32{}
	f32.SinCos(s[:], c[:], s[:])
	return a.chain(s[0], c[0]), a.chain(c[0], -s[0])
}

// Atan2 returns the angle of the point (x, a).
func (a Dual) Atan2(x Dual) Dual {
	point, angle := [2]float32{x.Value, a.Value}, [1]float32{}
	f32.Atan2(angle[:], point[1:], point[:1])
	if !a.isVariable && !x.isVariable {
		return Dual{Value: angle[0]}
	}
	radius := f32.Norm(point[:])
	byA, byX := x.Value/radius/radius, -a.Value/radius/radius
	return Dual{angle[0], true, partials{mix(byA, a.by.low, byX, x.by.low), mix(byA, a.by.high, byX, x.by.high)}}
}
