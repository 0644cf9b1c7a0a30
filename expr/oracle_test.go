package expr

import (
	"math"

	"gonum.org/v1/gonum/num/quat"

	"github.com/fit32/fit32/expr/internal/derive"
)

// An oracle evaluates terms in float64, one item at a time, and knows nothing of derivatives.
type oracle struct {
	values map[*array][]float64
	// With a seed, every operation is off by up to float32's rounding, in the same way in each evaluation.
	seed  uint64
	order map[*term]uint64
	known map[termItem]float64
}

type termItem struct {
	*term
	item int
}

func newOracle(p *Problem) *oracle {
	o := &oracle{values: map[*array][]float64{}, order: map[*term]uint64{}, known: map[termItem]float64{}}
	for _, a := range p.arrays {
		for _, v := range a.values {
			o.values[a] = append(o.values[a], float64(v))
		}
	}
	return o
}

var wideFunctions = map[derive.Function]func(float64) float64{
	derive.Neg: func(a float64) float64 { return -a }, derive.Sqrt: math.Sqrt, derive.Exp: math.Exp, derive.Log: math.Log,
	derive.Sin: math.Sin, derive.Cos: math.Cos, derive.Asin: math.Asin, derive.Acos: math.Acos, derive.Tanh: math.Tanh,
	derive.Erf: math.Erf, derive.Abs: math.Abs, derive.WrapAngle: func(a float64) float64 { return math.Remainder(a, 2*math.Pi) },
}

func (o *oracle) value(a Value, item int) float64 {
	t := a.get()
	if t.set == nil {
		item = 0
	}
	if v, ok := o.known[termItem{t, item}]; ok {
		return v
	}
	v := o.compute(t, item)
	if o.order[t] == 0 {
		o.order[t] = uint64(len(o.order) + 1)
	}
	if o.seed != 0 && t.kind == call {
		hash := (o.order[t] + o.seed<<20) * 0x9e3779b97f4a7c15
		hash = (hash ^ hash>>31) * 0xbf58476d1ce4e5b9
		v *= 1 + float64(int64(hash))*0x1p-63*0x1p-23
	}
	o.known[termItem{t, item}] = v
	return v
}

func (o *oracle) compute(t *term, item int) float64 {
	arg := func(k int) float64 { return o.value(t.args[k], item) }
	switch t.kind {
	case literal:
		return float64(t.number)
	case input:
		return o.values[t.array][item*t.array.size+t.entry]
	case gather:
		return o.value(t.args[0], t.index.targets[item])
	case choice:
		return arg(t.index.targets[item])
	case withSlopes:
		return arg(0)
	}
	switch t.function {
	case derive.Add:
		return arg(0) + arg(1)
	case derive.Mul:
		return arg(0) * arg(1)
	case derive.Div:
		return arg(0) / arg(1)
	case derive.Pow:
		return math.Pow(arg(0), arg(1))
	case derive.Atan2:
		return math.Atan2(arg(0), arg(1))
	case derive.IfLess:
		if arg(0) < arg(1) {
			return arg(2)
		}
		return arg(3)
	}
	return wideFunctions[t.function](arg(0))
}

// turned returns the rotation vector r after a turn about the fixed axes.
func turned(r []float64, turn [3]float64) []float64 {
	exp := func(v []float64) quat.Number {
		return quat.Exp(quat.Number{Imag: v[0] / 2, Jmag: v[1] / 2, Kmag: v[2] / 2})
	}
	q := quat.Log(quat.Mul(exp(turn[:]), exp(r)))
	return []float64{2 * q.Imag, 2 * q.Jmag, 2 * q.Kmag}
}

// after returns a residual after a step of h in one entry of an array.
func (o *oracle) after(row Value, item int, a *array, at int, h float64) float64 {
	values := o.values[a][at-at%a.size:][:a.size]
	saved := append([]float64(nil), values...)
	defer copy(values, saved)
	if axis := at%a.size - (a.size - 3); a.hasRotation && axis >= 0 {
		var turn [3]float64
		turn[axis] = h
		copy(values[a.size-3:], turned(values[a.size-3:], turn))
	} else {
		values[at%a.size] += h
	}
	clear(o.known)
	return o.value(row, item)
}
