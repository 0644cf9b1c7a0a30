package descent_test

import (
	"fmt"
	"math"

	"github.com/fit32/fit32/lm/internal/descent"
)

// squareRoot has the one residual x² - 2, and no bounds.
type squareRoot struct{ x, step, trial float32 }

func cost(x float32) float32 { return (x*x - 2) * (x*x - 2) / 2 }
func abs(x float32) float32  { return max(x, -x) }

func (p *squareRoot) Cost() float32 { return cost(p.x) }

func (p *squareRoot) Propose(lambda float32) (descent.Step, descent.Fault) {
	r, slope := p.x*p.x-2, 2*p.x
	p.step = -r / slope / (1 + lambda)
	explained := abs(r) / float32(math.Sqrt(float64(1+lambda)))
	return descent.Step{Lambda: lambda, Explained: explained, Length: abs(slope * p.step), Size: slope * p.x}, descent.None
}

func (p *squareRoot) Try(float32) descent.Trial {
	p.trial = p.x + p.step
	return descent.Trial{OK: true, Cost: cost(p.trial), Fall: cost(p.x) - cost(p.trial)}
}

func (p *squareRoot) Accept(descent.Trial) descent.Reason { p.x = p.trial; return descent.Running }
func (p *squareRoot) Shorten(share float32)               { p.step *= share }
func (p *squareRoot) ChangesUnder(share float32) bool     { return abs(p.step) < share*p.x }
func (*squareRoot) Room() float32                         { return 1 }
func (*squareRoot) LengthSlope(float32) float32           { return 1 }
func (*squareRoot) Correct(float32) descent.Trial         { return descent.Trial{} }
func (*squareRoot) Undo() bool                            { return false }
func (*squareRoot) Proceed() descent.Reason               { return descent.Running }
func (*squareRoot) Report(float32) descent.Reason         { return descent.Running }

func ExampleRun() {
	p := &squareRoot{x: 0.1}
	descent.Run(p, descent.Options{Lambda: 1e-4})
	fmt.Printf("%.5f\n", p.x)
	// Output: 1.41421
}
