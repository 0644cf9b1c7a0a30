package pointfile

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/tidwall/gjson"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/textfile"
)

var (
	isPointsKey = table.Named("points|landmarks|joints")
	isOtherKey  = table.Named("contour|pts|vertices|coordinates|xyz?|cloud")
	isFramesKey = table.Named("frames|contours")
)

// jsonFrames reads a frame from each JSON value, or from each element of one that lists frames.
type jsonFrames struct {
	table.JSONStream
	frame *builder
}

func startJSON(stream *table.Stream, frame *builder) (read func() error, err error) {
	j := &jsonFrames{JSONStream: table.JSONStream{Lines: stream.Lines}, frame: frame}
	first, err := j.Next()
	if err != nil {
		return nil, err
	}
	if listsFramedPoints(first) && j.IsLast() && j.Unpack(first) {
		first, _ = j.Next()
	}
	if table.IsRecord(first) && table.JSONAxis(first, 0).Exists() && !pointsIn(first).Exists() {
		stream.Lines = j.Records(first)
		return startRows(stream, frame)
	}
	j.PutBack(first)
	return j.read, nil
}

// listsFramedPoints reports whether a value is an array of points that share several frames or times.
// With one of its own for each point, the array is a path, and one frame.
func listsFramedPoints(array gjson.Result) bool {
	isFrameKey := func(key string) bool {
		return table.IsFrameName(key) || table.IsSliceName(key) || table.IsTimeName(key)
	}
	record := table.FirstJSON(array)
	label := table.Member(record, isFrameKey)
	if !array.IsArray() || !table.IsRecord(record) || !label.Exists() {
		return false
	}
	points, runs, last := 0, 1, label.Raw
	for _, point := range array.ForEach {
		if own := table.Member(point, isFrameKey).Raw; own != last {
			runs, last = runs+1, own
		}
		if points++; runs > 1 && points > runs {
			return true
		}
	}
	return false
}

func (j *jsonFrames) read() error {
	value, err := j.NextFrame(framesIn)
	if err != nil {
		return err
	}
	if err := j.addFrame(value); err != nil {
		return j.Locate(err)
	}
	return nil
}

// framesIn returns the list of frames that a value is or holds, if it is more than one frame.
func framesIn(value gjson.Result) gjson.Result {
	if value.IsObject() && !table.Member(value, isPointsKey).Exists() {
		return table.Member(value, isFramesKey)
	}
	for _, element := range value.ForEach {
		if !value.IsArray() || element.Type != gjson.JSON && element.Type != gjson.Null {
			break
		}
		inner := table.FirstJSON(table.Unwrapped(element))
		if element.IsObject() && !table.IsRecord(element) && pointsIn(element).Exists() || element.IsArray() && inner.Type == gjson.JSON {
			return value
		}
		if element.Type == gjson.JSON && inner.Exists() {
			break
		}
	}
	return gjson.Result{}
}

func pointsIn(object gjson.Result) gjson.Result {
	if points := table.Member(object, isPointsKey); points.Exists() {
		return points
	}
	return table.Member(object, isOtherKey)
}

func (j *jsonFrames) addFrame(value gjson.Result) error {
	if !value.IsObject() {
		return j.addPoints(value)
	}
	j.frame.set.Label = table.JSONLabel(value)
	var found string
	for key := range value.ForEach {
		if isPointsKey(key.Str) && found != "" {
			return fmt.Errorf("the frame has both %q and %q; keep one", found, key.Str)
		} else if isPointsKey(key.Str) {
			found = key.Str
		}
	}
	switch points := pointsIn(value); {
	case points.Exists():
		return j.addPoints(points)
	case table.JSONAxis(value, 0).Type == gjson.JSON:
		return j.addColumns(value)
	case value.Get("status").Exists(): // our own output has no joints in a lost frame
		return nil
	}
	return errors.New(`the object has no "points"; write a frame as {"points":[[x,y,z],...]}`)
}

// addPoints reads null, or an array of points or of bare coordinates.
func (j *jsonFrames) addPoints(points gjson.Result) error {
	dims := int(j.frame.content)
	return table.EachJSONPoint(points, dims, func(p [3]float64, has int) error {
		if has != dims {
			return fmt.Errorf("each point needs %d coordinates, and one has %d", dims, has)
		}
		return j.frame.add(p)
	})
}

// addColumns reads {"x":[...],"y":[...]}.
func (j *jsonFrames) addColumns(object gjson.Result) error {
	var columns [3]table.JSONStream
	numbers := table.Numbers{Separator: ','}
	var count int64
	for axis := range j.frame.content {
		column := table.JSONAxis(object, int(axis))
		if column.IsObject() { // pandas keys each value by its row
			column = column.Get("@values")
		}
		if axis == 0 {
			count = column.Get("#").Int()
		}
		if !column.IsArray() || column.Get("#").Int() != count {
			return fmt.Errorf("%s must be arrays of one length, and %s is not", j.frame.content.axes(), textfile.Excerpt("xyz"[axis:axis+1]))
		}
		columns[axis].Unpack(column)
	}
	for range count {
		var p [3]float64
		for axis := range j.frame.content {
			cell, _ := columns[axis].Next() // the lengths have been checked
			var err error
			if p[axis], err = numbers.Coordinate(table.JSONField(cell)); err != nil {
				return err
			}
		}
		if err := cmp.Or(j.frame.add(p), numbers.CheckSettled()); err != nil {
			return err
		}
	}
	return nil
}
