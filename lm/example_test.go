package lm_test

import (
	"fmt"
	"log"
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// A curve fit: how fast does the tea cool, and to what?
func ExampleFitCurve() {
	minutes, degrees := []float32{0, 5, 10, 20, 30, 45, 60}, []float32{90.2, 74.4, 62.6, 45.6, 35.8, 27.3, 23.5}
	curve := func(t float32, p []float32) float32 { return p[0] + p[1]*float32(math.Exp(float64(-t/p[2]))) }
	fit, err := lm.FitCurve(curve, minutes, degrees, []float32{0, 100, 10}, lm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.0f ± %.1f\n", fit.Status, fit.Params, fit.StandardErrors)
	// Output: converged: [20 70 20] ± [0.2 0.2 0.2]
}

// Weights, a bound, and a status that says what went wrong: these points bend the wrong way for a saturation curve.
func ExampleStatus_Advice() {
	dose, response := []float32{1, 2, 3, 4, 5}, []float32{2, 4.1, 6.3, 8.6, 11}
	saturation := func(x float32, p []float32) float32 { return p[0] * x / (p[1] + x) }
	options := lm.Options{Sigma: []float32{0.1, 0.1, 0.2, 0.2, 0.3}, Lower: []float32{0, 0}}
	fit, err := lm.FitCurve(saturation, dose, response, []float32{10, 2}, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fit.Status, fit.Runaways)
	fmt.Println(fit.Status.Advice())
	// Output:
	// ran off [0 1]
	// Some parameters ran off to where the data no longer determine them: start nearer the answer, bound them, or use a simpler model.
}

// A latent-variable fit: a circle, and for each point the angle at which it lies on it.
func Example_latent() {
	xs, ys := []float32{4, 1, -2, 1, 3.12}, []float32{2, 5, 2, -1, 4.12}
	n := len(xs)
	// Each point has two residuals and one parameter of its own, and all share the last three.
	shape := structure.HorzCat(structure.BlockDiagonal(n, 2, 1), structure.Dense(2*n, 3))
	solver, err := lm.New(shape, lm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	x := make([]float32, n+3)
	f32.Atan2(x[:n], ys, xs)
	x[n+2] = 1
	result := solver.Solve(&circleModel{xs, ys}, x)
	fmt.Printf("%v: centre and radius %.2f\n", result.Status, x[n:])
	// Output: converged: centre and radius [1.00 2.00 3.00]
}

// Trajectory smoothing: positions stay near their measurements and bend little. One measurement is wild.
func Example_smoothing() {
	measured := []float32{0.1, 0.9, 2.1, 2.9, 40, 5.1, 5.9, 7.1}
	n := len(measured)
	// A row for each measurement, above a row for each three positions in a run.
	shape := structure.VertCat(structure.BlockDiagonal(n, 1, 1), structure.BlockBanded(n-2, 1, 3, 2))
	solver, err := lm.New(shape, lm.Options{Losses: []lm.LossRange{{First: 0, Count: n, Loss: lm.Cauchy(0.3)}}})
	if err != nil {
		log.Fatal(err)
	}
	const stiffness = 5
	path := lm.BlockFunc(func(block int, p, r, jacobian []float32) error {
		if block < n {
			r[0] = p[0] - measured[block]
			copy(jacobian, []float32{1})
		} else {
			r[0] = stiffness * (p[0] - 2*p[1] + p[2])
			copy(jacobian, []float32{stiffness, -2 * stiffness, stiffness})
		}
		return nil
	})
	x := append([]float32(nil), measured...)
	result := solver.Solve(path, x)
	fmt.Printf("%v: %.1f\n", result.Status, x)
	// Output: converged: [0.0 1.0 2.0 3.0 4.0 5.0 6.0 7.0]
}

// circleModel is the circle of the latent example, a batch of points at a time.
type circleModel struct{ xs, ys []float32 }

func (m *circleModel) Evaluate(b *lm.Batch) error {
	shared := b.X[len(m.xs):]
	cx, cy, radius := shared[0], shared[1], shared[2]
	// The derivatives by the radius are the cosine and sine, so those planes serve as scratch.
	cos, sin := b.Jacobian(0, 3), b.Jacobian(1, 3)
	f32.SinCos(sin, cos, b.Param(0))
	f32.Combine(b.Residual(0), radius, cos, -1, m.xs[b.First:][:b.Count], cx)
	f32.Combine(b.Residual(1), radius, sin, -1, m.ys[b.First:][:b.Count], cy)
	if b.WantJacobian {
		f32.Affine(b.Jacobian(0, 0), -radius, sin, 0)
		f32.Affine(b.Jacobian(1, 0), radius, cos, 0)
		f32.Fill(b.Jacobian(0, 1), 1)
		f32.Fill(b.Jacobian(1, 1), 0)
		f32.Fill(b.Jacobian(0, 2), 0)
		f32.Fill(b.Jacobian(1, 2), 1)
	}
	return nil
}

// A vectorised model, in a solver with room for more points than this frame has.
func Example_vectorised() {
	const most = 1000
	solver, err := lm.New(structure.HorzCat(structure.BlockDiagonal(most, 2, 1), structure.Dense(2*most, 3)), lm.Options{Tolerance: 1e-4})
	if err != nil {
		log.Fatal(err)
	}
	model := &circleModel{xs: []float32{4, 1, -2, 1, 3.12}, ys: []float32{2, 5, 2, -1, 4.12}}
	n := len(model.xs)
	solver.Resize(n)
	x := make([]float32, n+3)
	f32.Atan2(x[:n], model.ys, model.xs)
	x[n+2] = 1
	fmt.Println("the checker says:", solver.CheckJacobian(model, x))
	result := solver.Solve(model, x)
	fmt.Printf("%v: centre and radius %.2f\n", result.Status, x[n:])
	// Output:
	// the checker says: <nil>
	// converged: centre and radius [1.00 2.00 3.00]
}
