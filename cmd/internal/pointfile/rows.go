package pointfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fit32/fit32/cmd/internal/cloudfile"
	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/textfile"
)

// rememberedFrames is enough to catch an unsorted file, and keeps memory flat on an endless pipe.
const rememberedFrames = 1 << 14

// rows reads frames from a table with a point a row.
type rows struct {
	layout
	frame *builder

	labels     []string // of the latest frame, in each frame column
	frames     int
	lastNumber float64 // of a frame column that has no name
	seen       map[string]bool
	columns    []runs[string] // of each named column, which may be the frame under another name
	blocks     runs[int]      // of rows with no other lines between them, as gnuplot's data sets and joined files have
}

// startRows reads the top of a file, and returns the function that reads each of its frames, whatever the format.
func startRows(stream *table.Stream, frame *builder) (read func() error, err error) {
	r := &rows{layout: layout{content: frame.content, stream: stream}, frame: frame, seen: map[string]bool{}, lastNumber: math.Inf(-1)}
	switch err := stream.Start(&r.layout); {
	case err == table.ErrOtherFormat && cloudfile.Starts(stream.Lines):
		clouds := cloudfile.NewReader(stream.Lines, int(frame.content), stream.Warnf)
		return func() error { return clouds.Next(frame.add) }, nil
	case err == table.ErrOtherFormat:
		return startJSON(stream, frame)
	case err != nil:
		return nil, err
	}
	if err := r.settle(); err != nil {
		return nil, err
	}
	r.labels = make([]string, len(r.frameColumns))
	if len(r.frameColumns) == 0 {
		r.columns = make([]runs[string], len(stream.Names))
	}
	return r.read, nil
}

// read collects the rows of one frame.
func (r *rows) read() error {
	s := r.stream
	count := 0
	for ; ; count++ {
		err := s.PeekRow()
		if count > 0 && (err == io.EOF || err == nil && r.startsFrame()) {
			if err == nil && count == 1 && r.frames == 0 && r.evidence == byPosition {
				return s.Line.Locate(r.explainFirstColumn())
			}
			break
		}
		if err != nil {
			return err
		}
		if err := r.addRow(count == 0); err != nil {
			return err
		}
		s.Skip()
	}
	r.frames++
	r.warnOfGroups()
	return s.CheckNumbers()
}

func (r *rows) addRow(isFirst bool) error {
	s := r.stream
	if isFirst && len(r.frameColumns) > 0 {
		if err := r.startFrame(); err != nil {
			return s.Line.Locate(err)
		}
	}
	for i := range r.columns {
		r.columns[i].add(s.Fields[i])
	}
	if r.blocks.add(s.Line.Number - r.blocks.values); len(r.frameColumns) == 0 && r.blocks.length == shortestFrame && r.blocks.inFrames > shortestFrame {
		s.Warnf("all the points are one frame, though blank lines, comments or headers part them, as above line %d; to fit each part, add a frame column", s.Line.Number-shortestFrame+1)
	}
	p, err := s.Point(r.axes)
	if err != nil {
		return err
	}
	return s.Line.Locate(r.frame.add(p))
}

// startsFrame reports whether the row belongs to another frame than the last.
func (r *rows) startsFrame() bool {
	for i, column := range r.frameColumns {
		field := r.stream.Fields[column]
		carriesOn := field == "" && (i > 0 || r.evidence == byRuns) // as merged cells are saved
		if field != r.labels[i] && !carriesOn && table.Label(field) != r.labels[i] {
			return true
		}
	}
	return false
}

func (r *rows) startFrame() error {
	s := r.stream
	for i, column := range r.frameColumns {
		r.labels[i] = table.Label(s.Fields[column])
	}
	label, key := r.labels[0], strings.Join(r.labels, "\n")
	r.frame.set.Label = label
	switch {
	case label == "" && r.evidence != byRuns:
		return errors.New("the frame column is empty")
	case r.evidence == byPosition:
		number, err := (&table.Numbers{Separator: s.Numbers.Separator}).Parse(label)
		if err != nil || !(number > r.lastNumber || r.frames > 0 && number == r.lastNumber) {
			return r.explainFirstColumn()
		}
		r.lastNumber = number
	case r.seen[key] && r.evidence == byName && len(r.frameColumns) == 1:
		return fmt.Errorf("frame %s comes back after other frames; sort the rows by frame", textfile.Excerpt(label))
	case r.seen[key]:
		s.Warnf("line %d: %s comes back after other values, and starts a frame of its own; sort the rows to join them", s.Line.Number, textfile.Excerpt(label))
	case len(r.seen) < rememberedFrames && len(key) < 256:
		r.seen[strings.Clone(key)] = true
	}
	if r.frames == 1 && r.evidence == byRuns {
		s.Warnf("each change in the column %s starts a frame; remove it to take all the points as one", textfile.Excerpt(s.Names[r.frameColumns[0]]))
	}
	return nil
}

const (
	// shortestFrame is the fewest points that pin down an ellipse. Shorter runs
	// of one time are points that came faster than the clock ticks.
	shortestFrame = 5
	// surelyFrame is a run long enough that a live pipe need not be held up for more evidence.
	surelyFrame = 12
)

// runs describes a sequence by its runs of one value.
type runs[T comparable] struct {
	first, last       T
	values, inFrames  int // all, and those in runs long enough for a frame
	count, firstCount int // runs of any value, and of the first
	length            int // of the last run
}

func (r *runs[T]) add(value T) {
	if r.values++; r.values == 1 {
		r.first = value
	}
	if r.values == 1 || value != r.last {
		if r.last, r.length, r.count = value, 0, r.count+1; value == r.first {
			r.firstCount++
		}
	}
	if r.length++; r.length == shortestFrame {
		r.inFrames += shortestFrame
	} else if r.length > shortestFrame {
		r.inFrames++
	}
}

// hasRuns reports whether most of the coming rows stand in runs of one value in a column.
func hasRuns(stream *table.Stream, column int) bool {
	var r runs[string]
	for fields := range stream.Ahead() {
		if r.add(cmp.Or(table.Label(fields[column]), r.last)); r.length == surelyFrame {
			return r.last != ""
		}
	}
	return 2*r.inFrames > r.values
}

// warnOfGroups speaks up when points that may be several frames have been read as one.
func (r *rows) warnOfGroups() {
	for column, c := range r.columns {
		name := r.stream.Names[column]
		isSorted := c.firstCount == 1 && c.values >= shortestFrame*c.count
		isShuffled := c.firstCount >= shortestFrame && (table.IsTimeName(name) || table.IsSliceName(name))
		if c.count > 1 && (isSorted || isShuffled) && !slices.Contains(r.axes, column) {
			r.stream.Warnf("all the points are one frame; if the column %s tells frames apart, name it frame and sort the rows by it", textfile.Excerpt(name))
		}
	}
}
