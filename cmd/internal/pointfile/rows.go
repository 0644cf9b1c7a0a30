package pointfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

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
	groups     []grouping
	blocks     blocks
}

func startRows(stream *table.Stream, frame *builder) (read func() error, err error) {
	r := &rows{layout: layout{content: frame.content, stream: stream}, frame: frame, seen: map[string]bool{}, lastNumber: math.Inf(-1)}
	if err := stream.Start(&r.layout); err != nil {
		return nil, err
	}
	if err := r.settle(); err != nil {
		return nil, err
	}
	r.labels = make([]string, len(r.frameColumns))
	for column := range stream.Names {
		if len(r.frameColumns) == 0 && !slices.Contains(r.axes, column) {
			r.groups = append(r.groups, grouping{column: column})
		}
	}
	return r.read, nil
}

// read collects the rows of one frame.
func (r *rows) read() error {
	s := r.stream
	count, doubtful := 0, textfile.Line{}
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
		if !s.Numbers.IsSettled() && doubtful.Number == 0 {
			doubtful = s.Line
		}
		s.Skip()
	}
	r.frames++
	r.warnOfGroups(count)
	if doubt := s.Numbers.Doubt(); doubt != "" {
		s.Warnf("line %d or above: %s", s.Line.Number, doubt)
	}
	if err := s.Numbers.CheckSettled(); err != nil {
		return doubtful.Locate(err)
	}
	return nil
}

func (r *rows) addRow(isFirst bool) error {
	s := r.stream
	if isFirst && len(r.frameColumns) > 0 {
		if err := r.startFrame(); err != nil {
			return s.Line.Locate(err)
		}
	}
	for i := range r.groups {
		r.groups[i].add(s.Fields)
	}
	if len(r.frameColumns) == 0 && r.blocks.add(s.Line.Number) {
		s.Warnf("all the points are one frame, though blank lines, comments or headers part them, as above line %d; to fit each part, add a frame column", r.blocks.start)
	}
	p, err := s.Point(r.axes)
	if err != nil {
		return err
	}
	if err := r.frame.add(p); err != nil {
		return s.Line.Locate(err)
	}
	return nil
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

// blocks watches for runs of rows with other lines between them, as gnuplot's data sets and joined files have.
type blocks struct {
	start, last int // lines of the latest run
	long        int // runs that could be frames
}

// add takes a row's line, and reports whether it makes a second run long enough for a frame.
func (b *blocks) add(line int) bool {
	if line != b.last+1 || b.start == 0 {
		b.start = line
	}
	if b.last = line; line-b.start+1 != shortestFrame {
		return false
	}
	b.long++
	return b.long == 2
}

// A grouping watches a column that is not used, which may be a frame under another name.
type grouping struct {
	column          int
	first, last     string
	runs, firstRuns int // of any value, and of the first
}

func (g *grouping) add(fields []string) {
	field := fields[g.column]
	if g.runs == 0 {
		g.first = field
	} else if field == g.last {
		return
	}
	if g.last, g.runs = field, g.runs+1; field == g.first {
		g.firstRuns++
	}
}

// warnOfGroups speaks up when points that may be several frames have been read as one.
func (r *rows) warnOfGroups(count int) {
	for _, g := range r.groups {
		name := r.stream.Names[g.column]
		isSorted := g.runs > 1 && g.firstRuns == 1 && count >= shortestFrame*g.runs
		isShuffled := g.runs > 1 && g.firstRuns >= shortestFrame && (table.IsTimeName(name) || table.IsSliceName(name))
		if isSorted || isShuffled {
			r.stream.Warnf("all the points are one frame; if the column %s tells frames apart, name it frame and sort the rows by it", textfile.Excerpt(name))
		}
	}
}
