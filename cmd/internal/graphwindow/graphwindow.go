// Package graphwindow plays a g2o file or stream through a sliding window, a pose at a time.
//
// A schedule sorts the lines into steps, one for each pose, with the measurements that reach back from it.
// A window adds each step to an expr.Smoother, and reads the newest pose.
package graphwindow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/lm"
)

// Options describe a run.
type Options struct {
	// Size is how many poses stay after a step. So an edge can reach that many poses back.
	Size int
	// IsLive says that the input sets its own pace. Otherwise it is read to its end first, and may be in any order.
	IsLive  bool
	Reading g2o.Options
	// Solver is for each step. Its MaxBytes also limits the lines that wait for their turn.
	Solver lm.Options
	// Warn is told each warning once.
	Warn func(string)
}

// An Estimate is a pose as it was known when it was the newest. Its slices are valid until the next.
type Estimate struct {
	ID     int64
	Status string
	// Pose is x, y and the angle, or x, y, z and the quaternion.
	Pose []float64
	// Sigma has the standard deviations along the world's axes, and then of a turn about them. What is open has +Inf.
	Sigma []float32
	// Behind is how many of the step's edges named a pose that had left.
	Behind int
	Took   time.Duration
}

// Totals count what a run has seen. Edges include priors. Of those, Behind and Unused played no part.
type Totals struct{ Poses, Edges, Behind, Unused int }

// The input has paused when no line comes for this long. The newest pose then waits for no more edges.
// A saved file that is poured through a pipe is given longer, as its loop closures may come last.
const livePause, savedPause = 20 * time.Millisecond, 500 * time.Millisecond

// Play calls emit for each pose, in the order of their IDs. It returns when the input or ctx ends, or at the first error.
func Play(ctx context.Context, in io.Reader, options Options, emit func(*Estimate) error) (Totals, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	p := player{ctx: ctx, schedule: newSchedule(&options), emit: emit}
	err := p.follow(readAhead(ctx, options.Reading, in))
	return p.totals(), err
}

type arrival struct {
	line *g2o.Line
	err  error
}

// readAhead closes its channel at the end of the input.
func readAhead(ctx context.Context, options g2o.Options, in io.Reader) <-chan arrival {
	arrivals := make(chan arrival, 64)
	go func() {
		defer close(arrivals)
		for line, err := range options.Lines(in) {
			select {
			case arrivals <- arrival{line, err}:
			case <-ctx.Done():
				return
			}
		}
	}()
	return arrivals
}

type player struct {
	*schedule
	ctx    context.Context
	emit   func(*Estimate) error
	window *window // nil until the first step
}

func (p *player) follow(arrivals <-chan arrival) error {
	pause := time.NewTimer(0)
	pause.Stop()
	for {
		var err error
		select {
		case a, isOpen := <-arrivals:
			if !isOpen {
				return p.finish()
			}
			if err = a.err; err == nil {
				err = p.add(a.line)
			}
			if err != nil && p.isInOrder() {
				return errors.Join(p.playWhile(p.isMeasured), err) // what came before a bad line is not lost
			} else if err == nil && p.isInOrder() {
				err = p.playWhile(p.isOvertaken)
				pause.Reset(livePause)
			} else if p.options.IsLive {
				pause.Reset(savedPause)
			}
		case <-pause.C:
			if len(arrivals) == 0 {
				err = p.playWhile(p.isMeasured)
			}
		case <-p.ctx.Done():
		}
		if err = cmp.Or(err, p.ctx.Err()); err != nil {
			return err
		}
	}
}

func (p *player) finish() error {
	if err := p.ctx.Err(); err != nil {
		return err
	} else if p.window == nil && len(p.steps) == 0 {
		return errors.New("the file has no poses")
	}
	if p.window == nil {
		p.options.Size = min(p.options.Size, len(p.steps)) // all are known, and need no more room
	}
	return p.playWhile(func(*step) bool { return true })
}

func (p *player) playWhile(isReady func(*step) bool) (err error) {
	for p.ctx.Err() == nil && len(p.queue) > 0 && isReady(p.queue[0]) {
		if p.window == nil {
			if p.window, err = newWindow(p.schedule); err != nil {
				return fmt.Errorf("a window of %d poses: %w", p.options.Size, err)
			}
		}
		s, began := p.take(), time.Now()
		estimate, err := p.window.play(s)
		if err != nil {
			return fmt.Errorf("at vertex %d: %w", s.ID, err)
		}
		estimate.Took = time.Since(began)
		if err := p.emit(estimate); err != nil {
			return err
		}
	}
	return p.ctx.Err()
}

func (p *player) totals() Totals {
	if p.window == nil {
		return Totals{Edges: p.edges, Unused: p.edges}
	}
	w := p.window
	for _, m := range p.late {
		if w.reachesBehind(m) {
			w.behind++
		}
	}
	return Totals{w.steps, p.edges, w.behind, p.edges - w.behind - w.used}
}
