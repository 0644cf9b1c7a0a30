package landmarkfile

import (
	"math"
	"slices"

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
	alternations := 0
	if len(r.hands) == 1 && len(last.hands) == 1 {
		a, b := &r.hands[0], &last.hands[0]
		gap, size := separation(&a.Landmarks, &b.Landmarks), extent(&a.Landmarks)
		isElsewhere := distance(middle(&a.Landmarks), middle(&b.Landmarks)) > apartInPlace*size
		isNamedApart := a.Side != b.Side || a.id != b.id
		if r.label != "" && r.label == last.label && (isNamedApart || r.isFrame) && gap > apartInShape*size {
			f.twoHands = true
		}
		if len(beforeLast.hands) == 1 && (isNamedApart || isElsewhere) && gap > alternationRatio*separation(&a.Landmarks, &beforeLast.hands[0].Landmarks) && gap > apartInShape*size {
			alternations = f.alternations + 1
		}
	}
	f.alternations = alternations
	f.twoHands = f.twoHands || len(r.hands) > 1 || alternations >= fewestAlternations
	hasAbsent := r.label != "" && r.label == last.label && r.owner != last.owner && min(len(r.hands), len(last.hands)) == 0
	f.sharedFrames = f.sharedFrames || f.twoHands || hasAbsent && r.owner != "" && last.owner != ""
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

// choose returns the followed hand among those of a frame, or nil.
func (f *follower) choose(hands []Hand) (chosen *Hand) {
	switch {
	case len(hands) == 0:
		return nil
	case !f.twoHands:
		f.followed = &hands[0]
		return f.followed
	case !slices.ContainsFunc(hands, func(h Hand) bool { return h.Side == hand.Auto }):
		chosen = f.chooseByLabel(hands)
	case f.followed == nil:
		chosen = f.chooseByShape(hands)
	default:
		chosen = f.chooseNearest(hands)
	}
	for i := range hands {
		if &hands[i] != chosen {
			f.other = &hands[i]
		}
	}
	if chosen != nil {
		f.followed = chosen
	}
	return chosen
}

func (f *follower) chooseByLabel(hands []Hand) (chosen *Hand) {
	if f.want == hand.Auto {
		if f.want = hand.Right; f.followed != nil && f.followed.Side != hand.Auto {
			f.want = f.followed.Side
		} else if f.sides[hand.Left] > f.sides[hand.Right] {
			f.want = hand.Left
		}
	}
	f.warnf("there are two hands: following the one labelled %s; --hand %s follows the other", f.want, hand.Left-f.want)
	for i := range hands {
		if h := &hands[i]; h.Side == f.want && (chosen == nil || gapTo(h, f.followed) < gapTo(chosen, f.followed)) {
			chosen = h
		}
	}
	return chosen
}

// chooseByShape starts on the hand that has the wanted side, or failing that on one that shows none.
func (f *follower) chooseByShape(hands []Hand) *Hand {
	want := f.want
	if want == hand.Auto {
		want = hand.Right
	}
	var doubtful *Hand
	for i := range hands {
		side := hands[i].SideByShape()
		if side == want {
			f.warnf("there are two hands: following the one shaped like a %s hand; --hand %s follows the other", want, hand.Left-want)
			return &hands[i]
		}
		if doubtful == nil && (side == hand.Auto || len(hands) > 1 || f.want == hand.Auto) {
			doubtful = &hands[i]
		}
	}
	if doubtful != nil {
		f.warnUnlabelled()
	}
	return doubtful
}

func (f *follower) warnUnlabelled() {
	f.warnf("there are two hands: following the first; with a handedness column, --hand can choose")
}

// chooseNearest returns the hand nearest to the followed one, unless it is alone and nearer to the other.
func (f *follower) chooseNearest(hands []Hand) (chosen *Hand) {
	if f.other == nil && f.live {
		f.warnUnlabelled()
	}
	for i := range hands {
		if h := &hands[i]; chosen == nil || gapTo(h, f.followed) < gapTo(chosen, f.followed) {
			chosen = h
		}
	}
	gap := gapTo(chosen, f.followed)
	if len(hands) == 1 && (gapTo(chosen, f.other) < gap || f.other == nil && gap > apartInPlace*extent(&chosen.Landmarks)) {
		return nil
	}
	return chosen
}

func gapTo(h, known *Hand) float64 {
	if known == nil {
		return math.Inf(1)
	}
	return separation(&h.Landmarks, &known.Landmarks)
}
