package track

import (
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// A window is where a patch is cut.
type window struct {
	middle geom.Vec
	scale  float32
}

// moveTo moves the window unless the change is small. A window that stays put samples the same pixels in each frame.
func (w *window) moveTo(middle geom.Vec, scale float32) {
	const slack = 8 // millimetres, at the window's middle or a hand's length from it
	if middle.Sub(w.middle).Len()+geom.Abs(scale-w.scale)*anatomy.Length > slack {
		*w = window{middle, scale}
	}
}

// cut cuts the patch at the window, finds its limb, and reports whether it holds enough to fit. While a hand is
// followed, h.body must be at its expected pose.
func (h *follower) cut(seeds []anatomy.Sphere) bool {
	p := &h.patch
	defer func() { h.depth.Work += p.TakeWork() }()
	// A scrap beside another hand may be that hand's.
	if !p.Cut(h.image, h.window.middle, h.window.scale, seeds, h.neighbour(h.window.middle) == nil) {
		return false
	}
	var expected *anatomy.Body
	if h.phase == following {
		expected = &h.body
	}
	p.Split(seeds, expected, h.objects.centres[:h.objects.count])
	p.FindLimb(h.objects.in(p))
	return len(p.Points) > 0
}

// observe points the solver at the patch, and reports whether it has any surface.
func (h *follower) observe() bool {
	h.depth.Crowded = h.crowded()
	return h.depth.Observe(&h.patch, h.image, h.neighbour(h.patch.Middle))
}
