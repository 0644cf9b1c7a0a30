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
	var labels runs[string]
	for _, point := range array.ForEach {
		label := table.Member(point, isFrameKey)
		if labels.values == 0 && !(array.IsArray() && table.IsRecord(point) && label.Exists()) {
			break
		}
		if labels.add(label.Raw); labels.count > 1 && labels.values > labels.count {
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
	return j.Locate(j.addFrame(value))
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
	return table.Member(object, isPointsKey, isOtherKey)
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
func (j *jsonFrames) addColumns(object gjson.Result) (err error) {
	var columns [3]table.JSONStream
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
	for ; count > 0 && err == nil; count-- {
		var p [3]float64
		for axis := 0; axis < int(j.frame.content) && err == nil; axis++ {
			cell, _ := columns[axis].Next() // the lengths have been checked
			p[axis], err = table.JSONCoordinate(cell)
		}
		err = cmp.Or(err, j.frame.add(p))
	}
	return err
}
