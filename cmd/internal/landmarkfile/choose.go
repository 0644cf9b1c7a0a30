package landmarkfile

import (
	"math"
	"slices"

	"github.com/fit32/fit32/tracking/hand"
)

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
	if len(hands) == 1 && (gapTo(chosen, f.other) < gapTo(chosen, f.followed) || f.other == nil && looksLikeAnother(&chosen.Landmarks, &f.followed.Landmarks)) {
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
