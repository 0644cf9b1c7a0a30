package landmarkfile

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/tracking/hand"
)

// The keys under which an object may have its landmarks or its hands, best first.
var landmarkKeys = []func(string) bool{
	table.Named("landmarks|points|joints"),
	table.Named("(multi)?(hand)?worldlandmarks?|keypoints3d"),
	table.Named("(multi)?(hand)?landmarks?|keypoints|lms?|lmlist|hands|detections"),
}

var (
	isHandednessKey = table.Named("(multi)?handedness(es)?")
	isSideKey       = func(key string) bool { return isSideName(key) || isLabelName(key) }
	isFramesKey     = table.Named("frames|data")
	isLabelKey      = table.Named("categoryname|displayname|label|classification")
	isSidedKey      = table.Named("(left|right)(hand)?(landmarks)?")
)

// maxDepth bounds the lists and objects round a hand.
const maxDepth = 6

// startJSON reads a record from each JSON value, or from each element of one that lists frames.
func startJSON(stream *table.Stream) (read func() (record, error), err error) {
	j := &table.JSONStream{Lines: stream.Lines}
	first, err := j.Next()
	if err != nil {
		return nil, err
	}
	if isRow(table.FirstJSON(first)) && first.Get("#").Int() != landmarkCount && j.Unpack(first) {
		first, _ = j.Next()
	}
	if isRow(first) {
		stream.Lines = j.Records(first)
		return detect(stream)
	}
	j.PutBack(first)
	return func() (record, error) { return readJSON(j) }, nil
}

// isRow reports whether a value is a table's row: a landmark, or a hand with a key for each coordinate.
func isRow(value gjson.Result) bool {
	return table.IsRecord(value) && landmarksIn(value).Raw != "null" && (table.JSONAxis(value, 0).Exists() || value.Get("@keys.#").Int() >= fewestValues)
}

func readJSON(j *table.JSONStream) (r record, err error) {
	value, err := j.NextFrame(framesIn)
	if err != nil {
		return r, err
	}
	r.label = keep(table.JSONLabel(value))
	r.isFrame = r.label != ""
	err = r.addJSON(value, gjson.Result{}, 0)
	return r, j.Locate(err)
}

// framesIn returns the list of frames that a value is or holds. One or two bare hands are a frame.
func framesIn(value gjson.Result) gjson.Result {
	if value.IsObject() && !landmarksIn(value).Exists() {
		return table.Member(value, isFramesKey)
	}
	if value.IsArray() && !isHand(value) && (value.Get("#").Int() > 2 || table.JSONLabel(table.FirstJSON(value)) != "") {
		return value
	}
	return gjson.Result{}
}

func landmarksIn(object gjson.Result) gjson.Result { return table.Member(object, landmarkKeys...) }

// isHand tells an array of points or bare coordinates from a list of hands or frames.
func isHand(array gjson.Result) bool {
	for _, element := range array.ForEach {
		switch inner := table.FirstJSON(element); {
		case element.Type == gjson.Null:
		case element.IsObject():
			return table.JSONAxis(element, 0).Type != gjson.JSON && table.JSONAxis(element, 0).Exists()
		default:
			return !element.IsArray() || inner.Exists() && inner.Type != gjson.JSON && element.Get("#").Int() < landmarkCount
		}
	}
	return true
}

// addJSON adds the hands in a value. side is what has been said of their handedness, in any of its forms.
func (r *record) addJSON(value, side gjson.Result, depth int) error {
	switch {
	case depth > maxDepth:
		return fmt.Errorf("the JSON nests deeper than the limit of %d round a hand", maxDepth)
	case value.IsObject():
		return r.addObject(value, side, depth)
	case !value.IsArray() || isHand(value):
		return r.addHand(value, sideIn(side))
	}
	r.isWhole = true
	for i, element := range value.ForEach {
		if err := r.addJSON(element, side.Get(i.String()), depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (r *record) addObject(object, side gjson.Result, depth int) error {
	if own := table.Member(object, isHandednessKey); own.Exists() {
		side = own
	} else if own := table.Member(object, isSideKey); sideIn(own) != hand.Auto {
		side = own
	}
	if landmarks := landmarksIn(object); landmarks.Exists() {
		return r.addJSON(landmarks, side, depth+1)
	}
	if table.Member(object, func(key string) bool { return key == "0" || namesWrist(key) }).Exists() {
		return r.addNamedHand(object, sideIn(side))
	}
	found := object.Get("status").Exists() // our own output has no joints in a lost frame
	for key, value := range object.ForEach {
		if isSidedKey(key.Str) {
			found, r.isWhole = true, true
			side = gjson.Result{Type: gjson.String, Str: sideInName(table.Words(key.Str)[0]).String()}
			if err := r.addJSON(value, side, depth+1); err != nil {
				return err
			}
		}
	}
	if !found {
		return errors.New(`the object has no "landmarks" or "hands"; write a frame as {"landmarks":[[x,y,z],...]}`)
	}
	return nil
}

func namesWrist(key string) bool {
	landmark, rest := landmarkByName(table.Words(key))
	return landmark == 0 && rest == ""
}

// sideIn reads "Left", or MediaPipe's [{"categoryName":"Left"}].
func sideIn(value gjson.Result) hand.Side {
	for depth := 0; value.Type == gjson.JSON && depth < maxDepth; depth++ {
		if value.IsObject() {
			value = table.Member(value, isLabelKey)
		} else {
			value = table.FirstJSON(value)
		}
	}
	return parseSide(value.Str, false)
}

// addHand reads 21 points, or their bare coordinates. null and [] are no hand.
func (r *record) addHand(points gjson.Result, side hand.Side) error {
	if isNumbered(points) {
		return r.addNamedHand(points, side)
	}
	h, count, dims := newHand(), 0, 0
	h.Side = side
	flatDims, values := 3, int(points.Get("#").Int())
	if table.IsFlatJSON(points) {
		if flatDims = values / landmarkCount; values != 2*landmarkCount && values != 3*landmarkCount {
			return fmt.Errorf("a frame has %d coordinates; 21 landmarks need 42 or 63", values)
		}
	}
	err := table.EachJSONPoint(points, flatDims, func(p [3]float64, has int) error {
		if count++; p[0] != p[0] || count > landmarkCount {
			return nil
		}
		if has > 4 || dims != 0 && has != dims {
			return fmt.Errorf("a point has %d coordinates; all need 2, or 3 and perhaps a visibility", has)
		}
		dims = has
		h.set(count-1, p, min(has, 3))
		return nil
	})
	if err == nil && count != landmarkCount && h.Dims > 0 {
		err = fmt.Errorf("a hand has %d points, and needs 21. For points on the hand's surface, use --points", count)
	}
	return cmp.Or(err, r.add(h))
}

// numberOf returns the landmark that [id, x, y] or {"id":id,"x":x,"y":y} gives, or -1.
func numberOf(point gjson.Result) int {
	number := table.FirstJSON(point)
	if point.IsObject() {
		number = table.Member(point, func(key string) bool { return isIndexName(key) || isLandmarkName(key) })
	} else if values := point.Get("#").Int(); values != 3 && values != 4 {
		return -1
	}
	if landmark, ok := parseLandmark(table.JSONField(number), 0); ok && landmark < landmarkCount {
		return landmark
	}
	return -1
}

// isNumbered reports whether the points name each landmark once. Arrays must also be in order, as their first value may be an x.
func isNumbered(points gjson.Result) bool {
	var seen [landmarkCount]bool
	count := 0
	for _, point := range points.ForEach {
		landmark := numberOf(point)
		if landmark < 0 || seen[landmark] || point.IsArray() && landmark != count {
			return false
		}
		seen[landmark], count = true, count+1
	}
	return count == landmarkCount
}

// addNamedHand reads points that isNumbered knows, or {"WRIST":[x,y,z],...}, or {"0":{"x":x,...},...}.
func (r *record) addNamedHand(points gjson.Result, side hand.Side) error {
	h := newHand()
	h.Side = side
	for key, point := range points.ForEach {
		landmark, ok := parseLandmark(key.Str, 0)
		if points.IsArray() {
			landmark, ok = numberOf(point), true
			if _, coordinates, _ := strings.Cut(point.Raw, ","); point.IsArray() {
				point = gjson.Parse("[" + coordinates)
			}
		}
		if !ok || point.Type != gjson.JSON {
			continue
		}
		p, has, err := table.JSONPoint(point)
		if err != nil {
			return err
		} else if landmark < 0 || landmark >= landmarkCount {
			return fmt.Errorf("there is a landmark %d, and a hand's go from 0 to 20", landmark)
		}
		h.set(landmark, p, min(has, 3))
	}
	if h.Dims == 0 && points.IsObject() {
		return errors.New(`the object's landmarks are not points; write a frame as {"landmarks":[[x,y,z],...]}`)
	}
	return r.add(h)
}
