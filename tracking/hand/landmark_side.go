package hand

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// sideJudge tells a right hand from a left one by a running sum of [Landmarks.chirality].
type sideJudge struct {
	Side     // Right or Left
	evidence float32
}

// firmEvidence caps the sum at about what two frames of a relaxed hand give, so that a change of hand shows at once
// while a flat hand, whose chirality is near zero, keeps its side.
const firmEvidence = 4

// add counts a frame, and reports whether that changed the side.
func (j *sideJudge) add(chirality float32) bool {
	j.evidence = geom.Clamp(j.evidence+chirality, -firmEvidence, firmEvidence)
	if j.evidence*j.mirror() >= 0 {
		return false
	}
	j.Side = Left - j.Side
	return true
}

func (f *LandmarkFitter) judgesSide() bool { return f.options.Side == Auto && !f.options.Pixels }

func (f *LandmarkFitter) judgeSide(landmarks *Landmarks) {
	if f.judgesSide() && f.side.add(landmarks.chirality()) {
		f.core.Break()
	}
}

// judgeOpening settles the side that a recording opens with, which its first frame alone may not show.
func (f *LandmarkFitter) judgeOpening(frames []Landmarks) {
	for i := 0; f.judgesSide() && i < len(frames) && geom.Abs(f.side.evidence) < firmEvidence; i++ {
		f.judgeSide(&frames[i])
	}
}

// chirality is positive for a right hand and negative for a left one. Fingers bend toward the palm and the thumb lies
// before it, so it sums the sines of the fingers' bends about the line of the knuckles, and of the thumb's lift from
// the palm. A mirror changes the sign of each. Terms with a missing landmark count nothing.
func (l *Landmarks) chirality() (sum float32) {
	direction := func(from, to int) geom.Vec { return geom.FromArray(l[to]).Sub(geom.FromArray(l[from])).Unit() }
	add := func(a, b, c geom.Vec) {
		if sine := a.Cross(b).Dot(c); geom.Abs(sine) < 2 {
			sum += sine
		}
	}
	across := direction(anatomy.Joint(4, 0), anatomy.Joint(1, 0))
	for digit := 1; digit < anatomy.Digits; digit++ {
		base := anatomy.Joint(digit, 0)
		add(direction(anatomy.Wrist, base), direction(base, base+1), across)
		add(direction(base, base+1), direction(base+1, base+2), across)
	}
	for joint := 1; joint < 4; joint++ {
		add(direction(anatomy.Wrist, anatomy.Joint(2, 0)), direction(anatomy.Wrist, anatomy.Joint(0, joint)), across)
	}
	return sum
}
