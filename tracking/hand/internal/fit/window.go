package fit

import (
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

const (
	// span is the number of frames that an acceleration involves.
	span = 3
	// stiffness weighs a millimetre a frame squared of a joint's acceleration against a millimetre of its target.
	stiffness = 1.5
	// jerk is the weighted acceleration past which it is taken for real motion, and resisted less.
	jerk = 6
	// stay weighs each parameter's change from its start. It is weak, and matters only for parameters that no other term constrains.
	stay = 0.02
)

// Window fits consecutive frames together, penalising the joints' acceleration. Block k holds the targets and posture
// of frame k and the acceleration over frames k to k+2, so the Jacobian is banded. Rows that touch an empty
// frame are zero; two such frames close the band.
type Window struct {
	solver            *lm.Solver
	frames            []posedFrame
	x, start          []float32
	present, mirrored []bool
}

func windowShape(frames int) structure.Shape {
	const p = anatomy.PoseParams
	return structure.BlockBanded(frames, frameRows+targetRows+p, span*p, (span-1)*p)
}

// NewWindow allocates all that fitting up to this many frames needs.
func NewWindow(frames int) (*Window, error) {
	solver, err := lm.New(windowShape(frames), lm.Options{MaxIterations: 5, Tolerance: 1e-3, Damping: 1e-3, SkipDiagnosis: true})
	if err != nil {
		return nil, err
	}
	frames += span - 1
	return &Window{solver: solver, frames: make([]posedFrame, frames), present: make([]bool, frames), mirrored: make([]bool, frames),
		x: make([]float32, frames*anatomy.PoseParams), start: make([]float32, frames*anatomy.PoseParams)}, nil
}

// Clear empties every frame.
func (w *Window) Clear() {
	for k := range w.frames {
		w.frames[k].state, w.present[k] = anatomy.State{Base: geom.Identity()}, false
	}
}

// Set gives frame k its starting state and its targets. Mirrored frames are not smoothed with plain ones.
func (w *Window) Set(k int, s *anatomy.State, targets *Targets, mirrored bool) {
	w.mirrored[k] = mirrored
	w.frames[k].state, w.frames[k].targets, w.present[k] = *s, *targets, true
}

// Solve fits the frames that have been set.
func (w *Window) Solve() {
	w.begin()
	w.solver.Solve(w, w.x)
	w.load(w.x)
}

func (w *Window) begin() {
	for k := range w.frames {
		copy(w.x[k*anatomy.PoseParams:], w.frames[k].state.Params[:anatomy.PoseParams])
	}
	copy(w.start, w.x)
}

// State returns the fit of frame k.
func (w *Window) State(k int) anatomy.State {
	s := w.frames[k].state
	w.frames[k].body.Rebase(&s)
	return s
}

func (w *Window) load(x []float32) {
	for k := range w.frames {
		w.frames[k].load(x[k*anatomy.PoseParams:][:anatomy.PoseParams])
	}
}

// Prepare poses every frame for a pass over the residuals.
func (w *Window) Prepare(x []float32) error {
	w.load(x)
	return nil
}

// Evaluate writes a batch of blocks.
func (w *Window) Evaluate(b *lm.Batch) error {
	var room [span]planes
	var rows [span]anatomy.Rows
	for row := range b.Rows {
		for i := range rows {
			rows[i] = room[i].zeroed(b, row, i*anatomy.PoseParams, anatomy.PoseParams)
		}
		residuals := b.Residual(row)
		for lane := range residuals {
			residuals[lane] = w.row(b.First+lane, row, &rows, lane)
		}
	}
	return nil
}

func (w *Window) row(k, row int, rows *[span]anatomy.Rows, lane int) float32 {
	angle := anatomy.FirstAngle + row - targetRows
	switch {
	case !w.present[k]:
		return 0
	case angle == anatomy.ArmFlex || angle == anatomy.ArmSide:
		return 0 // no joint depends on the forearm, so the posture term would only straighten it
	case row < frameRows:
		return w.frames[k].row(row, rows[0], lane)
	case row < frameRows+targetRows:
		if !w.present[k+1] || !w.present[k+2] || w.mirrored[k+1] != w.mirrored[k] || w.mirrored[k+2] != w.mirrored[k] {
			return 0
		}
		return acceleration(w.frames[k:k+span], row-frameRows, rows, lane)
	}
	param := row - frameRows - targetRows
	if rows[0] != nil {
		rows[0][param][lane] = stay
	}
	return stay * (w.frames[k].state.Params[param] - w.start[k*anatomy.PoseParams+param])
}

// acceleration returns the weighted second difference of one coordinate of one joint, and adds its gradient to a
// lane of rows unless those are nil.
func acceleration(frames []posedFrame, coordinate int, rows *[span]anatomy.Rows, lane int) float32 {
	weights := [span]float32{stiffness, -2 * stiffness, stiffness}
	joint, axis := coordinate/3, axes[coordinate%3]
	var sum float32
	for i, weight := range weights {
		sum += weight * frames[i].body.Spheres[joint].Centre.Dot(axis)
	}
	residual, slope := soften(sum, jerk)
	for i, weight := range weights {
		if rows[i] != nil {
			frames[i].derivatives.AddNode(rows[i], lane, joint, axis.Scale(weight*slope))
		}
	}
	return residual
}
