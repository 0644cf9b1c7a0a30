package table

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/fit32/fit32/internal/textfile"
)

var word = lazyRegexp(`\p{Lu}?\p{Ll}+|\pL+|\d+`)

// Words splits "Pos_X1" or "posX 1" into pos, x, 1.
func Words(name string) []string {
	parts := word().FindAllString(name, 16)
	for i, part := range parts {
		parts[i] = strings.ToLower(part)
	}
	return parts
}

// lazyRegexp compiles a pattern when it is first used. Compiled at start-up, this package's
// would delay every command, and each garbage collection would have to trace them.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// Named returns a test for a name whose words, run together, match a pattern.
func Named(pattern string) func(name string) bool {
	whole := lazyRegexp("^(?:" + pattern + ")$")
	return func(name string) bool { return whole().MatchString(strings.Join(Words(name), "")) }
}

const numberSuffix = `(id|idx|index|no|nr|num|number)?`

// Names of the columns that say which frame a row belongs to.
var (
	IsPlainFrame = Named("frame")
	IsFrameName  = Named(`frames|frame` + numberSuffix)
	isSliceName  = Named(`(image|img|picture|scan)` + numberSuffix + `|(image|img|file)(name|path|file)|file`)
	isTimeName   = Named(`(t|ts|time|timestamp|stamp)(s|sec|secs|seconds|ms|msec|millis|us|usec|ns|nsec)?|date(time)?|(milli|micro|nano|n)?sec(ond)?s?|ms|millis|elapsed|timestep|positiont`)
)

// IsSliceName reports whether a column is named for a stack's slice, a picture, or some kind of frame.
func IsSliceName(name string) bool { return isSliceName(name) || hasWord(name, "slice", "frame") }

// IsTimeName reports whether a column is named for a point in time.
func IsTimeName(name string) bool {
	return isTimeName(name) || hasWord(name, "time", "timestamp") && !hasWord(name, "exposure")
}

func hasWord(name string, wanted ...string) bool {
	return slices.ContainsFunc(Words(name), func(word string) bool { return slices.Contains(wanted, word) })
}

// FindColumn returns the column that passes the first test that any passes, or -1. If a second passes it, there is an error too.
func FindColumn(names []string, meaning string, tests ...func(name string) bool) (int, error) {
	for _, test := range tests {
		found := slices.IndexFunc(names, test)
		if found < 0 {
			continue
		}
		if other := slices.IndexFunc(names[found+1:], test); other >= 0 {
			return found, fmt.Errorf("both %s and %s could be %s; rename one of these columns", textfile.Excerpt(names[found]), textfile.Excerpt(names[found+1+other]), meaning)
		}
		return found, nil
	}
	return -1, nil
}

// FindFrame returns the column that is named as the frame, or -1.
func FindFrame(names []string) (int, error) {
	return FindColumn(names, "the frame", IsPlainFrame, IsFrameName)
}

// axisTests prefer a column named x to one named pos_x, and that to a synonym.
var axisTests = [3][]func(string) bool{
	testsForAxis("x", "u|col|column|easting|east"), testsForAxis("y", "v|row|northing|north"), testsForAxis("z", "depth"),
}

func testsForAxis(axis, synonyms string) []func(string) bool {
	isCompound := Named(axis + "pos|" + axis + "s|p" + axis + "|c" + axis)
	mentions := func(name string) bool { return hasWord(name, axis) || isCompound(name) }
	return []func(string) bool{Named(axis), mentions, Named(synonyms), Named(axis + "(m|c|coord|px|mm)|(pos|coord)" + axis)} // ImageJ's XM
}

// ErrNoZ is FindAxes' error for a header that names only x and y.
var ErrNoZ = errors.New("the header names x and y but no z")

// FindAxes returns the columns of x, y and perhaps z, or ErrNotHeader.
func FindAxes(names []string, dims int) (columns []int, err error) {
	var ambiguity error
	for axis := range dims {
		column, err := FindColumn(names, "xyz"[axis:axis+1], axisTests[axis]...)
		if column < 0 || err == nil && slices.Contains(columns, column) {
			if axis == 2 {
				return nil, ErrNoZ
			}
			return nil, ErrNotHeader
		}
		ambiguity = cmp.Or(ambiguity, err)
		columns = append(columns, column)
	}
	return columns, ambiguity
}
