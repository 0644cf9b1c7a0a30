package hand

import (
	"fmt"

	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/fit"
)

// MaxWindow is the most frames that a [Smoother] takes at once.
const MaxWindow = 256

// Smoother takes the jitter out of consecutive results, by solving for all their poses as one banded problem: each
// stays near its landmarks, or its tracked joints, while the joints accelerate little. It allocates nothing after
// [NewSmoother], and is not safe for concurrent use.
type Smoother struct {
	window *fit.Window
	frames int
	body   anatomy.Body
}

// NewSmoother returns a smoother for windows of up to this many frames.
func NewSmoother(frames int) (*Smoother, error) {
	if frames < 3 || frames > MaxWindow {
		return nil, fmt.Errorf("hand: a window of %d frames is not between 3 and %d", frames, MaxWindow)
	}
	window, err := fit.NewWindow(frames)
	if err != nil {
		return nil, fmt.Errorf("hand: %w", err)
	}
	return &Smoother{window: window, frames: frames}, nil
}

// Smooth replaces the poses of results, which came in this order from a [Tracker] or a [LandmarkFitter]. Lost frames
// stay lost, and nothing is smoothed across them or across a change of side. A frame that smoothing pulls far from
// its data becomes uncertain. A result remembers what it was fitted to, so windows may overlap without smoothing
// twice. Smooth panics if there are more results than the window holds.
func (s *Smoother) Smooth(results []Result) {
	if len(results) > s.frames {
		panic(fmt.Sprintf("hand: %d results in a window of %d", len(results), s.frames))
	}
	s.window.Clear()
	for k := range results {
		if r := &results[k]; r.Status != Lost && r.state.Finite() {
			s.window.Set(k, &r.state, &r.targets, r.side == Left)
		}
	}
	s.window.Solve()
	for k := range results {
		if r, state := &results[k], s.window.State(k); r.Status != Lost && r.state.Finite() && state.Finite() {
			r.Pose = poseOf(&state, r.side, &s.body)
			misfit := r.targets.Error(&s.body)
			if misfit > misshapen {
				r.Status = Uncertain
			}
			if r.rmsUnit > 0 {
				r.RMS = misfit * r.rmsUnit
			}
		}
	}
}
