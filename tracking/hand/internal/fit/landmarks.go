package fit

import (
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// Targets is where one frame's joints were seen.
type Targets struct {
	Points [anatomy.Joints]geom.Vec // if Flat, x/z and y/z
	Seen   [anatomy.Joints]bool
	Flat   bool
	Depth  float32 // if Flat, the hand's rough distance, which turns angles into millimetres
}

const (
	targetRows = 3 * anatomy.Joints

	// landmarkPosture weighs a standard deviation of posture against a millimetre of a landmark.
	landmarkPosture = 1.5
	// landmarkNoise is the error of a coordinate, in millimetres, past which it is given less weight.
	landmarkNoise = 8
)

// offset returns how far a coordinate of a joint at p is from its target, and the gradient of that.
func (t *Targets) offset(joint, axis int, p geom.Vec) (float32, geom.Vec) {
	if !t.Seen[joint] || t.Flat && axis == 2 {
		return 0, geom.Vec{}
	}
	unit := axes[axis]
	if !t.Flat {
		return p.Sub(t.Points[joint]).Dot(unit), unit
	}
	z := max(p.Z, t.Depth/10)
	ray := p.Dot(unit) / z
	if z == p.Z {
		unit.Z = -ray
	}
	return t.Depth * (ray - t.Points[joint].Dot(axes[axis])), unit.Scale(t.Depth / z)
}

var axes = [3]geom.Vec{{X: 1}, {Y: 1}, {Z: 1}}

// Error returns the root mean square distance between the joints and the targets that were seen.
func (t *Targets) Error(body *anatomy.Body) float32 {
	var squares, seen float32
	for joint := range anatomy.Joints {
		for axis := range 3 {
			e, _ := t.offset(joint, axis, body.Spheres[joint].Centre)
			squares += e * e
		}
		if t.Seen[joint] {
			seen++
		}
	}
	return geom.Sqrt(squares / max(seen, 1))
}

// A posedFrame is one frame of a landmark problem, at the x of a pass.
type posedFrame struct {
	state       anatomy.State
	targets     Targets
	body        anatomy.Body
	derivatives anatomy.Derivatives
}

func (f *posedFrame) load(x []float32) {
	copy(f.state.Params[:], x)
	f.body.Pose(&f.state)
	f.derivatives.Compute(&f.body, len(x))
}

// frameRows counts the rows that concern one frame alone.
var frameRows = targetRows + postureRows

// row returns one of the frameRows, and adds its gradient to a lane of rows unless that is nil.
func (f *posedFrame) row(row int, rows anatomy.Rows, lane int) float32 {
	if row >= targetRows {
		return posture(row-targetRows, &f.state.Params, rows, lane, landmarkPosture)
	}
	joint := row / 3
	offset, gradient := f.targets.offset(joint, row%3, f.body.Spheres[joint].Centre)
	residual, slope := soften(offset, landmarkNoise)
	if rows != nil {
		f.derivatives.AddNode(rows, lane, joint, gradient.Scale(slope))
	}
	return residual
}

// Skeleton fits the joints to the landmarks of one frame. It is a small dense problem.
type Skeleton struct {
	Anchor Anchor

	pose, shape *lm.Solver
	frame       posedFrame
	x           [anatomy.Params]float32
}

// NewSkeleton allocates all that fitting needs.
func NewSkeleton() (s *Skeleton, err error) {
	s = new(Skeleton)
	options := lm.Options{MaxIterations: 20, Tolerance: 1e-3, Damping: 1e-2, SkipDiagnosis: true}
	if s.pose, err = lm.New(skeletonShape(anatomy.PoseParams), options); err != nil {
		return nil, err
	}
	if s.shape, err = lm.New(skeletonShape(anatomy.Params), options); err != nil {
		return nil, err
	}
	return s, nil
}

func skeletonShape(free int) structure.Shape { return structure.Dense(frameRows+free, free) }

// Solve improves the pose of state, and its shape too if asked, and returns the cost.
func (s *Skeleton) Solve(state *anatomy.State, targets *Targets, withShape bool) float32 {
	solver, x := s.pose, s.x[:anatomy.PoseParams]
	if withShape {
		solver, x = s.shape, s.x[:]
	}
	s.frame.state, s.frame.targets = *state, *targets
	s.Anchor.startFrom(state)
	copy(x, state.Params[:])
	result := solver.Solve(s, x)
	s.frame.load(x)
	*state = s.frame.state
	s.frame.body.Rebase(state)
	return costOf(result)
}

// Prepare poses the hand for a pass over the residuals.
func (s *Skeleton) Prepare(x []float32) error {
	s.frame.load(x)
	return nil
}

// Evaluate writes a batch of rows.
func (s *Skeleton) Evaluate(b *lm.Batch) error {
	var room planes
	rows, residuals := room.zeroed(b, 0, 0, b.Cols), b.Residual(0)
	for lane := range residuals {
		if row := b.First + lane; row < frameRows {
			residuals[lane] = s.frame.row(row, rows, lane)
		} else {
			residuals[lane] = s.Anchor.row(row-frameRows, &s.frame.state, rows, lane)
		}
	}
	return nil
}
