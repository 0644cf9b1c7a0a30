package bench

import (
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// peak is the model p0 exp(-p1 t) + p2 exp(-((t - p3)/p4)²) + p5.
type peak struct {
	t, y           []float32
	decay, u, bell [lm.MaxBatch]float32
}

// Evaluate fills a batch of points.
func (m *peak) Evaluate(b *lm.Batch) error {
	n, p := b.Count, b.X
	t, decay, u, bell := m.t[b.First:][:n], m.decay[:n], m.u[:n], m.bell[:n]
	f32.Affine(decay, -p[1], t, 0)
	f32.Exp(decay, decay)
	f32.Affine(u, 1/p[4], t, -p[3]/p[4])
	f32.Mul(bell, u, u)
	f32.Affine(bell, -1, bell, 0)
	f32.Exp(bell, bell)
	residual := b.Residual(0)
	f32.Combine(residual, p[0], decay, p[2], bell, p[5])
	f32.Sub(residual, residual, m.y[b.First:][:n])
	if !b.WantJacobian {
		return nil
	}
	copy(b.Jacobian(0, 0), decay)
	f32.Affine(decay, -p[0], decay, 0)
	f32.Mul(b.Jacobian(0, 1), decay, t)
	copy(b.Jacobian(0, 2), bell)
	f32.Affine(bell, 2*p[2]/p[4], bell, 0)
	f32.Mul(b.Jacobian(0, 3), bell, u)
	f32.Mul(b.Jacobian(0, 4), b.Jacobian(0, 3), u)
	f32.Fill(b.Jacobian(0, 5), 1)
	return nil
}

// curve fits data with a ripple that the model cannot follow, until a step gains less than 1e-4 of the cost.
func curve(size []int, _ int) (*Case, error) {
	const ripple = 0.02
	n := size[0]
	m := &peak{t: make([]float32, n), y: make([]float32, n)}
	for i := range n {
		t := 10 * float64(i) / float64(n)
		m.t[i], m.y[i] = float32(t), float32(3*math.Exp(-0.5*t)+2*math.Exp(-(t-6)*(t-6)/2.25)+0.5+ripple*math.Sin(float64(i)*float64(i)))
	}
	return fit(structure.Dense(n, 6), lm.Options{Tolerance: 1e-4}, m, []float32{2, 0.8, 1.5, 5.5, 1, 0}, n, ripple)
}
