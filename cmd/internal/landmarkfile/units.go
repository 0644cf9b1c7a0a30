package landmarkfile

import (
	"math"

	"github.com/fit32/fit32/tracking/hand"
)

// Units is what a hand's coordinates appear to be.
type Units int

// The kinds of coordinates.
const (
	// Lengths are metres or the like in 3-D, and pixels in 2-D.
	Lengths Units = iota
	// Normalised is MediaPipe's form: x and y are shares of the picture's width
	// and height, and z is depth from the wrist, in the unit of x.
	Normalised
	// PerhapsNormalised is small enough, but is at the picture's edge or has a z that does not start from the wrist. So may metres.
	PerhapsNormalised
	// PixelsAndScore has pixels for x and y, and for z a confidence or a normalised depth.
	PixelsAndScore
)

const (
	// A hand's box is below the first in normalised units or metres, and above the second in pixels.
	largestShare, fewestPixels = 2.5, 20
	// A hand's middle or wrist is this near the origin if it is measured from there, as MediaPipe's world landmarks are.
	nearOrigin = 0.05
	// A surely normalised hand's wrist and middle are this far into the picture.
	pictureMargin = 0.02
	// The wrist's z, over the hand's extent, that counts as zero.
	zeroDepth = 0.02
)

// Units judges the coordinates of a hand that is there.
func (h *Hand) Units() Units {
	low, high := box(&h.Landmarks)
	size, centre, wrist := extent(&h.Landmarks), middle(&h.Landmarks), h.Landmarks[0]
	isInside := func(p [3]float32) bool { return min(p[0], p[1]) > pictureMargin && max(p[0], p[1]) < 1.5 }
	switch {
	case h.Dims == 3 && size > fewestPixels && low[2] >= -1 && high[2] <= 1 && low[2] != high[2]:
		return PixelsAndScore
	case size > largestShare:
		return Lengths
	case h.Dims == 2:
		return Normalised
	case distance(centre, [3]float32{}) < nearOrigin || distance(wrist, [3]float32{}) < nearOrigin:
		return Lengths
	case isInside(centre) && isInside(wrist) && math.Abs(float64(wrist[2])) < zeroDepth*size:
		return Normalised
	}
	return PerhapsNormalised
}

// ToPixels makes 2-D pixels of a normalised hand, and scales its z as its x.
func (h *Hand) ToPixels(width, height int) {
	for i, p := range h.Landmarks {
		h.Landmarks[i] = [3]float32{p[0] * float32(width), p[1] * float32(height), p[2] * float32(width)}
	}
}

// ToMetres places a 3-D hand from ToPixels in the camera's frame. A picture
// does not show distance, so the hand is put where it has an adult's size times scale.
func (h *Hand) ToMetres(lens hand.Intrinsics, scale float32) {
	// At a distance of Fx, a pixel is one unit long.
	for i, p := range h.Landmarks {
		depth := lens.Fx + p[2]
		h.Landmarks[i] = [3]float32{(p[0] - lens.Cx) / lens.Fx * depth, (p[1] - lens.Cy) / lens.Fy * depth, depth}
	}
	size, _, _ := stretch(&h.Landmarks)
	for i := range h.Landmarks {
		for axis := range h.Landmarks[i] {
			h.Landmarks[i][axis] *= scale / float32(size) // NaN, and so a gap, if no bone is whole
		}
	}
}
