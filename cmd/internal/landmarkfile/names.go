package landmarkfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/textfile"
	"github.com/fit32/fit32/tracking/hand"
)

// tags are the columns that say whose landmarks a row holds. Each is -1 if there is none.
type tags struct {
	label, side, id int
	isFrame         bool // the label column is named as the frame
	isSide          bool // and the side column as handedness
}

var (
	isSideName  = table.Named(`handedness(label|name|categoryname)?|hand(side|label|type|name)?|whichhand|side|lr|leftright`)
	isLabelName = table.Named(`label|type|class|category(name)?|part`)
	isHandID    = table.Named(`(hand|track)(id|idx|index|no|nr|num|number)|is(left|right)(hand)?`)
	isTimestamp = table.Named("timestamp")
)

func tagsByName(names []string) tags {
	first := func(tests ...func(string) bool) int {
		column, _ := table.FindColumn(names, "", tests...) // of two, the first will do
		return column
	}
	isHandedness := func(name string) bool { return isSideName(name) && len(name) > len("hand") }
	t := tags{
		label: first(table.IsPlainFrame, table.IsFrameName, isTimestamp, table.IsTimeName, table.IsSliceName),
		side:  first(isHandedness, isSideName, isLabelName),
		id:    first(isHandID, table.Named("hand"), isSideName),
	}
	t.isFrame = t.label >= 0 && !table.IsTimeName(names[t.label])
	t.isSide = t.side >= 0 && isSideName(names[t.side])
	return t
}

func cell(fields []string, column int) string {
	if column < 0 || column >= len(fields) {
		return ""
	}
	return fields[column]
}

func (t tags) newRecord(fields []string) record {
	return record{label: keep(table.Label(cell(fields, t.label))), isFrame: t.isFrame}
}

func (t tags) newHand(s *table.Stream) Hand {
	h, side := newHand(), cell(s.Fields, t.side)
	if h.Side = parseSide(side, t.isSide); t.id != t.side || h.Side == hand.Auto {
		h.id = keep(cell(s.Fields, t.id))
	}
	if t.isSide && h.Side == hand.Auto && !table.IsNumber(side, ' ') {
		s.Warnf("line %d: the handedness %s is neither Left nor Right, and is taken for the name of a hand", s.Line.Number, textfile.Excerpt(side))
	}
	return h
}

// handColumns is where a wide row has one hand.
type handColumns struct {
	landmarks [landmarkCount][]int // the columns of x, y and perhaps z
	side      hand.Side
	name      string
}

// landmarkNames are MediaPipe's, without underscores and "finger".
var landmarkNames = strings.Fields(`wrist thumbcmc thumbmcp thumbip thumbtip indexmcp indexpip indexdip indextip
	middlemcp middlepip middledip middletip ringmcp ringpip ringdip ringtip pinkymcp pinkypip pinkydip pinkytip`)

var plainWords = strings.NewReplacer("finger", "", "little", "pinky")

// landmarkByName returns the landmark that words such as "index finger tip" name, or -1, and the other words.
func landmarkByName(words []string) (landmark int, rest string) {
	rest = plainWords.Replace(strings.Join(words, ""))
	for i, name := range landmarkNames {
		if strings.Contains(rest, name) {
			return i, strings.Replace(rest, name, "", 1)
		}
	}
	return -1, rest
}

// A coordinate is what a column's name says of it.
type coordinate struct {
	group          string // the rest of the name, which tells one hand from another
	landmark, axis int
}

// parseName understands x0, lm_0_x, left_x0 and WRIST.x. Of two numbers, one is the landmark and the other the hand.
func parseName(name string, landmarkIsLast bool) (c coordinate, ok bool) {
	c.axis = -1
	var words, numbers []string
	for _, w := range table.Words(name) {
		if _, err := strconv.Atoi(w); err == nil {
			numbers = append(numbers, w)
		} else if len(w) == 1 && w >= "x" && w <= "z" {
			c.axis = int(w[0] - 'x')
		} else {
			words = append(words, w)
		}
	}
	if c.landmark, c.group = landmarkByName(words); c.landmark < 0 && len(numbers) > 0 {
		at := 0
		if landmarkIsLast {
			at = len(numbers) - 1
		}
		c.landmark, _ = strconv.Atoi(numbers[at])
		numbers = slices.Delete(numbers, at, at+1)
	}
	c.group += strings.Join(numbers, "")
	return c, c.landmark >= 0 && c.axis >= 0
}

// A group is the columns of one hand, or of a face or a body beside it, by landmark and axis.
type group map[[2]int]int

// handsByName returns the hands that a header names, or table.ErrNotHeader.
func handsByName(names []string) ([]handColumns, error) {
	if len(names) < landmarkCount {
		return nil, table.ErrNotHeader
	}
	if slices.Contains(names, "x.20") && !slices.Contains(names, "x.21") {
		names = slices.Clone(names)
		for column, name := range names {
			if name == "x" || name == "y" || name == "z" {
				names[column] += ".0" // pandas numbers a name only when it comes again
			}
		}
	}
	all, problem := group{}, error(nil)
	for column, name := range names {
		if c, ok := parseName(name, true); ok {
			if other, seen := all[[2]int{c.landmark, c.axis}]; seen {
				problem = fmt.Errorf("%s and %s name the same coordinate, and the header does not hold whole hands; name them as left_x0 and right_x0",
					textfile.Excerpt(names[other]), textfile.Excerpt(name))
			}
			all[[2]int{c.landmark, c.axis}] = column
		}
	}
	if len(all) < landmarkCount {
		return nil, table.ErrNotHeader
	}
	h, err := all.hand("")
	if problem = cmp.Or(problem, err); problem == nil {
		c, _ := parseName(names[h.landmarks[0][0]], true)
		h.side = sideInName(c.group)
		return []handColumns{h}, nil
	}
	hands, others := wholeHands(names, true), wholeHands(names, false)
	if len(others) > len(hands) {
		hands = others
	}
	if len(hands) == 0 {
		return nil, problem
	}
	return hands, nil
}

// wholeHands groups the columns by name, and returns the groups that are hands.
func wholeHands(names []string, landmarkIsLast bool) (hands []handColumns) {
	groups, repeats := map[string]group{}, map[coordinate]int{}
	for column, name := range names {
		c, ok := parseName(name, landmarkIsLast)
		if !ok {
			continue
		}
		key := c.group + strings.Repeat("'", min(repeats[c], maxHands)) // two hands may have the very same names
		if repeats[c]++; groups[key] == nil {
			groups[key] = group{}
		}
		groups[key][[2]int{c.landmark, c.axis}] = column
	}
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		if h, err := groups[name].hand(name); err == nil {
			hands = append(hands, h)
		}
	}
	// MediaPipe gives a hand twice, and its world landmarks are the ones in metres.
	isImage := func(h handColumns) bool { return !strings.Contains(h.name, "world") && h.name != "w" }
	if world := slices.DeleteFunc(slices.Clone(hands), isImage); len(world) > 0 {
		return world
	}
	return hands
}

// hand checks that a group has 21 landmarks, numbered from 0 or from 1.
func (g group) hand(name string) (handColumns, error) {
	h := handColumns{name: name, side: sideInName(name)}
	first, dims := 1, 2
	for key := range g {
		first, dims = min(first, key[0]), max(dims, key[1]+1)
	}
	for i := range landmarkCount * dims {
		column, ok := g[[2]int{first + i/dims, i % dims}]
		if !ok {
			return h, fmt.Errorf("the header has no column for %c of landmark %d", "xyz"[i%dims], first+i/dims)
		}
		h.landmarks[i/dims] = append(h.landmarks[i/dims], column)
	}
	if len(g) > landmarkCount*dims {
		return h, fmt.Errorf("the header names %d landmarks, not the 21 of a hand", len(g)/dims)
	}
	return h, nil
}

func sideInName(name string) hand.Side {
	switch {
	case strings.Contains(name, "left") || strings.HasPrefix(name, "lh") || name == "l":
		return hand.Left
	case strings.Contains(name, "right") || strings.HasPrefix(name, "rh") || name == "r":
		return hand.Right
	}
	return hand.Auto
}
