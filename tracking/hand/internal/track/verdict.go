package track

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// The sizes of hand that are believed, over the built-in hand's.
const minScale, maxScale = 0.6, 1.55

// poorMisfit is the [fit.Assessment.Misfit] from which on a fit has gone wrong somewhere, on any sensor.
const poorMisfit = 4.5

// mostAdrift is the most [fit.Assessment.Adrift] of a fit that explains its frame.
const mostAdrift = 0.3

// plausible reports whether the fit is worth following at all.
func (f *Fit) plausible() bool {
	const hopeless, leastOnHand = 10, 0.3
	scale := f.State.Scale()
	return f.Misfit < hopeless && f.OnHand > leastOnHand && scale > minScale && scale < maxScale && f.State.Finite()
}

// explains reports whether the fit accounts for all that is joined to the hand, and claims nothing that is not there.
func (f *Fit) explains() bool {
	const mostStrays, mostFar = 0.04, 3 // a digit has about a tenth of the points, and noise at edges a few
	const mostUnframed, leastOnHand = 2, 0.5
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

func (h *follower) signsOf(f *Fit) signs {
	s := signs{free: f.Free, arm: h.patch.HasArm, sharp: h.patch.Pixel() < widestPixel*f.State.Scale()}
	if s.free < twoDigits { // with two free digits, no test uses the creases
		s.creases = h.patch.Creases()
		h.depth.Work += h.patch.TakeWork()
	}
	return s
}

// Counts of free probes, of which a digit has four, and of creases.
const oneDigit, twoDigits, manyCreases = 2, 8, 30

// plain reports whether the surface has no more to it than a blob or a bottle has.
func (s signs) plain() bool { return s.free < twoDigits && s.creases < manyCreases }

// blank reports whether the surface has no sign of a hand at all.
func (s signs) blank() bool { return s.free == 0 && s.creases < manyCreases/2 }

// showsHand reports whether nothing but a hand would give a fit that explains its frame. The fewer the signs, the
// closer the fit must be.
func (f *Fit) showsHand() bool {
	const tight, loose = 2.05, 3.8         // the misfits allowed with no sign and with two free digits
	const leastSwell, mostSwell = 1.2, 1.8 // a bottle or a forearm does not widen at its end, and a bat widens more
	const smallest, largest = 0.75, 1.1    // sizes of a bare fist that are believed; a head is larger
	s, scale := f.signs, f.State.Scale()
	digits := float32(s.free) / twoDigits
	creased := s.creases >= manyCreases && f32.Sum(f.Seen[:]) > 1.5 // creases count only if the fit has digits there
	onArm := s.arm && f.Adrift < mostAdrift/3
	fist := f.Swell > leastSwell && f.Swell < mostSwell && (s.free >= oneDigit || scale > smallest && scale < largest)
	if creased {
		digits += 0.3
	}
	return s.sharp && f.Misfit < tight+(loose-tight)*min(digits, 1) &&
		(s.free >= twoDigits || creased && s.free > oneDigit || onArm && (creased || fist || s.free > twoDigits/2))
}

// farthestMove is how far a thing may move in one frame and still be taken for the same.
const farthestMove = 40

// continues reports whether f is the same thing as last, moved a little. A plain surface is taken for the hand only
// while that holds. Otherwise a forearm or a ball that replaced the hand would be trusted.
func (f *Fit) continues(last *Fit) bool {
	const cosine = 0.75 // of the palm's turn in one frame
	from, to := &last.State, &f.State
	return !f.signs.plain() || last.signs.free-f.signs.free < twoDigits && from.IsLeft() == to.IsLeft() &&
		to.Centre().Sub(from.Centre()).Len() < farthestMove*to.Scale() && min(from.Base.Y.Dot(to.Base.Y), from.Base.Z.Dot(to.Base.Z)) > cosine
}

// usualMisfit is a running mean over the explained frames. What is a close fit depends on the sensor, so a frame
// is also judged against those before it.
type usualMisfit float32

// Times the usual misfit.
const (
	raisedMisfit  = 1.3 // past which a frame is not used to estimate the shape or the side
	suspectMisfit = 1.6 // past which it is not trusted
)

// firstUsual is the usual misfit until frames have been seen.
const firstUsual = 2.5

// add counts a frame. The mean rises more slowly than it falls, since a poor fit is more often the tracker's fault than
// the sensor's.
func (u *usualMisfit) add(misfit float32) {
	change := usualMisfit(misfit) - *u
	*u += min(change/16, change/32)
}

func (u usualMisfit) exceeded(misfit, times float32) bool {
	const least = 1.5 // under which a fit is close for any sensor
	return misfit > times*max(float32(u), least)
}

// pinned reports whether enough is seen to believe the pose. Hidden joints take likely angles for free, so a pose that
// is unlikely though little of it shows has been bent to make up for a misplaced palm.
//
// What is seen is counted in fingers; the thumb is too mobile to place the palm. A palm that faces the camera is enough
// by itself. Fingers that another thing covers count too, and so does one for a thing that is touched: those explain why
// little is seen.
func (f *Fit) pinned() bool {
	const enough = 2      // fingers
	const perFinger = 7.5 // of unlikeliness: chi-squared for a finger's four angles is above it one time in nine
	seen := f32.Sum(f.Seen[1:]) + 4*f.Covered + enough*geom.Abs(f.State.Base.Z.Dot(f.State.Centre().Unit()))
	if f.Foreign != 0 {
		seen++
	}
	return seen >= enough || f.Unlikeliness < perFinger*seen
}
