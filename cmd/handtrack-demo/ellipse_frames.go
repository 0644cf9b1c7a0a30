package main

import (
	"errors"
	"fmt"
	"image"
	"strconv"
	"strings"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/ellipse"
)

const (
	minRegionSide = 8 // the least frame that a tracker takes
	maxRegions    = 64
)

// addRegion parses one --roi.
func (f *ellipseFlags) addRegion(text string) error {
	var numbers []int
	fields := strings.Split(text, ",")
	for _, field := range fields {
		if n, err := strconv.Atoi(strings.TrimSpace(field)); err == nil && n >= 0 && n <= camera.MaxSide {
			numbers = append(numbers, n)
		}
	}
	switch {
	case len(fields) != 4 || len(numbers) != 4:
		return fmt.Errorf("want x,y,w,h: the top left pixel and the size, in whole numbers from 0 to %d, such as 40,20,160,120", camera.MaxSide)
	case min(numbers[2], numbers[3]) < minRegionSide:
		return fmt.Errorf("want a width and a height of at least %d pixels", minRegionSide)
	case len(f.regions) == maxRegions:
		return errors.New("the limit is " + strconv.Itoa(maxRegions) + " regions")
	}
	f.regions = append(f.regions, image.Rect(0, 0, numbers[2], numbers[3]).Add(image.Pt(numbers[0], numbers[1])))
	return nil
}

// ellipseFrames tracks through grey frames, one ellipse in each region.
type ellipseFrames struct {
	session  *session
	options  ellipse.TrackerOptions
	regions  []ellipseRegion
	outcomes []outcome
	frame    *camera.Frame
}

// An ellipseRegion is a part of the frame, with a tracker of its own.
type ellipseRegion struct {
	bounds   image.Rectangle // empty for the whole frame
	name     string          // empty if it is the only region
	tracker  *ellipse.Tracker
	capacity image.Rectangle
	picture  image.Gray
	fit      ellipseFit
}

func newEllipseFrames(s *session, flags *ellipseFlags) *ellipseFrames {
	count := max(len(flags.regions), 1)
	f := &ellipseFrames{session: s, regions: make([]ellipseRegion, count), outcomes: make([]outcome, count), options: ellipse.TrackerOptions{
		Bright: flags.bright, MinRadius: flags.minRadius, MaxRadius: flags.maxRadius, Workers: s.workers,
		Budget: s.budget - s.budget/time.Duration(count)*time.Duration(count-1), // an equal share, never rounded to none
	}}
	for i, bounds := range flags.regions {
		if f.regions[i].bounds = bounds; count > 1 {
			f.regions[i].name = "region " + strconv.Itoa(i)
		}
	}
	s.takesRegions = true
	return f
}

func (f *ellipseFrames) read() error {
	frame, err := f.session.nextFrame()
	if err != nil {
		return err
	}
	return f.use(frame)
}

// use makes a frame the next to be tracked. The files of a folder may differ in size.
func (f *ellipseFrames) use(frame *camera.Frame) (err error) {
	f.frame = frame
	whole := image.Rect(0, 0, frame.Width, frame.Height)
	for i := range f.regions {
		r, bounds := &f.regions[i], whole
		if !r.bounds.Empty() {
			bounds = r.bounds
		}
		if !bounds.In(whole) {
			return cli.Usagef("%s reaches outside frame %d of %s, which is %dx%d", r.flag(), f.session.tally.frames, f.session.inputName, frame.Width, frame.Height)
		}
		r.picture = image.Gray{Pix: frame.Gray[bounds.Min.Y*frame.Stride+bounds.Min.X:], Stride: frame.Stride, Rect: bounds}
		if r.tracker != nil && bounds.In(r.capacity) {
			continue
		}
		r.capacity = r.capacity.Union(bounds)
		if r.tracker, err = ellipse.NewTracker(r.capacity.Dx(), r.capacity.Dy(), f.options); err != nil && r.bounds.Empty() {
			return fmt.Errorf("%s: %w", f.session.inputName, err)
		} else if err != nil {
			return cli.Usagef("%s: %w", r.flag(), err)
		}
	}
	return nil
}

func (r *ellipseRegion) flag() string {
	return fmt.Sprintf("--roi %d,%d,%d,%d", r.bounds.Min.X, r.bounds.Min.Y, r.bounds.Dx(), r.bounds.Dy())
}

func (f *ellipseFrames) track() []outcome {
	for i := range f.regions {
		r := &f.regions[i]
		r.fit.Result = r.tracker.Track(&r.picture)
		f.outcomes[i] = r.fit.outcome()
		f.outcomes[i].name = r.name
	}
	return f.outcomes
}

func (f *ellipseFrames) identify(target int, r *record) {
	if len(f.regions) > 1 {
		r.integer("region", int64(target))
	}
}

func (f *ellipseFrames) describe(target int, r *record) { f.regions[target].fit.describe(r) }
