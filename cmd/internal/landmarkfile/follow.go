package landmarkfile

import (
	"slices"
	"strings"

	"github.com/fit32/fit32/tracking/hand"
)

// surveyRecords is how far a file is read ahead for a second hand.
const surveyRecords = 2000

// A follower makes frames of records. Until a second hand has been seen, each
// record is a frame, whatever its label and side: labels may be classes, and
// detectors mistake the side of a lone hand.
type follower struct {
	read  func() (record, error)
	want  hand.Side
	live  bool
	warnf func(format string, args ...any)

	queue []record
	err   error // what follows the queue
	begun bool

	recent       [2]record // the last two read, latest first
	alternations int       // records in a row that are like the last but one, and unlike the last
	sides        [2]int    // hands labelled right and left
	twoHands     bool
	sharedFrames bool // a frame may have several records, if only to say that a hand is absent

	given           record // the latest frame
	followed, other *Hand  // as last seen
}

// fill reads until there are n records in the queue, if it can.
func (f *follower) fill(n int) bool {
	for f.err == nil && len(f.queue) < n {
		var r record
		if r, f.err = f.read(); f.err == nil {
			f.observe(r)
			f.queue = append(f.queue, r)
		}
	}
	return len(f.queue) >= n
}

const (
	// Two hands are at least this share of a hand's extent apart. Hands that are each centred on the origin differ only in shape.
	apartInShape, apartInPlace = 0.15, 0.5
	// Rows alternate between two hands when each is this much nearer to the last but one than to the last, several times running.
	alternationRatio, fewestAlternations = 3, 4
)

// observe looks for a second hand: in one record, in two of one frame, or in alternate records.
func (f *follower) observe(r record) {
	last, beforeLast := f.recent[0], f.recent[1]
	f.recent = [2]record{r, last}
	for _, h := range r.hands {
		if h.Side != hand.Auto {
			f.sides[h.Side]++
		}
	}
	if f.alternations++; !alternates(r, last, beforeLast) {
		f.alternations = 0
	}
	f.twoHands = f.twoHands || len(r.hands) > 1 || areTwoOfAFrame(r, last) || f.alternations >= fewestAlternations
	hasAbsent := r.label != "" && r.label == last.label && r.owner != last.owner && min(len(r.hands), len(last.hands)) == 0
	f.sharedFrames = f.sharedFrames || f.twoHands || hasAbsent && r.owner != "" && last.owner != ""
}

func areTwoOfAFrame(a, b record) bool {
	if len(a.hands) != 1 || len(b.hands) != 1 || a.label == "" || a.label != b.label {
		return false
	}
	isClass := !a.isFrame && !strings.ContainsAny(a.label, "0123456789")
	return a.owner != b.owner && !isClass || a.isFrame && gapTo(&a.hands[0], &b.hands[0]) > apartInShape*extent(&a.hands[0].Landmarks)
}

// alternates reports whether a record goes back from another hand to the one
// before. One hand that goes to and fro between two poses is not another.
func alternates(r, last, beforeLast record) bool {
	if len(r.hands) != 1 || len(last.hands) != 1 || len(beforeLast.hands) != 1 {
		return false
	}
	a, b := &r.hands[0].Landmarks, &last.hands[0].Landmarks
	gap := separation(a, b)
	isPaired := (r.label == last.label) != (last.label == beforeLast.label)
	isAnother := looksLikeAnother(a, b) || (r.owner != last.owner || isPaired) && gap > apartInShape*extent(a)
	return isAnother && gap > alternationRatio*separation(a, &beforeLast.hands[0].Landmarks)
}

// looksLikeAnother reports whether two hands are in different places, or are mirror images.
func looksLikeAnother(a, b *hand.Landmarks) bool {
	size := extent(a)
	return distance(middle(a), middle(b)) > apartInPlace*size || thumbSide(a)*thumbSide(b) < 0 && separation(a, b) > apartInShape*size
}

func (f *follower) next() (Frame, error) {
	if !f.begun && !f.live {
		f.fill(surveyRecords)
	}
	f.begun = true
	for f.fill(1) {
		r := f.queue[0]
		f.queue = f.queue[1:]
		if f.sharedFrames && belongs(r, f.given) {
			f.given.hands = append(f.given.hands, r.hands...)
			f.choose(f.given.hands) // too late for this frame, but it shows where the other hand is
			continue
		}
		for f.awaitsMore(r) && f.fill(1) && f.sharedFrames && belongs(f.queue[0], r) {
			r.hands, f.queue = slices.Concat(r.hands, f.queue[0].hands), f.queue[1:]
		}
		f.given = r
		if chosen := f.choose(r.hands); chosen != nil {
			return Frame{Hand: *chosen, Label: r.label}, nil
		}
		// With nothing to tell the frames, a row of the other hand is no frame of ours.
		if r.label != "" || len(r.hands) == 0 || r.isWhole {
			return Frame{Hand: newHand(), Label: r.label}, nil
		}
	}
	return Frame{}, f.err
}

// awaitsMore reports whether the next record may hold the hand that we want in this frame.
func (f *follower) awaitsMore(r record) bool {
	if r.label == "" || r.isWhole {
		return false
	}
	hasWanted := slices.ContainsFunc(r.hands, func(h Hand) bool { return h.Side == f.want || f.want == hand.Auto && !f.twoHands })
	if f.twoHands {
		return !f.live || !hasWanted && len(r.hands) < 2
	}
	if len(r.hands) == 0 {
		return r.owner != ""
	}
	return !hasWanted && len(r.hands) == 1 && r.hands[0].Side != hand.Auto && f.followed == nil
}

// belongs reports whether a record is more of a frame. A label that is a class goes on for ever, so two hands fill a frame unless they are numbered.
func belongs(r, frame record) bool {
	isNew := func(h Hand) bool {
		return h.id != "" && !slices.ContainsFunc(frame.hands, func(known Hand) bool { return known.id == h.id })
	}
	return r.label != "" && r.label == frame.label && len(frame.hands) < maxHands && (len(frame.hands) < 2 || slices.ContainsFunc(r.hands, isNew))
}
