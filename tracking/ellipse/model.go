package ellipse

import (
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

// A model has the residual centre + S (cos t, sin t) - point. Its slices are as long as the points in use.
type model struct {
	*expr.Model
	x, y, angles []float32
	shape        [5]float32 // the fields of a form
}

func (m *model) compile(capacity int, options lm.Options) (err error) {
	m.x, m.y, m.angles = make([]float32, capacity), make([]float32, capacity), make([]float32, capacity)
	problem := expr.NewProblem()
	shape, points := problem.ParamVec("shape", len(m.shape), m.shape[:]), problem.NewSet("points", capacity)
	centre, stretch, t := shape[:2], expr.Mat{shape[2:4], shape[3:5]}, points.Param("t", m.angles)
	onCurve := stretch.Apply(expr.Vec{t.Cos(), t.Sin()}).Add(centre)
	points.Residual(onCurve.Sub(expr.Vec{points.Data("x", m.x), points.Data("y", m.y)})...)
	if m.Model, err = problem.Compile(options); err != nil {
		return err
	}
	return m.Bound("shape", -bound, bound)
}

func (m *model) resize(count int) {
	m.x, m.y, m.angles = m.x[:count], m.y[:count], m.angles[:count]
	_ = m.Resize("points", count) // those slices have shown that there is room
}

func (m *model) form() form { return form{m.shape[0], m.shape[1], m.shape[2], m.shape[3], m.shape[4]} }

func (m *model) setForm(f form) { m.shape = [...]float32{f.cx, f.cy, f.xx, f.xy, f.yy} }
