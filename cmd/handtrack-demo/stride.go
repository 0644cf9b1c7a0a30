package main

import "github.com/fit32/fit32/tracking/camera"

// checkStride suggests a --stride for raw grey frames that look sheared.
func (s *session) checkStride(frame *camera.Frame) {
	// A camera's first frames may be black, while it sets its exposure.
	const secondLook = 30
	if s.raw != camera.YU12 && s.raw != camera.NV12 && s.raw != camera.GREY || s.sheared || s.tally.frames != 0 && s.tally.frames != secondLook {
		return
	}
	if stride := likelyStride(frame); stride != frame.Stride {
		s.sheared = true
		s.notef("the picture looks sheared, as rpicam-vid's padded rows would make it: try --stride %d", stride)
	}
}

// likelyStride returns the stride at which a grey frame's rows line up. rpicam-vid pads rows to 64 bytes,
// or to 128 on a Raspberry Pi 5, and a live stream has no last frame whose length would show that.
func likelyStride(frame *camera.Frame) int {
	// Pixels one above the other differ far less than those that a wrong stride pairs.
	const clearlySmoother = 2
	best, least := frame.Stride, int64(-1)
	for _, alignment := range []int{64, 128} {
		stride := (frame.Width + alignment - 1) / alignment * alignment
		pairs := len(frame.Gray) - max(stride, frame.Stride)
		padded := roughness(frame.Gray, stride, pairs)
		if clearlySmoother*padded < roughness(frame.Gray, frame.Stride, pairs) && (least < 0 || padded < least) {
			best, least = stride, padded
		}
	}
	return best
}

// roughness sums the differences between so many pixels and those a stride later.
func roughness(pixels []uint8, stride, pairs int) (sum int64) {
	for i := range pairs {
		a, b := pixels[i], pixels[i+stride]
		sum += int64(max(a, b) - min(a, b))
	}
	return sum
}
