package main

import (
	"github.com/fit32/fit32/cmd/internal/landmarkfile"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/hand"
)

// webcamFOV is the horizontal field of view, in degrees, that is assumed of an ordinary webcam.
const webcamFOV = 65

// mostCommon returns the verdict that most hands get, and the earliest of those that tie.
func mostCommon[V comparable](hands []*landmarkfile.Hand, judge func(*landmarkfile.Hand) V) (winner V) {
	votes := map[V]int{}
	for _, h := range hands {
		verdict := judge(h)
		if votes[verdict]++; votes[verdict] > votes[winner] {
			winner = verdict
		}
	}
	return winner
}

// chooseUnits settles how the file's coordinates become the fitter's metres or pixels.
func (in *landmarkInput) chooseUnits(seen []*landmarkfile.Hand) error {
	s := in.session
	in.options.Pixels = seen[0].Dims == 2
	switch units := mostCommon(seen, (*landmarkfile.Hand).Units); {
	case units == landmarkfile.PixelsAndScore:
		in.options.Pixels = true
		s.warn(s.inputName + ": x and y look like pixels and the third value does not, so it is ignored; for depth, multiply MediaPipe's z by the picture's width")
	case s.width == 0 && units == landmarkfile.Normalised:
		s.warn(s.inputName + ": the landmarks look normalised, from 0 to 1, which distorts the hand unless the picture was square; give its size, as in --size 1280x720")
	case s.width == 0:
	case units == landmarkfile.Lengths:
		s.warn(s.inputName + ": the landmarks are not normalised from 0 to 1, so --size does not scale them")
	case in.options.Pixels:
		in.convert = func(h *landmarkfile.Hand) { h.ToPixels(s.width, s.height) }
	default:
		return in.placeInMetres()
	}
	return nil
}

// placeInMetres undoes the perspective of normalised 3-D landmarks.
func (in *landmarkInput) placeInMetres() error {
	s, lens, scale := in.session, in.options.Intrinsics, float32(1)
	if !in.lens.isSet() {
		assumed, err := camera.IntrinsicsFromFOV(webcamFOV, s.width, s.height)
		if err != nil {
			return err
		}
		lens = hand.Intrinsics(assumed)
		s.notef("without --intrinsics or --fov, a field of view of %d degrees is assumed: the joints' distance is a guess", webcamFOV)
	}
	if in.options.Profile != nil {
		scale += in.options.Profile.Size
	}
	in.convert = func(h *landmarkfile.Hand) {
		h.ToPixels(s.width, s.height)
		h.ToMetres(lens, scale)
	}
	return nil
}

// chooseSide takes the file's label where the shape cannot tell, and warns of a --hand that the shape denies.
func (in *landmarkInput) chooseSide(seen []*landmarkfile.Hand) {
	s, side := in.session, &in.options.Side
	if *side == hand.Auto {
		if in.options.Pixels {
			*side = mostCommon(seen, func(h *landmarkfile.Hand) hand.Side { return h.Side })
		}
		return
	}
	if in.options.Pixels {
		return
	}
	const judged = 5 // each costs a fit from a cold start
	var sample []*landmarkfile.Hand
	for i := 0; i < len(seen); i += len(seen)/judged + 1 {
		sample = append(sample, seen[i])
	}
	shape := mostCommon(sample, (*landmarkfile.Hand).SideByShape)
	switch {
	case shape == hand.Auto || shape == *side:
	case in.reader.HasTwoHands():
		s.warn(s.inputName + ": the hand labelled " + side.String() + " is shaped like a " + shape.String() + " one, as in a mirror, and is fitted so")
		*side = hand.Auto
	default:
		s.warn(s.inputName + ": the landmarks are shaped like a " + shape.String() + " hand, and --hand " + side.String() + " bends their fingers backward; leave it out")
	}
}
