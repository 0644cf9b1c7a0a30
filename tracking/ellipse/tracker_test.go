package ellipse

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// canvas paints test frames.
type canvas struct{ *image.Gray }

func newCanvas(width, height int, grey uint8) canvas {
	c := canvas{image.NewGray(image.Rect(0, 0, width, height))}
	return c.box(c.Rect, grey)
}

func (c canvas) box(r image.Rectangle, grey uint8) canvas {
	r = r.Intersect(c.Rect)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			c.Pix[c.PixOffset(x, y)] = grey
		}
	}
	return c
}

// disc paints a filled ellipse whose edge is one pixel soft.
func (c canvas) disc(e Ellipse, grey float64) canvas {
	sin, cos := math.Sincos(float64(e.Angle))
	a, b := float64(e.A), float64(e.B)
	r := image.Rect(int(e.CX-e.A)-2, int(e.CY-e.A)-2, int(e.CX+e.A)+3, int(e.CY+e.A)+3).Intersect(c.Rect)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			dx, dy := float64(x)-float64(e.CX)+1e-9, float64(y)-float64(e.CY)
			u, v := (dx*cos+dy*sin)/a, (dy*cos-dx*sin)/b
			reach := math.Hypot(u, v)
			cover := min(1, max(0, 0.5-(reach-1)*reach/math.Hypot(u/a, v/b)))
			pixel := &c.Pix[c.PixOffset(x, y)]
			*pixel = uint8(float64(*pixel) + cover*(grey-float64(*pixel)) + 0.5)
		}
	}
	return c
}

func (c canvas) noise(sigma float64, seed uint64) canvas {
	rng := rand.New(rand.NewPCG(seed, 0))
	for i, pixel := range c.Pix {
		c.Pix[i] = uint8(min(255, max(0, float64(pixel)+sigma*rng.NormFloat64()+0.5)))
	}
	return c
}

func round(x, y, radius float32) Ellipse { return Ellipse{CX: x, CY: y, A: radius, B: radius} }

var pupil = Ellipse{CX: 81.3, CY: 58.6, A: 17, B: 14, Angle: 0.5}

func eye(p Ellipse) canvas {
	return newCanvas(160, 120, 200).disc(round(p.CX, p.CY, 40), 110).disc(p, 35)
}

func closedEye() canvas { return newCanvas(160, 120, 190).box(image.Rect(20, 70, 140, 75), 60) }

func newTestTracker(t testing.TB, width, height int, options TrackerOptions) *Tracker {
	tracker, err := NewTracker(width, height, options)
	require.NoError(t, err)
	return tracker
}

func assertFound(t *testing.T, want Ellipse, got Result, tolerance float64) {
	t.Helper()
	if assert.Equal(t, OK, got.Status, "looking for %+v", want) {
		assertNear(t, want, got.Ellipse, tolerance)
	}
}

func TestTrackerFindsAnyEllipseUnaided(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	tracker := newTestTracker(t, 160, 120, TrackerOptions{})
	for range trials(400) {
		b := float32(4 * math.Pow(11, rng.Float64()))
		a := min(52, b*(1+2*rng.Float32()*rng.Float32()))
		want := Ellipse{a + 4 + (151-2*a)*rng.Float32(), a + 4 + (111-2*a)*rng.Float32(), a, b, 3.14 * rng.Float32()}
		tracker.Reset()
		assertFound(t, want, tracker.Track(newCanvas(160, 120, 180).disc(want, 40).Gray), 0.15)
	}
}

func TestTrackerSeesPastClutter(t *testing.T) {
	for name, frame := range map[string]canvas{
		"iris":            eye(pupil),
		"low contrast":    newCanvas(160, 120, 150).disc(round(80, 60, 42), 48).disc(pupil, 30),
		"noise":           eye(pupil).noise(12, 1),
		"glint inside":    eye(pupil).disc(round(81, 59, 4), 255),
		"glints on edge":  eye(pupil).disc(round(95, 66, 4), 255).disc(round(70, 50, 3), 255),
		"lid":             eye(pupil).box(image.Rect(0, 0, 160, 49), 190),
		"lid of the iris": eye(pupil).box(image.Rect(0, 0, 160, 49), 110),
		"lashes":          eye(pupil).box(image.Rect(74, 20, 76, 50), 40).box(image.Rect(86, 20, 88, 50), 40),
		"darker border":   eye(pupil).box(image.Rect(0, 0, 25, 120), 5).box(image.Rect(0, 0, 160, 10), 5),
	} {
		t.Run(name, func(t *testing.T) {
			assertFound(t, pupil, newTestTracker(t, 160, 120, TrackerOptions{}).Track(frame.Gray), 0.5)
			for i := range frame.Pix {
				frame.Pix[i] ^= 255
			}
			assertFound(t, pupil, newTestTracker(t, 160, 120, TrackerOptions{Bright: true}).Track(frame.Gray), 0.5)
		})
	}
}

// washedOut is an eye under flat light: a pupil only a few greys below an iris that stands out far
// more, with noise, a glint, the lid's dark margin and lashes.
func washedOut(p Ellipse, contrast float64, rng *rand.Rand) canvas {
	c := newCanvas(160, 120, 185).disc(round(p.CX+6*rng.Float32()-3, p.CY, 2.6*p.A), 120+contrast).disc(p, 120)
	lid := int(p.CY - p.B*(0.8+rng.Float32()))
	c.disc(round(p.CX+p.A, p.CY+p.B/2, 2.5), 255).box(image.Rect(0, 0, 160, lid), 180).box(image.Rect(0, lid-3, 160, lid), 122)
	for range 12 {
		x := rng.IntN(160)
		c.box(image.Rect(x, lid-12, x+1, lid+rng.IntN(8)), 124)
	}
	return c.noise(1.5, rng.Uint64())
}

func TestTrackerFindsAFaintPupilFromAColdStart(t *testing.T) {
	rng, tracker := rand.New(rand.NewPCG(3, 4)), newTestTracker(t, 160, 120, TrackerOptions{})
	for _, contrast := range []float64{8, 15, 25} {
		n, found, wrong := trials(100), 0, 0
		for range n {
			a := 10 + 8*rng.Float32()
			want := Ellipse{60 + 40*rng.Float32(), 55 + 15*rng.Float32(), a, a * (0.75 + 0.25*rng.Float32()), 3.14 * rng.Float32()}
			tracker.Reset()
			got := tracker.Track(washedOut(want, contrast, rng).Gray)
			if max(abs(got.CX-want.CX), abs(got.CY-want.CY), abs(got.A-want.A)) < 2 {
				found++
			} else if got.Status == OK {
				wrong++
			}
		}
		assert.GreaterOrEqual(t, found, n*9/10, "contrast %v", contrast)
		assert.LessOrEqual(t, wrong, 1+n/50, "contrast %v", contrast)
	}
}

// The decoys are bolder than the target and outnumber a frame's passes.
func TestASearchGoesOnOverFramesWithinItsAllowance(t *testing.T) {
	frame, target := newCanvas(320, 240, 200), round(250, 190, 14)
	for i := range 9 {
		x, y, size := 30+i%4*75, 30+i/4*50, 6+i%3*6
		frame.box(image.Rect(x-size, y-size/3, x+size, y+size/3), 0).box(image.Rect(x-size/3, y-size, x+size/3, y+size), 0)
	}
	frame.disc(target, 150)
	tracker := newTestTracker(t, 320, 240, TrackerOptions{})
	assertFound(t, target, tracker.Track(frame.Gray), 0.1)

	tracker.Reset()
	tracker.Track(newCanvas(320, 240, 200).Gray)
	frames := 1
	for ; frames < 100 && tracker.Track(frame.Gray).Status != OK; frames++ {
	}
	assert.True(t, frames > 1 && frames < 40, "found in frame %d", frames)
	assertFound(t, target, tracker.Track(frame.Gray), 0.1)
}

func TestTrackerCopesWithDefocus(t *testing.T) {
	tracker := newTestTracker(t, 160, 120, TrackerOptions{})
	want := round(80.4, 60.2, 12)
	for _, sigma := range []float64{3, 3, 1, 0.5, 2, 3} {
		frame := newCanvas(160, 120, 0)
		for i := range frame.Pix {
			outside := math.Hypot(float64(i%160)-80.4, float64(i/160)-60.2) - 12
			frame.Pix[i] = uint8(100.5 + 60*math.Erf(outside/sigma/math.Sqrt2))
		}
		assertFound(t, want, tracker.Track(frame.Gray), 0.3)
	}
}

func TestTrackerFindsAnEllipseThatTheBorderCuts(t *testing.T) {
	want := Ellipse{CX: 14, CY: 60, A: 20, B: 17, Angle: 1.2}
	assertFound(t, want, newTestTracker(t, 160, 120, TrackerOptions{}).Track(newCanvas(160, 120, 180).disc(want, 40).Gray), 0.2)
}

func TestTrackerFollowsJumpsAndBlinks(t *testing.T) {
	tracker := newTestTracker(t, 160, 120, TrackerOptions{})
	moved := pupil
	for _, jump := range []float32{0, 0.4, 3, -10, 30, -60} {
		moved.CX += jump
		assertFound(t, moved, tracker.Track(eye(moved).Gray), 0.1)
	}
	halfShut := tracker.Track(eye(moved).box(image.Rect(0, 0, 160, 58), 190).Gray)
	assert.Equal(t, Uncertain, halfShut.Status)
	assertNear(t, moved, halfShut.Ellipse, 1)

	mole := closedEye().disc(round(30, 30, 5), 120)
	for range 3 {
		assert.Equal(t, Result{Status: Lost}, tracker.Track(mole.Gray))
		x, _ := tracker.Edges()
		assert.Empty(t, x)
	}
	assertFound(t, pupil, tracker.Track(eye(pupil).Gray), 0.1)
}

func TestTrackerLeavesALesserBlobForTheTarget(t *testing.T) {
	tracker := newTestTracker(t, 160, 120, TrackerOptions{})
	mole := round(15, 15, 6)
	assertFound(t, mole, tracker.Track(closedEye().disc(mole, 120).Gray), 0.1)
	open := eye(pupil).disc(mole, 120)
	for range searchEvery - 1 {
		tracker.Track(open.Gray)
	}
	assertFound(t, pupil, tracker.Track(open.Gray), 0.1)
}

func TestTrackerLeavesAnIrisForItsPupil(t *testing.T) {
	tracker := newTestTracker(t, 160, 120, TrackerOptions{})
	iris, faint := round(80, 60, 36), round(78, 62, 15)
	frame := newCanvas(160, 120, 220).disc(iris, 50)
	assertFound(t, iris, tracker.Track(frame.Gray), 0.1)
	frame.disc(faint, 38)
	for range 3 {
		assertFound(t, faint, tracker.Track(frame.Gray), 0.1)
	}
}

func TestTrackerTakesUpANewTargetAtOnce(t *testing.T) {
	tracker := newTestTracker(t, 160, 120, TrackerOptions{})
	assertFound(t, pupil, tracker.Track(eye(pupil).Gray), 0.1)
	fainter := Ellipse{CX: 50, CY: 70, A: 35, B: 25, Angle: 2}
	assertFound(t, fainter, tracker.Track(newCanvas(160, 120, 200).disc(fainter, 130).Gray), 0.1)
}

func TestRadiiChooseAmongBlobs(t *testing.T) {
	small, large := round(30, 30, 8), round(100, 70, 25)
	frame := newCanvas(160, 120, 200).disc(small, 30).disc(large, 30).Gray
	assertFound(t, small, newTestTracker(t, 160, 120, TrackerOptions{MaxRadius: 12}).Track(frame), 0.1)
	assertFound(t, large, newTestTracker(t, 160, 120, TrackerOptions{MinRadius: 12}).Track(frame), 0.1)
}

func TestSubImageKeepsItsCoordinates(t *testing.T) {
	tracker := newTestTracker(t, 160, 120, TrackerOptions{})
	assertFound(t, pupil, tracker.Track(eye(pupil).SubImage(image.Rect(40, 25, 131, 100)).(*image.Gray)), 0.1)
	x, y := tracker.Edges()
	require.Len(t, x, rays)
	assert.Less(t, trueRMS(pupil, x, y), 0.1)
}

func TestFramesWithoutAnEllipse(t *testing.T) {
	shadow := newCanvas(160, 120, 0)
	for i := range shadow.Pix {
		shadow.Pix[i] = uint8(min(255, 2.5*math.Hypot(float64(i%160-80), float64(i/160-60))))
	}
	short := eye(pupil)
	short.Pix = short.Pix[:100]
	tracker := newTestTracker(t, 160, 120, TrackerOptions{})
	for name, c := range map[string]struct {
		frame *image.Gray
		want  Status
	}{
		"black":     {newCanvas(160, 120, 0).Gray, Lost},
		"white":     {newCanvas(160, 120, 255).Gray, Lost},
		"noise":     {newCanvas(160, 120, 128).noise(40, 1).Gray, Lost},
		"line":      {closedEye().Gray, Lost},
		"shadow":    {shadow.Gray, Lost},
		"smallest":  {newCanvas(8, 8, 128).noise(80, 2).Gray, Lost},
		"nil":       {nil, Degenerate},
		"empty":     {&image.Gray{}, Degenerate},
		"one pixel": {newCanvas(1, 1, 0).Gray, Degenerate},
		"too large": {newCanvas(161, 120, 0).Gray, Degenerate},
		"short":     {short.Gray, Degenerate},
	} {
		tracker.Reset()
		assert.Equal(t, Result{Status: c.want}, tracker.Track(c.frame), name)
		assertFound(t, pupil, tracker.Track(eye(pupil).Gray), 0.1)
	}
}

func TestNewTrackerRefusesBadSizesAndOptions(t *testing.T) {
	for _, size := range [][2]int{{0, 0}, {-5, 100}, {100, 7}, {1 << 30, 100}} {
		_, err := NewTracker(size[0], size[1], TrackerOptions{})
		assert.ErrorContains(t, err, "each side must be")
	}
	for _, options := range []TrackerOptions{
		{MinRadius: -1}, {MinRadius: nan}, {MaxRadius: nan}, {MinRadius: 1e30, MaxRadius: inf},
		{MinRadius: 9, MaxRadius: 8}, {Budget: -1}, {Workers: -1},
	} {
		_, err := NewTracker(160, 120, options)
		assert.Error(t, err, "%+v", options)
	}
	assertFound(t, pupil, newTestTracker(t, 160, 120, TrackerOptions{MinRadius: 1e-30, MaxRadius: inf}).Track(eye(pupil).Gray), 0.1)
}

func TestSpentBudgetStillGivesAFit(t *testing.T) {
	tracker := newTestTracker(t, 160, 120, TrackerOptions{Budget: time.Nanosecond})
	frame := newCanvas(160, 120, 200).disc(pupil, 30).Gray
	for range 2 {
		assertFound(t, pupil, tracker.Track(frame), 0.1)
	}
}

func TestTrackingDoesNotAllocate(t *testing.T) {
	frames := []*image.Gray{eye(pupil).Gray, eye(pupil).noise(5, 1).Gray, closedEye().Gray, nil, eye(round(50, 50, 15)).Gray}
	for _, options := range []TrackerOptions{{}, {Budget: time.Second, Workers: 2}} {
		assert.Zero(t, testkit.Allocations(func() func() {
			tracker := newTestTracker(t, 160, 120, options)
			return func() {
				for _, frame := range frames {
					tracker.Track(frame)
				}
			}
		}), "%+v", options)
	}
}

func BenchmarkTrack(b *testing.B) {
	for _, scale := range []float32{1, 4} {
		width, height := int(160*scale), int(120*scale)
		open := newCanvas(width, height, 200).disc(round(80*scale, 60*scale, 30*scale), 110).disc(round(81*scale, 59*scale, 11*scale), 35).noise(2, 1)
		shut := newCanvas(width, height, 190).box(image.Rect(0, height/2, width, height/2+8), 60).noise(2, 1)
		tracker := newTestTracker(b, width, height, TrackerOptions{})
		run := func(name string, track func()) {
			b.Run(fmt.Sprintf("%dx%d/%s", width, height, name), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					track()
				}
			})
		}
		run("follow", func() { tracker.Track(open.Gray) })
		run("find", func() { tracker.Reset(); tracker.Track(open.Gray) })
		run("lost", func() { tracker.Reset(); tracker.Track(shut.Gray) })
	}
}
