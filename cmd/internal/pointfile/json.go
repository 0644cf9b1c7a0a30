package pointfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// isJSON tells a frame in JSON from a title, and from one point in brackets.
func isJSON(line string, content Content) bool {
	line = strings.TrimSpace(line)
	if line == "null" || strings.HasPrefix(line, "{") {
		return true
	}
	rest, ok := strings.CutPrefix(line, "[")
	if !ok {
		return false
	}
	rest = strings.TrimSpace(rest)
	return rest == "" || strings.ContainsAny(rest[:1], "[{]") || strings.HasPrefix(rest, "null") || strings.Count(rest, ",") > content.dims()+1
}

// jsonLines reads one frame a line. It walks tokens, so that a long line costs
// no more memory than its points.
type jsonLines struct {
	content Content
	lines   *lineReader
	frame   *builder
	decoder *json.Decoder
	values  []float64 // of the line, point by point; NaN where missing
	dims    int       // of the line's points, once one has shown it
	holes   int       // points given as null before dims was known
}

func (j *jsonLines) read() error {
	for {
		line, err := j.lines.next()
		if err != nil {
			return err
		}
		if _, isComment := comment(line); isComment || strings.TrimSpace(line) == "" {
			continue
		}
		err = j.parseLine(line)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("the JSON is incomplete; each frame must be on one line")
		}
		if err == nil {
			err = j.addValues()
		}
		if err != nil {
			return j.lines.locate(err)
		}
		return nil
	}
}

func (j *jsonLines) parseLine(line string) error {
	if strings.Count(line, ",") >= MaxJSONValues {
		return fmt.Errorf("the line has more than the limit of %d values", MaxJSONValues)
	}
	j.values, j.dims, j.holes = j.values[:0], 0, 0
	// Python's json module writes NaN, which is not JSON.
	j.decoder = json.NewDecoder(strings.NewReader(strings.ReplaceAll(line, "NaN", "null")))
	j.decoder.UseNumber()
	token, err := j.decoder.Token()
	if err != nil {
		return err
	}
	if token == json.Delim('{') {
		err = j.parseFrameObject()
	} else {
		err = j.parsePoints(token)
	}
	if err != nil {
		return err
	}
	if _, err := j.decoder.Token(); err != io.EOF {
		return errors.New("there is more after the frame; write one frame a line")
	}
	return nil
}

// members calls visit with the lower-case key and the first token of each value of an open object.
func (j *jsonLines) members(visit func(key string, first json.Token) error) error {
	for j.decoder.More() {
		key, err := j.decoder.Token()
		if err != nil {
			return err
		}
		name, _ := key.(string)
		first, err := j.decoder.Token()
		if err == nil {
			err = visit(strings.ToLower(strings.TrimSpace(name)), first)
		}
		if err != nil {
			return err
		}
	}
	_, err := j.decoder.Token()
	return err
}

// elements calls visit with the first token of each element of an open array.
func (j *jsonLines) elements(visit func(first json.Token) error) error {
	for j.decoder.More() {
		first, err := j.decoder.Token()
		if err == nil {
			err = visit(first)
		}
		if err != nil {
			return err
		}
	}
	_, err := j.decoder.Token()
	return err
}

func (j *jsonLines) skip(token json.Token) (err error) {
	const maxDepth = 100
	for depth := 0; err == nil; token, err = j.decoder.Token() {
		switch token {
		case json.Delim('['), json.Delim('{'):
			depth++
		case json.Delim(']'), json.Delim('}'):
			depth--
		}
		if depth == 0 {
			return nil
		}
		if depth > maxDepth {
			return fmt.Errorf("the JSON nests deeper than the limit of %d", maxDepth)
		}
	}
	return err
}

func (j *jsonLines) parseFrameObject() error {
	var pointsKey string
	hasStatus := false
	err := j.members(func(key string, first json.Token) error {
		switch key {
		case "points", "landmarks", "joints":
			if pointsKey != "" {
				return fmt.Errorf("the frame has both %q and %q; keep one", pointsKey, key)
			}
			pointsKey = key
			return j.parsePoints(first)
		case "frame":
			if _, nested := first.(json.Delim); !nested && first != nil {
				j.frame.set.Label = fmt.Sprint(first)
			}
		case "status": // our own output has no joints in a lost frame
			hasStatus = true
		}
		return j.skip(first)
	})
	if err == nil && pointsKey == "" && !hasStatus {
		return errors.New(`the object has no "points" or "landmarks"; write a whole frame a line, as {"points":[[x,y,z],...]}`)
	}
	return err
}

// parsePoints reads null, or an array of points or of bare coordinates.
func (j *jsonLines) parsePoints(first json.Token) error {
	if first == nil {
		return nil
	}
	if first != json.Delim('[') {
		return fmt.Errorf("want an array of points, got %s", excerpt(fmt.Sprint(first)))
	}
	flat := false
	return j.elements(func(first json.Token) error {
		_, nested := first.(json.Delim)
		switch {
		case first == nil && !flat && j.dims == 0:
			j.holes++
		case first == nil:
			j.pad(max(j.dims, 1))
		case nested && flat, !nested && j.dims > 0:
			return errors.New("the array mixes points and bare numbers")
		case nested:
			return j.parsePoint(first)
		default:
			flat = true
			j.pad(j.holes)
			j.holes = 0
			v, err := jsonNumber(first)
			j.values = append(j.values, v)
			return err
		}
		return nil
	})
}

func (j *jsonLines) pad(n int) {
	for range n {
		j.values = append(j.values, math.NaN())
	}
}

// parsePoint reads [x, y, z] or {"x": x, "y": y, "z": z}.
func (j *jsonLines) parsePoint(open json.Token) (err error) {
	p, dims := [3]float64{math.NaN(), math.NaN(), math.NaN()}, 0
	if open == json.Delim('[') {
		err = j.elements(func(token json.Token) (err error) {
			if dims == len(p) {
				return errors.New("a point has more than 3 coordinates")
			}
			p[dims], err = jsonNumber(token)
			dims++
			return err
		})
	} else {
		err = j.members(func(key string, first json.Token) (err error) {
			if key != "x" && key != "y" && key != "z" {
				return j.skip(first)
			}
			axis := int(key[0] - 'x')
			p[axis], err = jsonNumber(first)
			dims = max(dims, axis+1)
			return err
		})
	}
	switch {
	case err != nil:
		return err
	case dims < 2:
		return errors.New("a point needs at least x and y")
	case j.dims == 0:
		j.pad(j.holes * dims)
		j.dims, j.holes = dims, 0
	case dims != j.dims:
		return fmt.Errorf("points with %d and %d coordinates are mixed", j.dims, dims)
	}
	j.values = append(j.values, p[:dims]...)
	return nil
}

func jsonNumber(token json.Token) (float64, error) {
	switch token := token.(type) {
	case nil:
		return math.NaN(), nil
	case json.Delim:
		return 0, errors.New("the arrays nest too deeply; write one frame of one hand a line")
	default:
		parser := numberParser{separator: ','}
		v, err := parser.parse(fmt.Sprint(token))
		return v, cmp.Or(err, parser.checkSettled())
	}
}

// addValues checks the line's shape and makes it the frame.
func (j *jsonLines) addValues() error {
	dims := j.content.dims()
	if j.content == Landmarks {
		if len(j.values) == 0 { // no hand in this frame
			j.dims = max(j.frame.dims, 2)
			j.pad(LandmarkCount * j.dims)
		}
		dims = cmp.Or(j.dims, min(max(len(j.values)/LandmarkCount, 2), 3))
		if len(j.values) != LandmarkCount*dims {
			return fmt.Errorf("a frame has %d coordinates; 21 landmarks need 42 or 63", len(j.values))
		}
	}
	if j.dims != 0 && j.dims != dims || len(j.values)%dims != 0 {
		return fmt.Errorf("each point needs %d coordinates", dims)
	}
	j.frame.dims = dims
	for values := range slices.Chunk(j.values, dims) {
		var p [3]float64
		copy(p[:], values)
		if err := j.frame.addPoint(p, j.content); err != nil {
			return err
		}
	}
	return nil
}
