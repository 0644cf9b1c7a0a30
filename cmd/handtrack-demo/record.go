package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"time"
)

// A record builds one line of output, as JSON or for a person. Names are
// constants that need no escaping.
type record struct {
	json      bool
	line      []byte
	notFinite bool
}

func (r *record) begin(asJSON bool, frame int64, status string) {
	*r = record{json: asJSON, line: r.line[:0]}
	if !r.json {
		r.line = fmt.Appendf(r.line, "frame %-4d %-10s", frame, status)
		return
	}
	r.line = strconv.AppendInt(append(r.line, `{"frame":`...), frame, 10)
	r.line = append(append(append(r.line, `,"status":"`...), status...), '"')
}

func (r *record) name(name string) {
	if r.json {
		r.line = append(append(append(r.line, `,"`...), name...), `":`...)
	} else {
		r.line = append(append(append(r.line, "  "...), name...), ' ')
	}
}

func (r *record) check(v float64) { r.notFinite = r.notFinite || math.IsNaN(v) || math.IsInf(v, 0) }

// value appends v in full for a script, and to a number of digits for a person.
func (r *record) value(v float64, bits, digits int) {
	r.check(v)
	if r.json {
		digits = -1
	}
	r.line = strconv.AppendFloat(r.line, v, 'g', digits, bits)
}

// number adds a field.
func (r *record) number(name string, v float32) {
	r.name(name)
	r.value(float64(v), 32, 5)
}

// coordinate adds a field that may have a large offset.
func (r *record) coordinate(name string, v float64) {
	r.name(name)
	digits := 7
	if math.Abs(v) >= 1e4 {
		digits = 12
	}
	r.value(v, 64, digits)
}

// integer adds a field.
func (r *record) integer(name string, v int64) {
	r.name(name)
	r.line = strconv.AppendInt(r.line, v, 10)
}

// word adds a field whose value, like a name, needs no escaping.
func (r *record) word(name, v string) {
	r.name(name)
	r.punctuate('"')
	r.line = append(r.line, v...)
	r.punctuate('"')
}

// captured adds the time of capture. For a person, "time" is the frame's processing time.
func (r *record) captured(seconds float64) {
	if r.json {
		r.name("time")
		r.line = strconv.AppendFloat(r.line, seconds, 'f', -1, 64)
	} else {
		r.name("at")
		r.line = append(strconv.AppendFloat(r.line, seconds, 'f', 3, 64), " s"...)
	}
}

// text adds a field.
func (r *record) text(name, v string) {
	r.name(name)
	quoted, _ := json.Marshal(v) // a string always encodes
	r.line = append(r.line, quoted...)
}

// numbers adds an array, for scripts only.
func (r *record) numbers(name string, values []float32) {
	if r.json {
		r.name(name)
	}
	r.array(values)
}

// points adds an array of points, for scripts only.
func (r *record) points(name string, points [][3]float32) {
	if r.json {
		r.name(name)
	}
	r.punctuate('[')
	for i := range points {
		if i > 0 {
			r.punctuate(',')
		}
		r.array(points[i][:])
	}
	r.punctuate(']')
}

func (r *record) array(values []float32) {
	r.punctuate('[')
	for i, v := range values {
		if i > 0 {
			r.punctuate(',')
		}
		if r.check(float64(v)); r.json {
			r.value(float64(v), 32, -1)
		}
	}
	r.punctuate(']')
}

func (r *record) punctuate(c byte) {
	if r.json {
		r.line = append(r.line, c)
	}
}

// end adds the fields that every frame has, and returns the line.
func (r *record) end(elapsed time.Duration, label string, dropped int64) []byte {
	if r.json {
		r.name("seconds")
		r.value(float64(elapsed)/1e9, 64, -1)
	} else {
		r.name("time")
		r.line = append(r.line, formatTime(elapsed)...)
	}
	if label != "" {
		r.text("label", label)
	}
	if dropped > 0 {
		r.integer("dropped", dropped)
	}
	r.punctuate('}')
	r.line = append(r.line, '\n')
	return r.line
}
