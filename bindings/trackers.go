package bindings

import (
	"errors"

	"github.com/fit32/fit32/tracking/ellipse"
	"github.com/fit32/fit32/tracking/hand"
)

type handTracker struct {
	*hand.Tracker
	side hand.Side
}

func newHandTracker(o *Options) (any, error) {
	options := hand.TrackerOptions{
		Intrinsics: hand.Intrinsics{Fx: o.Float("fx", 0), Fy: o.Float("fy", 0), Cx: o.Float("cx", 0), Cy: o.Float("cy", 0)},
		DepthScale: o.Float("depth_scale", 0), Budget: o.budget(0),
		Side: option(o, "hand", hand.Auto, "auto, right, left or both", func(text string) (hand.Side, bool) {
			side, ok := map[string]hand.Side{"auto": hand.Auto, "right": hand.Right, "left": hand.Left, "both": hand.Both}[text]
			return side, ok
		}),
	}
	for _, name := range []string{"fx", "fy", "cx", "cy"} {
		if o.values[name] == "" || options.Intrinsics.Fx <= 0 {
			return nil, errors.New("the camera's fx, fy, cx and cy are needed, in pixels, with positive focal lengths")
		}
	}
	tracker, err := hand.NewTracker(options)
	return &handTracker{tracker, options.Side}, err
}

func newEllipseTracker(o *Options) (any, error) {
	width, height := o.Count("width", 0), o.Count("height", 0)
	options := ellipse.TrackerOptions{Bright: o.flag("bright", false), MinRadius: o.Float("min_radius", 0), MaxRadius: o.Float("max_radius", 0), Budget: o.budget(0)}
	if width == 0 || height == 0 {
		return nil, errors.New("the width and height of the largest frame are needed")
	}
	tracker, err := ellipse.NewTracker(width, height, options)
	return &ellipseTracker{Tracker: tracker, width: width, height: height}, err
}

type ellipseTracker struct {
	*ellipse.Tracker
	width, height int
}
