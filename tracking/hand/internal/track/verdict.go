package track

import (
	"github.com/fit32/fit32/f32"
)

// The sizes of hand that are believed, over the built-in hand's.
const minScale, maxScale = 0.6, 1.55

// poorMisfit is the [fit.Assessment.Misfit] from which on a fit has gone wrong somewhere, on any sensor.
const poorMisfit = 4.5

// plausible reports whether the fit is worth following at all.
func (f *Fit) plausible() bool {
	const hopeless, leastOnHand = 10, 0.3
	scale := f.State.Scale()
	return f.Misfit < hopeless && f.OnHand > leastOnHand && scale > minScale && scale < maxScale && f.State.Finite()
}

// explains reports whether the fit accounts for all that is joined to the hand, and claims nothing that is not there.
func (f *Fit) explains() bool {
	const mostStrays, mostFar = 0.04, 3 // a digit has about a tenth of the points, and noise at edges a few
	const mostAdrift, mostUnframed, leastOnHand = 0.3, 2, 0.5
	return f.Misfit < poorMisfit && f.Strays < mostStrays && f.FarStrays <= mostFar &&
		f.Adrift < mostAdrift && f.Unframed <= mostUnframed && f.OnHand > leastOnHand
}

// signs is what a frame shows that only a hand would. A close fit is no such sign, since with thirty joints the
// model wraps itself round a ball or a forearm as closely as round a hand.
type signs struct {
	free, creases int // see fit.Assessment.Free and segment.Patch.Creases
	arm, sharp    bool
}

// widestPixel is the width of a pixel, in the built-in hand's millimetres, past which noise looks like fingers.
const widestPixel = 9

func (t *Tracker) signsOf(f *Fit) signs {
	return signs{f.Free, t.patch.Creases(), t.patch.HasArm, t.patch.Pixel() < widestPixel*f.State.Scale()}
}

// Counts of free probes, of which a digit has four, and of creases.
const oneDigit, twoDigits, manyCreases = 2, 8, 30

// plain reports whether the surface has no more to it than a blob or a bottle has.
func (s signs) plain() bool { return s.free < twoDigits && s.creases < manyCreases }

// showsHand reports whether nothing but a hand would give a fit that explains its frame. The fewer the signs, the
// closer the fit must be.
func (f *Fit) showsHand() bool {
	const loose, fair, good, tight = 3.8, 3.15, 2.5, 2.05     // misfits
	const slightSwell, leastSwell, mostSwell = 1.07, 1.2, 1.8 // a bottle or a forearm has none, and a bat more than a fist
	const smallest, largest = 0.75, 1.1                       // sizes of a bare fist that are believed; a head is larger
	const mostAdrift = 0.1                                    // less than explains allows, since here the arm is itself a sign
	const leastSeen = 1.5                                     // digits; creases count only if the fit has digits there
	switch s := f.signs; {
	case !s.sharp:
		return false
	case s.free >= twoDigits:
		return f.Misfit < loose
	case !s.arm:
		return s.free > oneDigit && s.creases >= manyCreases && f.Misfit < good
	case f.Adrift > mostAdrift:
		return false
	case s.creases >= manyCreases && f32.Sum(f.Seen[:]) > leastSeen:
		return f.Misfit < good || s.free > oneDigit && f.Misfit < fair
	case s.free >= oneDigit:
		return f.Misfit < fair && f.Swell > slightSwell
	}
	return f.Misfit < tight && f.Swell > leastSwell && f.Swell < mostSwell && f.State.Scale() > smallest && f.State.Scale() < largest
}

// continues reports whether f is the same thing as last, moved a little. A plain surface is taken for the hand only
// while that holds, or a forearm or a ball that took its place would be.
func (f *Fit) continues(last *Fit) bool {
	const farthest, cosine = 40, 0.75 // millimetres and the turn of the palm, in one frame
	from, to := &last.State, &f.State
	return !f.signs.plain() || last.signs.free-f.signs.free < twoDigits && from.IsLeft() == to.IsLeft() &&
		to.Centre().Sub(from.Centre()).Len() < farthest*to.Scale() && min(from.Base.Y.Dot(to.Base.Y), from.Base.Z.Dot(to.Base.Z)) > cosine
}

// usualMisfit is a running mean over the explained frames. What is a close fit depends on the sensor, so a frame
// is also judged against those before it.
type usualMisfit float32

// Times the usual misfit.
const (
	raisedMisfit  = 1.3  // past which a frame teaches nothing about the shape or the side
	suspectMisfit = 1.6  // past which it is not trusted
	unseenMisfit  = 1.15 // the same with no finger in sight
)

func (u *usualMisfit) add(misfit float32) {
	const frames = 16
	if *u == 0 {
		*u = usualMisfit(misfit)
	}
	*u += (usualMisfit(misfit) - *u) / frames
}

func (u usualMisfit) exceeded(misfit, times float32) bool {
	const least = 1.5 // under which a fit is close for any sensor
	return u > 0 && misfit > times*max(float32(u), least)
}

// suspectFrom returns how many times the usual misfit a trusted fit may have. With no finger in sight most joints
// rest on the palm's fit alone, which must then be as close as ever.
func (f *Fit) suspectFrom() float32 {
	const glimpse = 0.4 // of one finger
	if f32.Sum(f.Seen[1:]) < glimpse {
		return unseenMisfit
	}
	return suspectMisfit
}
