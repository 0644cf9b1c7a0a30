package ellipse

import (
	"fmt"
	"image"
	"time"

	"github.com/fit32/fit32/f32"
)

// Limits on the sides of a [Tracker]'s frames, in pixels.
const (
	minFrameSide = 8
	maxFrameSide = 16384
)

// A frame's fit makes at most this many iterations. From the direct fit it needs two or three.
const iterationsPerFrame = 10

// TrackerOptions configures a [Tracker]. The zero value tracks a dark ellipse.
type TrackerOptions struct {
	// Bright tracks an ellipse that is lighter than its surroundings.
	Bright bool
	// MinRadius and MaxRadius bound the semi-axes, in pixels. The defaults are 1/80 of the frame's
	// shorter side, but at least 3, and half of its longer side.
	MinRadius, MaxRadius float32
	// Budget limits the time spent on a frame: once it has passed, no further blob is examined
	// and no further iteration starts. Zero means no limit.
	Budget time.Duration
	// Workers is the number of goroutines that the solver may use. Zero means one.
	Workers int
}

// Tracker finds one ellipse in each frame of a video, starting from where it was in the last.
//
// The work of a frame is bounded by count, with no clock unless there is a budget. Only the
// first frame, and the first after [Tracker.Reset], searches without that bound.
type Tracker struct {
	options       TrackerOptions
	width, height int
	picture       picture
	search        search
	fitter        *Fitter
	current       outline // of the last frame; empty if that was lost
}

// NewTracker returns a tracker for frames of up to width by height pixels, each from 8 to 16384.
func NewTracker(width, height int, options TrackerOptions) (*Tracker, error) {
	if min(width, height) < minFrameSide || max(width, height) > maxFrameSide {
		return nil, fmt.Errorf("ellipse: a frame of %dx%d pixels: each side must be from %d to %d", width, height, minFrameSide, maxFrameSide)
	}
	side, longer := float32(min(width, height)), float32(max(width, height))
	if options.MaxRadius == 0 {
		options.MaxRadius = longer / 2
	}
	if options.MinRadius == 0 {
		options.MinRadius = max(min(3, options.MaxRadius), min(side/80, options.MaxRadius/2))
	}
	if !(options.MinRadius > 0 && options.MinRadius <= options.MaxRadius && options.MinRadius <= side) {
		return nil, fmt.Errorf("ellipse: radii from %v to %v: want 0 < least <= greatest, and the least within the frame's %v pixels",
			options.MinRadius, options.MaxRadius, side)
	}
	options.MaxRadius = min(options.MaxRadius, longer)
	fitter, err := NewFitter(rays, FitterOptions{Budget: options.Budget, Workers: options.Workers})
	if err != nil {
		return nil, err
	}
	fitter.options.MaxIterations, fitter.maxRounds = iterationsPerFrame, 1
	return &Tracker{
		options: options, width: width, height: height, fitter: fitter,
		search: newSearch(width, height, options.MinRadius, options.MaxRadius),
	}, nil
}

// Track returns the ellipse in the next frame, in the coordinates of the frame's bounds.
// A frame that is nil, under 8 pixels a side or larger than the tracker's is Degenerate.
func (t *Tracker) Track(frame *image.Gray) Result {
	clock := startClock(t.options.Budget)
	var whole bool
	t.picture, whole = pictureOf(frame, t.options.Bright)
	if !whole || t.picture.width > t.width || t.picture.height > t.height {
		t.current = outline{}
		return Result{Status: Degenerate}
	}
	best := t.search.locate(&t.picture, &t.current, clock)
	t.current = outline{}
	result := Result{Status: Lost}
	if best != nil {
		t.current = *best
		t.search.outliner.finish(&t.picture, &t.current)
		result = t.fit(frame.Rect.Min, clock)
	}
	t.picture.pixels = nil // the frame is the caller's again
	t.search.known.update(&t.current, result.Status)
	return result
}

// fit fits the current outline's points, in coordinates that begin at the origin.
func (t *Tracker) fit(origin image.Point, clock clock) Result {
	x, y := t.Edges()
	f32.Affine(x, 1, x, float32(origin.X))
	f32.Affine(y, 1, y, float32(origin.Y))
	result := t.fitter.refine(x, y, axes{}, clock)
	if !result.Status.HasFit() || result.B < minAspect/2*result.A {
		t.current = outline{}
		return Result{Status: Lost}
	}
	if !t.search.known.trusts(&t.current) {
		result.Status = Uncertain
	}
	return result
}

// Edges returns the edge points that the last frame's ellipse was fitted to.
// They are valid until the next call of Track.
func (t *Tracker) Edges() (x, y []float32) {
	return t.current.x[:t.current.count], t.current.y[:t.current.count]
}

// Reset forgets the target, as for a new video.
func (t *Tracker) Reset() {
	t.current = outline{}
	t.search.history = history{}
}
