package landmarkfile

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/textfile"
	"github.com/fit32/fit32/tracking/hand"
)

// longRows reads a table with one landmark a row.
type longRows struct {
	stream *table.Stream
	axes   []int
	tags   tags
	number int // the column that numbers or names the landmark; -1 if they come in order
	first  int // the wrist's number
	lone   int // records in a row with one landmark each
}

var (
	isLandmarkName = table.Named(`(landmark|lm|joint|keypoint|kp|point)(id|idx|index|no|nr|num|number|name)?`)
	isIndexName    = table.Named(`id|idx|index|name|no|i|n`)
	isOtherPart    = table.Named(`face|pose|body`)
)

func startLongByName(s *table.Stream, axes []int) (read func() (record, error)) {
	l := &longRows{stream: s, axes: axes, tags: tagsByName(s.Names), number: slices.IndexFunc(s.Names, isLandmarkName)}
	for column, name := range s.Names {
		if l.number < 0 && isIndexName(name) && cyclesThroughLandmarks(s, column) {
			l.number = column
		}
	}
	// The landmarks are numbered from 1 if 21 comes before 0.
	for fields := range s.Ahead() {
		if n, err := strconv.Atoi(table.Label(cell(fields, l.number))); err != nil || n == 0 || n == landmarkCount {
			l.first = min(max(n/landmarkCount, 0), 1)
			break
		}
	}
	return l.read
}

// cyclesThroughLandmarks tells a landmark's number from a row's, a frame's or a hand's.
func cyclesThroughLandmarks(s *table.Stream, column int) bool {
	seen, rows := map[int]bool{}, 0
	for fields := range s.Ahead() {
		landmark, ok := parseLandmark(fields[column], 0)
		if !ok || landmark < 0 || landmark > landmarkCount {
			return false
		}
		if seen[landmark], rows = true, rows+1; rows == 2*landmarkCount {
			break
		}
	}
	return len(seen) > landmarkCount/2
}

func parseLandmark(field string, first int) (landmark int, ok bool) {
	if n, err := strconv.Atoi(table.Label(field)); err == nil {
		return n - first, true
	}
	landmark, _ = landmarkByName(table.Words(field))
	return landmark, landmark >= 0
}

// startLongByPosition takes x, y and z from after the column that counts the
// landmarks, or else from after those that stay the same through the first hand.
func startLongByPosition(s *table.Stream) (read func() (record, error), err error) {
	if s.Numbering() >= table.LikelyNumbered {
		s.Header = s.Line
	}
	var rows [][]string
	for fields := range s.Ahead() {
		if rows = append(rows, slices.Clone(fields)); len(rows) == landmarkCount {
			break
		}
	}
	if s.Width > longestLong || len(rows) < landmarkCount {
		return nil, s.Line.Locate(explainWidth(s.Width))
	}
	l := &longRows{stream: s, tags: tags{label: -1, side: -1, id: -1, isFrame: true, isSide: true}, number: -1}
	start := 0
columns:
	for ; start < s.Width-2; start++ {
		first, isSame, isCount := table.Label(rows[0][start]), true, true
		from, _ := strconv.Atoi(first)
		for i, fields := range rows {
			isSame = isSame && table.Label(fields[start]) == first
			isCount = isCount && table.Label(fields[start]) == strconv.Itoa(from+i)
		}
		switch {
		case isCount && from <= 1 && cyclesThroughLandmarks(s, start):
			l.number, l.first = start, from
		case isSame && parseSide(first, true) != hand.Auto:
			l.tags.side = start
		case isSame && l.tags.label < 0:
			l.tags.label = start
		case isSame:
			l.tags.id = start
		case !isCount: // which leaves pandas' index
			break columns
		}
	}
	if s.Width-start > 3 && l.number < 0 {
		return nil, s.Line.Locate(fmt.Errorf("a row has %d values and no header names them; add one such as frame,landmark,x,y,z", s.Width))
	}
	for column := start; column < min(start+3, s.Width); column++ {
		l.axes = append(l.axes, column)
	}
	s.Warnf("there is no header, so each row is taken for one landmark, with %s from column %d on", "x,y,z"[:2*len(l.axes)-1], start+1)
	return l.read, nil
}

// A partHand is a hand whose rows are still coming.
type partHand struct {
	Hand
	has  [landmarkCount]bool
	rows int
}

// read collects rows until their hands are whole, the frame changes, or a landmark comes again.
func (l *longRows) read() (r record, err error) {
	s := l.stream
	var hands []partHand
	for isStarted := false; ; s.Skip() {
		if err := s.PeekRow(); err == io.EOF && isStarted {
			break
		} else if err != nil {
			return r, err
		}
		next := l.tags.newRecord(s.Fields)
		if isStarted && next.label != r.label && next.label != "" {
			break
		} else if !isStarted {
			r, isStarted = next, true
		}
		if added, err := l.addRow(&hands); err != nil {
			return r, err
		} else if !added {
			break
		}
		if len(hands) > 0 && !slices.ContainsFunc(hands, func(h partHand) bool { return h.rows < landmarkCount }) {
			s.Skip()
			break
		}
	}
	if err := l.finish(&r, hands); err != nil {
		return r, s.Line.Locate(err)
	}
	return r, s.CheckNumbers()
}

// addRow adds the row's landmark to its hand, unless that has it already.
func (l *longRows) addRow(hands *[]partHand) (added bool, err error) {
	s := l.stream
	owner := l.tags.newHand(s)
	hasNoLandmark := l.number >= 0 && table.IsMissing(s.Fields[l.number]) && table.IsMissing(s.Fields[l.axes[0]])
	if hasNoLandmark || owner.Side == hand.Auto && isOtherPart(cell(s.Fields, l.tags.side)) {
		return true, nil
	}
	at := slices.IndexFunc(*hands, func(h partHand) bool { return h.Side == owner.Side && h.id == owner.id })
	if at < 0 {
		if at, *hands = len(*hands), append(*hands, partHand{Hand: owner}); at == maxHands {
			return false, s.Line.Locate(errTooManyHands)
		}
	}
	h := &(*hands)[at]
	landmark, ok := h.rows, true
	if l.number >= 0 {
		landmark, ok = parseLandmark(s.Fields[l.number], l.first)
	}
	if !ok || landmark < 0 || landmark >= landmarkCount {
		return false, s.Line.Locate(fmt.Errorf("%s is not one of a hand's 21 landmarks, which go from %d to %d or have MediaPipe's names",
			textfile.Excerpt(cell(s.Fields, l.number)), l.first, l.first+landmarkCount-1))
	}
	if h.has[landmark] {
		return false, nil
	}
	p, err := s.Point(l.axes)
	h.set(landmark, p, len(l.axes))
	h.has[landmark], h.rows = true, h.rows+1
	return true, err
}

// mostLoneRecords is how many frames in a row may have one landmark before the table is known to be out of order.
const mostLoneRecords = 3

func (l *longRows) finish(r *record, hands []partHand) error {
	if l.lone++; len(hands) != 1 || hands[0].rows != 1 || hands[0].Dims == 0 {
		l.lone = 0
	}
	if l.lone == mostLoneRecords {
		return errors.New("each frame has one landmark; a frame's 21 rows must stand together, so sort the rows by frame")
	}
	for _, h := range hands {
		if l.number < 0 && h.rows < landmarkCount && h.Dims > 0 {
			return fmt.Errorf("a hand ends after %d rows; with one landmark a row it needs 21, or a column named landmark. For points on the hand's surface, use --points", h.rows)
		}
		if err := r.add(h.Hand); err != nil {
			return err
		}
	}
	return nil
}
