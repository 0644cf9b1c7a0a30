// Package replay is what the examples of the smoother share. It reads a recording's tables,
// plays them through an estimator a step at a time, and reports the errors and the time of a step.
package replay

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

// Newest is what an estimator knows after a step.
type Newest struct {
	State      []float32
	Covariance f32.Matrix
	Result     lm.Result
}

// NewNewest returns room for a state of that size.
func NewNewest(size int) Newest {
	return Newest{State: make([]float32, size), Covariance: f32.NewMatrix(size, size)}
}

// Sigma returns the standard deviation of one entry of the state.
func (n *Newest) Sigma(j int) float64 { return math.Sqrt(float64(n.Covariance.At(j, j))) }

// A Run is an estimator that is ready for the first step of a recording.
type Run struct {
	Steps int
	// Step takes in the measurements of step k, and sets Newest.
	Step   func(k int) error
	Newest *Newest
	// Origin has been subtracted from positions, so that a map in UTM coordinates fits float32.
	Origin []float64
	// Judge sums up a track, which may be of the first steps alone.
	Judge func(track []Point) []Figure
}

// A Point is the newest state after one step, relative to the run's origin.
type Point struct {
	State, Sigma []float64
	Result       lm.Result
	Took         time.Duration
}

// A Figure is a line of a summary. Key is its name in JSON.
type Figure struct {
	Key, Label string
	Value      float64
}

// Play takes the first steps of a run.
func (r *Run) Play(steps int) ([]Point, error) {
	track := make([]Point, min(steps, r.Steps))
	for k := range track {
		began := time.Now()
		err := r.Step(k)
		p := Point{Took: time.Since(began), Result: r.Newest.Result}
		if err != nil {
			return nil, fmt.Errorf("step %d: %w", k, err)
		}
		for j, value := range r.Newest.State {
			p.State, p.Sigma = append(p.State, float64(value)), append(p.Sigma, r.Newest.Sigma(j))
		}
		track[k] = p
	}
	return track, nil
}

// An RMS is the root mean square of the numbers added to it. That of none is NaN.
type RMS struct{ squares, count float64 }

// Add counts a number.
func (r *RMS) Add(x float64) { r.squares, r.count = r.squares+x*x, r.count+1 }

// Value returns the root mean square.
func (r *RMS) Value() float64 { return math.Sqrt(r.squares / r.count) }

// Busiest returns the most measurements that any window of steps has, and at least 1.
func Busiest[T any](steps [][]T, window int) int {
	most, held := 1, 0
	for k, step := range steps {
		if held += len(step); k >= window {
			held -= len(steps[k-window])
		}
		most = max(most, held)
	}
	return most
}

func timeFigures(track []Point) []Figure {
	var total, iterations, unconverged float64
	times := make([]float64, len(track))
	for k, p := range track {
		times[k] = p.Took.Seconds()
		total, iterations = total+times[k], iterations+float64(p.Result.Iterations)
		if p.Result.Status != lm.Converged && p.Result.Status != lm.NoInliers {
			unconverged++
		}
	}
	slices.Sort(times)
	steps := float64(len(track))
	return []Figure{
		{"steps", "steps", steps},
		{"unconverged", "steps that did not converge", unconverged},
		{"mean_iterations", "iterations in a step, mean", iterations / steps},
		{"seconds", "time of a step, mean (s)", total / steps},
		{"p99_seconds", "time of a step, 99th percentile (s)", times[len(times)*99/100]},
	}
}
