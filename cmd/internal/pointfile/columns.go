package pointfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// columns says where in a row the values are.
type columns struct {
	count       int   // in a row
	dims        int   // coordinates of a point
	coordinates []int // column of each coordinate, point by point
	frame       int   // column of the frame's label, or -1
	guessed     bool  // no header named the frame column
}

func (c Content) dims() int {
	if c == Points3D {
		return 3
	}
	return 2
}

func (c Content) axes() string { return "x,y,z"[:2*c.dims()-1] }

// columnsByPosition interprets a row of a file that has no header.
func columnsByPosition(fields []string, content Content) (*columns, error) {
	c := &columns{count: len(fields), dims: content.dims(), frame: -1}
	values := c.dims
	if content == Landmarks {
		if n := c.count; n%LandmarkCount != 0 && fields[n-1] == "" && (fields[n-2] != "" || fields[0] == "") {
			c.count-- // a trailing separator, not a gap
		}
		c.dims = min(max(c.count/LandmarkCount, 2), 3)
		values = c.dims * LandmarkCount
	}
	switch {
	case c.count == values:
	case c.count == values+1:
		c.frame, c.guessed = 0, true
	case content == Landmarks:
		return nil, fmt.Errorf("a row has %d values; 21 landmarks need 42 or 63, after an optional frame number, or a header with names such as x0,y0,z0", c.count)
	default:
		return nil, fmt.Errorf("a row has %d values and no header names them; add a header such as frame,%s%s", c.count, content.axes(), decimalCommaHint(c.count, values))
	}
	for i := range values {
		c.coordinates = append(c.coordinates, c.frame+1+i)
	}
	return c, nil
}

func decimalCommaHint(got, want int) string {
	if got > want && got <= 2*want {
		return " (numbers with decimal commas need semicolons, tabs or spaces between them)"
	}
	return ""
}

var (
	unitInBrackets = regexp.MustCompile(`\s*(\([^)]*\)|\[[^\]]*[^\]\d][^\]]*\])`)
	word           = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\pL+|\d+`)
)

// words splits "Pos_X1" or "posX 1" into pos, x, 1.
func words(name string) []string {
	parts := word.FindAllString(name, 16)
	for i, part := range parts {
		parts[i] = strings.ToLower(part)
	}
	return parts
}

var errNotHeader = errors.New("not a header")

// columnsByName interprets a header. It returns errNotHeader for a line that
// does not name the coordinates.
func columnsByName(line string, separator byte, content Content) (*columns, error) {
	if len(line) > maxHeaderBytes {
		return nil, errNotHeader
	}
	names := withoutEmptyTail(split(nil, unitInBrackets.ReplaceAllString(line, ""), separator))
	c := &columns{count: len(names), dims: content.dims()}
	var err error
	if content == Landmarks {
		err = c.findLandmarks(names)
	} else {
		err = c.findAxes(names)
	}
	if err != nil {
		return nil, err
	}
	c.frame, err = findColumn(names, "the frame", isOneOf("frame"), isFrameName, isOneOf("timestamp"))
	if content != Landmarks && c.frame >= 0 && !isFrameName(words(names[c.frame])) {
		c.frame = -1 // points may each have their own time
	}
	return c, err
}

// findAxes prefers a column named x to one named pos_x, and that to a synonym.
func (c *columns) findAxes(names []string) error {
	synonyms := [][]string{{"u", "col", "column", "easting", "east"}, {"v", "row", "northing", "north"}, {"depth"}}
	var ambiguity error
	for i, axis := range []string{"x", "y", "z"}[:c.dims] {
		mentions := func(words []string) bool {
			return slices.Contains(words, axis) || isOneOf(axis+"pos", axis+"s", "p"+axis, "c"+axis)(words)
		}
		column, err := findColumn(names, axis, isOneOf(axis), mentions, isOneOf(synonyms[i]...))
		if column < 0 && err == nil || slices.Contains(c.coordinates, column) && column >= 0 {
			if i == 2 {
				return errors.New("the header names x and y but no z")
			}
			return errNotHeader
		}
		ambiguity = cmp.Or(ambiguity, err)
		c.coordinates = append(c.coordinates, column)
	}
	return ambiguity
}

func isOneOf(names ...string) func([]string) bool {
	return func(words []string) bool { return len(words) == 1 && slices.Contains(names, words[0]) }
}

func isFrameName(words []string) bool {
	return slices.Contains([]string{"frame", "frames", "frameid", "frameidx", "frameindex", "frameno", "framenr", "framenum", "framenumber"}, strings.Join(words, ""))
}

// findColumn returns the column that passes the first test that any passes, or -1.
func findColumn(names []string, meaning string, tests ...func(words []string) bool) (int, error) {
	for _, test := range tests {
		found := -1
		for i, name := range names {
			if !test(words(name)) {
				continue
			}
			if found >= 0 {
				return -1, fmt.Errorf("both %s and %s could be %s; rename one of these columns", excerpt(names[found]), excerpt(name), meaning)
			}
			found = i
		}
		if found >= 0 {
			return found, nil
		}
	}
	return -1, nil
}

// landmarkNames are MediaPipe's, without underscores and "finger".
var landmarkNames = strings.Fields(`wrist thumbcmc thumbmcp thumbip thumbtip indexmcp indexpip indexdip indextip
	middlemcp middlepip middledip middletip ringmcp ringpip ringdip ringtip pinkymcp pinkypip pinkydip pinkytip`)

// findLandmarks understands names such as x0, lm_0_x and WRIST.x, numbered from 0 or 1.
func (c *columns) findLandmarks(names []string) error {
	type key struct{ landmark, axis int }
	found := map[key]int{}
	var duplicate error
	for column, name := range names {
		landmark, axis := landmarkOf(words(name))
		if landmark < 0 || axis < 0 {
			continue
		}
		if other, ok := found[key{landmark, axis}]; ok {
			duplicate = fmt.Errorf("%s and %s name the same coordinate; keep one hand in a file", excerpt(names[other]), excerpt(name))
		}
		found[key{landmark, axis}] = column
	}
	if len(found) < LandmarkCount {
		return errNotHeader
	}
	first := math.MaxInt
	for k := range found {
		first, c.dims = min(first, k.landmark, 1), max(c.dims, k.axis+1)
	}
	for i := range LandmarkCount * c.dims {
		k := key{first + i/c.dims, i % c.dims}
		column, ok := found[k]
		if !ok {
			return fmt.Errorf("the header has no column for %c of landmark %d", "xyz"[k.axis], k.landmark)
		}
		c.coordinates = append(c.coordinates, column)
	}
	if len(found) > len(c.coordinates) {
		return fmt.Errorf("the header names %d landmarks, not the 21 of a hand", len(found)/c.dims)
	}
	return duplicate
}

// landmarkOf returns the landmark and axis that a column's name gives, or -1.
func landmarkOf(words []string) (landmark, axis int) {
	landmark, axis = -1, -1
	var rest string
	for _, w := range words {
		if n, err := strconv.Atoi(w); err == nil {
			landmark = n
		} else if len(w) == 1 && w >= "x" && w <= "z" {
			axis = int(w[0] - 'x')
		} else if w != "finger" {
			rest += w
		}
	}
	rest = strings.Replace(rest, "little", "pinky", 1)
	if i := slices.IndexFunc(landmarkNames, func(name string) bool { return strings.Contains(rest, name) }); i >= 0 {
		landmark = i
	}
	return landmark, axis
}
