package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/fit32/fit32/internal/textfile"
)

// Unwrapped takes a point out of the array of one in which OpenCV keeps it.
func Unwrapped(value gjson.Result) gjson.Result {
	if inner := FirstJSON(value); value.IsArray() && inner.IsArray() && value.Get("#").Int() == 1 {
		return inner
	}
	return value
}

// JSONAxis returns an object's member x, y or z, in either case.
func JSONAxis(object gjson.Result, axis int) gjson.Result {
	return Member(object, func(key string) bool { return strings.EqualFold(strings.TrimSpace(key), "xyz"[axis:axis+1]) })
}

// JSONLabel returns an object's frame, or "".
func JSONLabel(object gjson.Result) string {
	if label := Member(object, IsFrameName); label.Type != gjson.JSON && label.Type != gjson.Null {
		return JSONField(label)
	}
	return ""
}

// EachJSONPoint calls visit with each point of an array, and the number of
// coordinates that it has. A point is [x,y,z] or {"x":x,"y":y,"z":z}. Bare
// numbers are taken dims at a time, null is a point of dims NaNs, and null for
// the array is no points.
func EachJSONPoint(points gjson.Result, dims int, visit func(p [3]float64, has int) error) error {
	if points.Type == gjson.Null {
		return nil
	}
	if !points.IsArray() {
		return fmt.Errorf("want an array of points, got %s", textfile.Excerpt(points.Raw))
	}
	isFlat := IsFlatJSON(points)
	var p [3]float64
	filled := 0
	for _, element := range points.ForEach {
		var err error
		switch {
		case element.Type != gjson.Null && isFlat == (element.Type == gjson.JSON):
			return errors.New("the array mixes points and bare numbers")
		case isFlat:
			p[filled], err = JSONCoordinate(element)
			if filled++; filled == dims && err == nil {
				filled, err = 0, visit(p, dims)
			}
		default:
			var has int
			if p, has, err = JSONPoint(element); err == nil {
				err = visit(p, cmp.Or(has, dims))
			}
		}
		if err != nil {
			return err
		}
	}
	if filled > 0 {
		return visit(p, filled)
	}
	return nil
}

// IsFlatJSON reports whether an array's first element that is not null is a bare number.
func IsFlatJSON(array gjson.Result) bool {
	for _, element := range array.ForEach {
		if element.Type != gjson.Null {
			return element.Type != gjson.JSON
		}
	}
	return false
}

// JSONPoint returns a point and the number of its coordinates, which is 0 for null.
func JSONPoint(value gjson.Result) (p [3]float64, has int, err error) {
	p = [3]float64{math.NaN(), math.NaN(), math.NaN()}
	if value.Type == gjson.Null {
		return p, 0, nil
	}
	for key, cell := range Unwrapped(value).ForEach {
		axis := has
		if value.IsObject() {
			name := strings.ToLower(strings.TrimSpace(key.Str))
			if axis = strings.Index("xyz", name); len(name) != 1 || axis < 0 {
				continue
			}
		}
		if has = max(has, axis+1); axis < len(p) {
			if p[axis], err = JSONCoordinate(cell); err != nil {
				return p, 0, err
			}
		}
	}
	if has < 2 {
		return p, 0, errors.New("a point needs at least x and y")
	}
	return p, has, nil
}

// JSONCoordinate returns a number, or NaN for a missing one.
func JSONCoordinate(value gjson.Result) (float64, error) {
	if value.Type == gjson.JSON {
		return 0, errors.New("the arrays nest too deeply; write one frame a line, as [[x,y,z],...]")
	}
	numbers := Numbers{Separator: ','}
	v, err := numbers.Coordinate(JSONField(value))
	return v, cmp.Or(err, numbers.CheckSettled())
}
