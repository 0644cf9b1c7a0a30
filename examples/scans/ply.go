package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A field is a property of a PLY file's vertices.
type field struct {
	name    string
	size    int
	isFloat bool
}

var fieldSizes = map[string]int{
	"char": 1, "uchar": 1, "int8": 1, "uint8": 1, "short": 2, "ushort": 2, "int16": 2, "uint16": 2,
	"int": 4, "uint": 4, "int32": 4, "uint32": 4, "float": 4, "float32": 4, "double": 8, "float64": 8,
}

// A scan's coordinates are within this many metres. Further out, float32 is too coarse for them.
const farthest = 1e5

// readPLY returns a file's vertices, but for those that a lidar marks as no return: NaN, or the origin.
func readPLY(path string) ([]point, error) {
	file, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	cloud, err := parsePLY(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return cloud, nil
}

func parsePLY(file []byte) (cloud []point, err error) {
	header, body, ok := bytes.Cut(file, []byte("\nend_header"))
	if _, body, _ = bytes.Cut(body, []byte("\n")); !ok || !bytes.HasPrefix(header, []byte("ply")) {
		return nil, errors.New("it is not a PLY file")
	}
	format, count, fields, err := parseHeader(string(header))
	if err != nil {
		return nil, err
	}
	var order binary.ByteOrder = binary.LittleEndian
	var words [][]byte
	if format == "binary_big_endian" {
		order = binary.BigEndian
	} else if format == "ascii" {
		words = bytes.Fields(body)
	}
	for vertex := range count {
		var p point
		for _, f := range fields {
			var x float64
			switch {
			case format == "ascii" && len(words) == 0 || format != "ascii" && len(body) < f.size:
				return nil, fmt.Errorf("it ends in vertex %d of %d", vertex, count)
			case format == "ascii":
				if x, err = strconv.ParseFloat(string(words[0]), 64); err != nil {
					return nil, fmt.Errorf("vertex %d: %w", vertex, err)
				}
				words = words[1:]
			case f.size == 4:
				x, body = float64(math.Float32frombits(order.Uint32(body))), body[4:]
			case f.size == 8:
				x, body = math.Float64frombits(order.Uint64(body)), body[8:]
			default:
				body = body[f.size:]
			}
			if axis := slices.Index(axes, f.name); axis >= 0 {
				if p[axis] = float32(x); math.Abs(x) > farthest && !math.IsInf(x, 0) {
					return nil, fmt.Errorf("vertex %d has %s = %g: subtract a nearby origin from both scans", vertex, f.name, x)
				}
			}
		}
		if square := p.dot(p); square > 0 && square <= math.MaxFloat32 {
			cloud = append(cloud, p)
		}
	}
	if len(cloud) == 0 {
		return nil, errors.New("it has no points")
	}
	return cloud, nil
}

var axes = []string{"x", "y", "z"}

func parseHeader(header string) (format string, count int, fields []field, err error) {
	elements := 0
	for line := range strings.Lines(header) {
		switch w := strings.Fields(line); {
		case len(w) < 3:
		case w[0] == "format":
			format = w[1]
		case w[0] == "element":
			if elements++; elements == 1 {
				if count, err = strconv.Atoi(w[2]); w[1] != "vertex" || err != nil {
					return "", 0, nil, fmt.Errorf("its first element is %q, and must be the vertices, with their number", strings.TrimSpace(line))
				}
			}
		case w[0] == "property" && elements == 1:
			if fieldSizes[w[1]] == 0 {
				return "", 0, nil, fmt.Errorf("its vertices have a property of the type %q", w[1])
			}
			fields = append(fields, field{w[2], fieldSizes[w[1]], strings.HasPrefix(w[1], "float") || w[1] == "double"})
		}
	}
	if !slices.Contains([]string{"ascii", "binary_little_endian", "binary_big_endian"}, format) {
		return "", 0, nil, fmt.Errorf("its format, %q, is unknown", format)
	}
	for _, axis := range axes {
		if !slices.ContainsFunc(fields, func(f field) bool { return f.name == axis && f.isFloat }) {
			return "", 0, nil, fmt.Errorf("its vertices have no %s as a float or a double", axis)
		}
	}
	return format, count, fields, nil
}
