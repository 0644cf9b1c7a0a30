package fit

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// Solve improves the pose and the size of s, and returns its cost. It stops early once a step gains next to nothing.
func (d *Depth) Solve(s *anatomy.State, detail Detail, iterations int) float32 {
	const settled = 0.01 // of the cost
	return d.model.solve(s, goal{detail: detail, angleDamping: dampAngle, settled: settled}, iterations)
}

// Align moves and turns the hand as a whole, with its digits stiff. From a start that is well off, that keeps each
// digit from settling on its neighbour's points.
func (d *Depth) Align(s *anatomy.State, iterations int) {
	const stiff = 50000 // far more than a digit's points weigh
	if d.mayStep() {
		d.model.solve(s, goal{detail: Coarse, angleDamping: stiff}, iterations)
	}
}

// mayStep reports whether a step from the state last evaluated fits within the limit.
func (d *Depth) mayStep() bool {
	return d.WorkLimit == 0 || d.Work+stepWork[d.detail]+costWork[d.detail] <= d.WorkLimit
}

// unknownsOf returns the solver's x for a start: its angles, its centre, no turn from its own orientation, and its size.
func unknownsOf(s *anatomy.State) (x [unknowns]float32) {
	copy(x[:angles], s.Params[anatomy.FirstAngle:])
	*(*[3]float32)(x[angles+simd.RowForce:]), x[angles+simd.RowSize] = s.Centre().Array(), s.Params[anatomy.Size]
	return x
}

func vecAt(x []float32, first int) geom.Vec { return geom.FromArray([3]float32(x[first:])) }

// stateAt returns the state that x stands for, in a solve from start.
func stateAt(start *anatomy.State, x *[unknowns]float32) anatomy.State {
	s := *start
	copy(s.Params[anatomy.FirstAngle:], x[:angles])
	s.MoveTo(vecAt(x[:], angles+simd.RowForce))
	if turn := vecAt(x[:], angles+simd.RowTorque); turn != (geom.Vec{}) {
		s.Base = turned(&start.Base, turn)
	}
	s.Params[anatomy.Size] = x[angles+simd.RowSize]
	return s
}

// turned rotates a frame about w by the angle 2 atan(|w|/2). Such turns compose without trigonometry.
func turned(f *geom.Frame, w geom.Vec) geom.Frame {
	gain := 1 / (1 + w.Dot(w)/4)
	turn := func(v geom.Vec) geom.Vec { return v.AddScaled(gain, w.Cross(v.AddScaled(0.5, w.Cross(v)))) }
	g := geom.FrameFromYZ(turn(f.Y), turn(f.Z))
	g.X = g.X.Scale(f.Handedness())
	return g
}

// takeStep is the solver's Update. A step is the angles, then a shift, a turn and a relative growth about the hand's centre.
func takeStep(dst, x, step []float32) {
	const widestTurn, widestGrowth = 0.6, 0.1 // past which the linear model says little
	const shift, turn, size = angles + simd.RowForce, angles + simd.RowTorque, angles + simd.RowSize
	for i, change := range step[:angles] {
		dst[i] = x[i] + geom.Clamp(change, -widestTurn, widestTurn)
	}
	*(*[3]float32)(dst[shift:]) = vecAt(x, shift).Add(vecAt(step, shift)).Array()
	before, more := vecAt(x, turn), vecAt(step, turn)
	more = more.Scale(widestTurn / max(more.Len(), widestTurn))
	*(*[3]float32)(dst[turn:]) = before.Add(more).AddScaled(0.5, more.Cross(before)).Scale(1 / (1 - more.Dot(before)/4)).Array()
	dst[size] = x[size] + (1+x[size])*geom.Clamp(step[size], -widestGrowth, widestGrowth)
}
