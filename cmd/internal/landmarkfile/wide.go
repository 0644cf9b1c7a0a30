package landmarkfile

import (
	"fmt"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/tracking/hand"
)

// wideRows reads a record from each row.
type wideRows struct {
	stream *table.Stream
	hands  []handColumns
	tags   tags
	// candidates are the arrangements that a table with no header may have, until a row with a hand has chosen one.
	candidates []arrangement
}

func startWideByPosition(s *table.Stream) (read func() (record, error), err error) {
	if countsColumns(s.Fields) {
		if err := s.TakeForHeader(); err != nil {
			return nil, err
		}
	}
	w := &wideRows{stream: s, candidates: arrangements(s.Width)}
	if len(w.candidates) == 0 {
		return nil, s.Line.Locate(explainWidth(s.Width))
	}
	w.use(w.candidates[0])
	return w.read, nil
}

func explainWidth(width int) error {
	return fmt.Errorf("a row has %d values; 21 landmarks need 42 or 63, or twice that for two hands, with up to %d labels beside them, or a header with names such as x0,y0,z0", width, mostTags)
}

func (w *wideRows) use(a arrangement) {
	w.hands, w.tags = a.columns(), a.tags(w.stream.Fields, w.stream.Width)
	w.stream.Needed = a.start + a.values()
}

func (w *wideRows) read() (record, error) {
	s := w.stream
	if err := w.peek(); err != nil {
		return record{}, err
	}
	if w.candidates != nil {
		w.guess()
	}
	r := w.tags.newRecord(s.Fields)
	r.isWhole = len(w.hands) > 1
	for i, columns := range w.hands {
		h := w.tags.newHand(s)
		if len(w.hands) > 1 {
			h.Side, h.id = hand.Auto, fmt.Sprint(i)
		}
		if columns.side != hand.Auto {
			h.Side = columns.side
		}
		for landmark, axes := range columns.landmarks {
			p, err := s.Point(axes)
			if err != nil && s.Names == nil && axes[0] == 0 {
				return r, fmt.Errorf("%w; if it is a label, the row is one value short of %d", err, s.Needed)
			} else if err != nil {
				return r, err
			}
			h.set(landmark, p, len(axes))
		}
		if err := r.add(h); err != nil {
			return r, s.Line.Locate(err)
		}
	}
	s.Skip()
	return r, s.CheckNumbers()
}

// peek finds the next row. A frame with no hand is a full row of empty cells, or a frame's number alone.
func (w *wideRows) peek() error {
	for s := w.stream; ; s.Skip() {
		if err := s.Peek(); err != nil {
			return err
		}
		used := len(table.WithoutEmptyTail(s.Fields))
		if used == 0 && (len(s.Fields) < s.Width || w.tags.label >= 0) {
			continue
		}
		if used == 1 && w.tags.label == 0 && table.IsNumber(s.Fields[0], ' ') {
			s.Fields = append(s.Fields[:1], make([]string, s.Width-1)...)
		}
		return s.CheckWidth()
	}
}

// guess settles the arrangement, if this row has enough of a hand to show it.
func (w *wideRows) guess() {
	s := w.stream
	best, ok := bestArrangement(w.candidates, s.Fields[:s.Width], s.Numbers.Separator)
	if w.use(best); !ok {
		return
	}
	if best != w.candidates[0] || s.Width > best.values()+1 || best.hands > 1 {
		s.Warnf("there is no header, and the shape of the hand shows %s", best)
	}
	w.candidates = nil
}
