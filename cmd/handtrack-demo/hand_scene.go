package main

import (
	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
)

// A handScene is the synthetic input: one hand, or two side by side.
type handScene struct {
	about    string
	hands    []synthetic.Hand
	capsules []hand.Capsule
}

func newHandScene(side hand.Side) *handScene {
	if side == hand.Both {
		return &handScene{about: "two hands of unknown shape that turn and close", hands: []synthetic.Hand{
			{Shift: [3]float32{-0.11, 0, 0.05}}, {Side: hand.Left, Shift: [3]float32{0.11, 0, 0.02}}}}
	}
	scene := &handScene{about: "a hand of unknown shape that turns and closes", hands: make([]synthetic.Hand, 1)}
	if side == hand.Left {
		scene.hands[0].Side = hand.Left
	}
	return scene
}

// frame returns frame i, and the true pose for a fit of each side. With one hand, that is the same for both.
func (s *handScene) frame(i int) (depth []uint16, truth [2]hand.Pose) {
	s.capsules = s.capsules[:0]
	for k := range s.hands {
		truth[k] = s.hands[k].Pose(i)
		s.capsules = truth[k].Surface(s.capsules)
	}
	truth[hand.Left] = truth[len(s.hands)-1]
	return s.hands[0].Render(s.capsules, i), truth
}
