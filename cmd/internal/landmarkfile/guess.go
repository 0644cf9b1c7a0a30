package landmarkfile

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/tracking/hand"
)

// An arrangement is one way for a row with no header to hold its hands.
type arrangement struct {
	start  int // the first column of landmarks
	hands  int
	stride int  // values for a landmark: x, y, perhaps z, perhaps a visibility
	planar bool // all the x, then all the y
}

func (a arrangement) values() int { return a.hands * a.stride * landmarkCount }

func (a arrangement) String() string {
	order := []string{"x0,y0,x1...", "x0,y0,z0,x1...", "x0,y0,z0,visibility,x1..."}[a.stride-2]
	if a.planar {
		order = "x0,x1... then y0,y1..."
	}
	return fmt.Sprintf("%s in columns %d to %d, as %s", []string{"one hand", "two hands"}[a.hands-1], a.start+1, a.start+a.values(), order)
}

// arrangements lists those that fit a width. The usual one comes first: labels in front, and each landmark's values together.
func arrangements(width int) (all []arrangement) {
	for _, a := range []arrangement{{hands: 1, stride: 2}, {hands: 1, stride: 3}, {hands: 2, stride: 2}, {hands: 1, stride: 4}, {hands: 2, stride: 3}} {
		for a.start = width - a.values(); a.start >= 0 && width-a.values() <= mostTags; a.start-- {
			planar := a
			planar.planar = true
			all = append(all, a, planar)
		}
	}
	return all
}

func (a arrangement) columns() []handColumns {
	hands := make([]handColumns, a.hands)
	for i := range hands {
		hands[i].side = hand.Auto
		for landmark := range landmarkCount {
			for axis := range min(a.stride, 3) {
				offset := landmark*a.stride + axis
				if a.planar {
					offset = axis*landmarkCount + landmark
				}
				hands[i].landmarks[landmark] = append(hands[i].landmarks[landmark], a.start+i*a.stride*landmarkCount+offset)
			}
		}
	}
	return hands
}

// tags takes a cell that names a side for that, and the first of the others for the label.
func (a arrangement) tags(fields []string, width int) tags {
	t := tags{label: -1, side: -1, id: -1}
	for column := range width {
		switch {
		case column >= a.start && column < a.start+a.values():
		case t.side < 0 && parseSide(cell(fields, column), false) != hand.Auto:
			t.side = column
		case t.label < 0:
			t.label = column
		}
	}
	return t
}

const (
	// fewestBones is how much of a hand it takes to judge an arrangement.
	fewestBones = 12
	// usualBias is how much better another arrangement must look than the one that the cells' spelling suggests.
	usualBias = 1.3
)

// bestArrangement returns the one that makes the shortest bones: any other
// joins values that do not belong together. ok is false if the row shows too little.
func bestArrangement(candidates []arrangement, fields []string, separator byte) (best arrangement, ok bool) {
	values, isText := make([]float64, len(fields)), make([]bool, len(fields))
	for i, field := range fields {
		var err error
		values[i], err = (&table.Numbers{Separator: separator}).Coordinate(field)
		isText[i] = err != nil
	}
	usual := candidates[0]
	if usual.start == 1 && endsInClass(fields, values) {
		usual.start = 0
	}
	best, least, hasBest := usual, math.Inf(1), false
	for _, a := range candidates {
		if slices.Contains(isText[a.start:][:a.values()], true) {
			continue
		}
		score := a.score(values)
		if a == usual {
			score /= usualBias
		}
		if !hasBest || score < least {
			best, least, hasBest = a, score, true
		}
	}
	return best, !math.IsInf(least, 1)
}

// endsInClass reports whether the last cell is a whole number, unlike the first and the one before it.
func endsInClass(fields []string, values []float64) bool {
	last := len(fields) - 1
	hasDecimals := func(i int) bool { return strings.ContainsAny(fields[i], ".,") }
	isWhole := func(i int) bool { return values[i] == math.Trunc(values[i]) }
	return hasDecimals(0) && hasDecimals(last-1) && !hasDecimals(last) || !isWhole(0) && !isWhole(last-1) && isWhole(last)
}

// score is the root mean square stretch of the bones, or infinity if too few are there.
func (a arrangement) score(values []float64) float64 {
	var squares, count float64
	for _, columns := range a.columns() {
		h := newHand()
		for landmark, axes := range columns.landmarks {
			var p [3]float64
			for axis, column := range axes {
				p[axis] = values[column]
			}
			if p != [3]float64{} || landmark == 0 { // zeros may be a gap, or the wrist as the origin
				h.set(landmark, p, len(axes))
			}
		}
		if _, rms, bones := stretch(&h.Landmarks); bones >= fewestBones && !isPlaceholder(&h.Landmarks) {
			squares, count = squares+rms*rms, count+1
		}
	}
	if count == 0 {
		return math.Inf(1)
	}
	return math.Sqrt(squares / count)
}
