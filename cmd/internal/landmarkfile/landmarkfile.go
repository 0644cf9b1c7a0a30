// Package landmarkfile reads MediaPipe's 21 hand landmarks from separated text
// or JSON, and follows one hand through a file that has two. docs/inputs.md
// lists the forms.
//
// A format (wide.go, long.go, json.go) turns the file into records, each with
// the hands that one row or value holds. names.go and guess.go find the
// landmarks among a table's columns, and follow.go and choose.go make frames
// of one hand from the records.
package landmarkfile

import (
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/tracking/hand"
)

const landmarkCount = hand.JointCount

// A Hand is one hand in one frame.
type Hand struct {
	Landmarks hand.Landmarks // a gap has NaN for x
	Dims      int            // 2 or 3, or 0 if no landmark is there
	Side      hand.Side      // as the file labels it, or hand.Auto

	id string // the file's own number or name for it
}

func newHand() Hand {
	h := Hand{Side: hand.Auto}
	for i := range h.Landmarks {
		h.Landmarks[i][0] = float32(math.NaN())
	}
	return h
}

// set stores a landmark, unless a coordinate is missing or all are -1.
func (h *Hand) set(i int, p [3]float64, dims int) {
	isGap := true
	for _, v := range p[:dims] {
		if math.IsNaN(v) {
			return
		}
		isGap = isGap && v == -1
	}
	if !isGap {
		h.Dims, h.Landmarks[i] = dims, [3]float32{}
		for axis, v := range p[:dims] {
			h.Landmarks[i][axis] = float32(v)
		}
	}
}

// A Frame is the followed hand, which may be absent.
type Frame struct {
	Hand
	Label string // the value in the frame, time or label column
}

// A record is the hands of one row, JSON value, or run of rows. A frame may have several records.
type record struct {
	label   string
	isFrame bool   // the file calls the label its frame
	isWhole bool   // the record has room for every hand of its frame
	owner   string // the side and number of its hand, even if that is absent
	hands   []Hand
}

// maxLabelBytes bounds what is kept of a label, since many are held while a file is read ahead.
const maxLabelBytes = 4096

// keep copies a label out of its line.
func keep(label string) string { return strings.Clone(label[:min(len(label), maxLabelBytes)]) }

// maxHands bounds the hands in a frame.
const maxHands = 16

var errTooManyHands = fmt.Errorf("a frame has more than the limit of %d hands", maxHands)

// add keeps a hand that is there. Recorders write zeros for one that is not.
func (r *record) add(h Hand) error {
	if len(r.hands) == maxHands {
		return errTooManyHands
	}
	if h.Side != hand.Auto || h.id != "" {
		r.owner = h.Side.String() + h.id
	}
	if h.Dims > 0 && !isPlaceholder(&h.Landmarks) {
		r.hands = append(r.hands, h)
	}
	return nil
}

// Options say how to read.
type Options struct {
	// Follow is the hand to take where there are two. With hand.Auto it is the one seen more often.
	Follow hand.Side
	// Live input is not read ahead, so a second hand is known only once it has come.
	Live bool
	// Warn gets each warning, which starts with the file's name.
	Warn func(string)
}

// A Reader reads frames from one file.
type Reader struct{ follower follower }

// NewReader returns a reader of r, whose errors start with name.
func NewReader(r io.Reader, name string, options Options) *Reader {
	stream := table.NewStream(r, name, options.Warn)
	var read func() (record, error)
	source := func() (r record, err error) {
		if read == nil {
			read, err = detect(stream)
		}
		if err == nil {
			r, err = read()
		}
		return r, stream.Explain(err)
	}
	return &Reader{follower{read: source, want: options.Follow, live: options.Live, warnf: stream.Warnf}}
}

// Next returns the next frame, or io.EOF. A file with no frames is an error.
func (r *Reader) Next() (Frame, error) { return r.follower.next() }

// HasTwoHands reports whether a second hand has been seen so far.
func (r *Reader) HasTwoHands() bool { return r.follower.twoHands }

// parseSide reads a handedness such as "Left" or "right_hand". An initial
// counts only if the column is known to be handedness: L and R are also signs.
func parseSide(text string, initials bool) hand.Side {
	if len(text) > len("right hand ") {
		return hand.Auto
	}
	switch word := strings.TrimSuffix(strings.Join(table.Words(text), ""), "hand"); {
	case word == "right" || initials && word == "r":
		return hand.Right
	case word == "left" || initials && word == "l":
		return hand.Left
	}
	return hand.Auto
}
