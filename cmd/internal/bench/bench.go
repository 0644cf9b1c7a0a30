// Package bench holds the benchmark problems, which "fit32 bench" and the Go
// benchmarks share. Each goes through the public API, as a user's program would.
package bench

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fit32/fit32/cmd/internal/memory"
)

// A Result is the outcome of one benchmark.
type Result struct {
	Name    string  `json:"name"`
	Size    string  `json:"size"`
	Seconds float64 `json:"seconds"`
	// Of a fit:
	Iterations int     `json:"iterations,omitempty"`
	RMS        float64 `json:"rms,omitempty"`
	// Of a factorization:
	GFLOPS        float64 `json:"gflops,omitempty"`
	PlainGoGFLOPS float64 `json:"plain_go_gflops,omitempty"`
	// Of a tracker, whose Seconds is the median frame:
	P99Seconds float64 `json:"p99_seconds,omitempty"`

	Allocs         uint64 `json:"allocs"`
	WorkspaceBytes int    `json:"workspace_bytes,omitempty"`
	Runs           int    `json:"runs"`
}

// A Case is a problem that is ready to be timed.
type Case struct {
	// Reset undoes a Run, and is not timed.
	Reset, Run func()
	// Check adds to the result what the last Run found, or says that it failed.
	Check func(r *Result) error
	// Flops is that of a Run, where there is a standard count.
	Flops float64
	// WorkspaceBytes is the solver's memory, if it is known.
	WorkspaceBytes int
	// Solves, if it is not 0, is how many fits a Run makes. The result is their mean.
	Solves int
	// IsFrame says that each Run is the next frame of a sequence, so that the median counts and not the best.
	IsFrame bool
}

// A Kind is a family of cases.
type Kind struct {
	Name, About string
	// Sizes are the usual ones. Each is as many whole numbers, joined by x.
	Sizes []string
	build func(size []int, workers int) (*Case, error)
}

// Kinds lists the benchmarks, in the order of the whole suite.
var Kinds = []Kind{
	{"qr", "dense QR of ROWSxCOLS, keeping Q", strings.Fields("32x8 64x16 128x32 2000x6 256x27 1024x27 4096x27 256x64 512x128 2048x192"), denseQR},
	{"ellipse", "an ellipse and a latent angle for each of N points", strings.Fields("500 2000 10000 100000 500000"), ellipse},
	{"ellipse-expr", "the same, with the model written as a formula", strings.Fields("500 10000"), ellipseExpr},
	{"ellipse-noisy", "a formula's ellipse through N noisy points, from a rough start", strings.Fields("10000"), noisyEllipse},
	{"pnp", "a camera's pose from N points and their pixels, under Cauchy's loss", strings.Fields("20 100 400"), cameraPose},
	{"planes", "a scan's pose from N points and their planes, under Huber's loss", strings.Fields("5000"), planes},
	{"angular", "least squares with N blocks of 4x2 beside 8 dense columns", strings.Fields("1000 10000"), angular},
	{"banded", "least squares with N blocks of 6x6 that overlap by 3", strings.Fields("1000 10000"), banded},
	{"curve", "a formula for a decay and a peak, 6 parameters, fitted to N points", strings.Fields("50 100 150"), curve},
	{"window", "steps of a smoother over a robot's last N poses, each with its covariance", strings.Fields("10 50"), slidingWindow},
	{"pupil", "frames of a synthetic eye, from the pixels to the ellipse", []string{"320x240"}, pupilFrames},
	{"hand", "depth frames of a synthetic hand, from the pixels to the joints", []string{"320x240"}, handFrames},
}

// maxBytes returns the most memory that a case may take.
func maxBytes() int { return int(min(1<<30, memory.Available())) }

// Build returns the case of a size.
func (k Kind) Build(size string, workers int) (*Case, error) {
	var numbers []int
	largest := maxBytes() / 128
	for word := range strings.SplitSeq(size, "x") {
		n, err := strconv.Atoi(word)
		if err != nil || n < 1 || n > largest {
			return nil, fmt.Errorf("the size %q must be whole numbers from 1 to %d, as in %s", size, largest, k.Sizes[0])
		}
		numbers = append(numbers, n)
	}
	if len(numbers) != strings.Count(k.Sizes[0], "x")+1 {
		return nil, fmt.Errorf("the size %q does not have the form of %s", size, k.Sizes[0])
	}
	return k.build(numbers, workers)
}

// Measure repeats a case for about the given time, and at least three times.
func (c *Case) Measure(ctx context.Context, duration time.Duration) (Result, error) {
	r := Result{WorkspaceBytes: c.WorkspaceBytes}
	times := make([]time.Duration, 0, 1<<12)
	best := time.Duration(1<<63 - 1)
	for start := time.Now(); r.Runs < 3 || time.Since(start) < duration || c.IsFrame && r.Runs < leastFrames; r.Runs++ {
		if err := ctx.Err(); err != nil {
			return r, err
		}
		c.Reset()
		began := time.Now()
		c.Run()
		took := max(time.Since(began), 1)
		if best = min(best, took); len(times) < cap(times) {
			times = append(times, took)
		}
	}
	r.Seconds, r.Allocs = best.Seconds()/float64(max(c.Solves, 1)), c.allocations()
	if c.IsFrame {
		slices.Sort(times)
		r.Seconds, r.P99Seconds = times[len(times)/2].Seconds(), times[len(times)*99/100].Seconds()
	}
	r.GFLOPS = c.Flops / r.Seconds / 1e9
	return r, c.Check(&r)
}

const leastFrames = 300

// allocations is the median of three runs, since the runtime's own work can intrude on one.
func (c *Case) allocations() uint64 {
	var counts [3]uint64
	for k := range counts {
		var before, after runtime.MemStats
		c.Reset()
		runtime.ReadMemStats(&before)
		c.Run()
		runtime.ReadMemStats(&after)
		counts[k] = after.Mallocs - before.Mallocs
	}
	slices.Sort(counts[:])
	return counts[1]
}
