package step_test

import (
	"fmt"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/step"
)

// ones is a Jacobian of ones, with residuals of 2 and a damping of 1.
type ones struct{}

func (ones) Fill(b *step.Batch) bool {
	f32.Fill(b.Plane(0, 0), 1)
	f32.Fill(b.Plane(0, 1), 2)
	return true
}

func (ones) Damp(_ int, dst []float32, _ int, _, _ []float32) { f32.Fill(dst, 1) }

func Example() {
	layout, _ := pattern.Dense(3, 1).Layout(arena.Ceiling)
	engine, _ := step.New(layout, step.Options{Workers: 1, Limit: arena.Ceiling})
	arena.Bind(engine.Carve, nil, arena.Ceiling)
	engine.Start()

	d := make([]float32, 1)
	engine.Fold(ones{}, true)
	engine.Finish(ones{})
	engine.Step(d)
	fmt.Printf("the step is %.2f\n", d[0])
	// Output: the step is -1.50
}
