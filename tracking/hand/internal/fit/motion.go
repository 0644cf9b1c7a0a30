package fit

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// Motion is what is expected of a frame before it is seen. The cost of leaving the expected pose is bounded, since
// hands do jump and the last frame may have been wrong; so every start can be given the same Motion.
type Motion struct {
	Expected   anatomy.State
	Hold       float32                 // the strength of the hold on the pose: 1 after a trusted frame, 0 with no frame before
	Seen       [anatomy.Digits]float32 // in the frame before: a digit that was hidden is held more firmly
	Crowded    bool                    // other things are near, whose points must not drag the palm away
	SizeWeight float32                 // residual for a unit of Size
}

// The residuals for a radian of a joint, a millimetre of the palm and a radian of the palm, and those at which each
// has half of its greatest cost.
const (
	holdAngle, holdPosition, holdTurn = 20, 0.35, 30
	angleJump, palmJump               = 5, 9
)

// crowdedHold is how many times as firmly the palm is held beside other things, whose points outweigh a lesser hold.
const crowdedHold = 4

// offsets returns how far s is from what is expected, in each unknown.
func (m *Motion) offsets(s *anatomy.State) (offsets [unknowns]float32) {
	for i := range angles {
		offsets[i] = s.Params[anatomy.FirstAngle+i] - m.Expected.Params[anatomy.FirstAngle+i]
	}
	rigid := offsets[angles:]
	*(*[3]float32)(rigid[simd.RowForce:]) = s.Centre().Sub(m.Expected.Centre()).Array()
	// The sine of the turn would come back to zero for a hand turned over.
	from, to := &m.Expected.Base, &s.Base
	cosine := (from.X.Dot(to.X) + from.Y.Dot(to.Y) + from.Z.Dot(to.Z) - 1) / 2
	turn := from.SpinTo(to)
	if cosine < 0.5 || s.IsLeft() != m.Expected.IsLeft() {
		turn = geom.V(1, 1, 1)
	}
	*(*[3]float32)(rigid[simd.RowTorque:]) = turn.Array()
	rigid[simd.RowSize] = s.Scale() - m.Expected.Scale()
	return offsets
}

// term returns the cost of an unknown's offset, and the squared weight that gives offset² the same slope.
func (m *Motion) term(unknown int, offset float32) (cost, stiffness float32) {
	weight, jump := float32(holdAngle), float32(angleJump)
	switch param, rigid := anatomy.FirstAngle+unknown, unknown-angles; {
	case rigid == simd.RowSize:
		return m.SizeWeight * m.SizeWeight * offset * offset, m.SizeWeight * m.SizeWeight
	case rigid >= simd.RowTorque:
		weight, jump = holdTurn, palmJump
	case rigid >= simd.RowForce:
		weight, jump = holdPosition, palmJump
	case param < anatomy.ArmFlex:
		firmer := max(1.5-m.Seen[anatomy.DigitOf(param)], 1)
		weight, jump = firmer*weight, firmer*jump
	}
	if m.Crowded && unknown >= angles {
		weight, jump = crowdedHold*weight, crowdedHold*jump
	}
	squared := weight * offset * weight * offset
	give := jump * jump / (jump*jump + squared)
	return m.Hold * squared * give, m.Hold * weight * weight * give * give
}

// Cost returns the motion prior's part of the cost of s.
func (m *Motion) Cost(s *anatomy.State) (sum float32) {
	for unknown, offset := range m.offsets(s) {
		cost, _ := m.term(unknown, offset)
		sum += cost
	}
	return sum
}
