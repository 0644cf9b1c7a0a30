package cloudfile

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

var pcdKeywords = []string{"version", "fields", "size", "type", "count", "width", "height", "viewpoint", "points", "data"}

func (r *Reader) readPCDHeader() error {
	entries := map[string][]string{}
	return readHeader(r.lines, "DATA", func(words []string, text string) error {
		if words[0][0] == '#' {
			return nil
		} else if !slices.Contains(pcdKeywords, words[0]) {
			return fmt.Errorf("%s does not belong in a PCD header, which ends with DATA", textfile.Excerpt(text))
		} else if entries[words[0]] = words[1:]; words[0] != "data" {
			return nil
		}
		const quaternionW = 3
		for i, word := range entries["viewpoint"] {
			if v, _ := strconv.ParseFloat(word, 64); v != 0 && i != quaternionW {
				r.warnf("the PCD's VIEWPOINT is not applied: the points are taken as they are stored")
			}
		}
		form := strings.Join(words[1:], " ")
		order, isKnown := pcdForms[form]
		if !isKnown {
			return errors.New("a PCD's DATA must be ascii, binary or binary_compressed")
		}
		fields, fieldsErr := pcdFields(entries)
		points, countErr := pcdCount(entries)
		*r.header = header{order, form == "binary_compressed", []element{{pointElement, points, fields}}}
		return cmp.Or(fieldsErr, countErr)
	})
}

var pcdForms = map[string]binary.ByteOrder{"ascii": nil, "binary": binary.LittleEndian, "binary_compressed": binary.LittleEndian}

func pcdFields(entries map[string][]string) (fields []field, err error) {
	names, sizes, types, counts := entries["fields"], entries["size"], entries["type"], entries["count"]
	if len(sizes) != len(names) || len(types) != len(names) || counts != nil && len(counts) != len(names) {
		return nil, fmt.Errorf("the PCD header's SIZE, TYPE and COUNT must each have an entry for the %d FIELDS", len(names))
	}
	for i, name := range names {
		f := field{axis: axisOf(name), count: 1, scalar: scalar{kind: types[i][0]}}
		if f.size, _ = strconv.Atoi(sizes[i]); len(types[i]) > 1 || !f.isValid() {
			return nil, fmt.Errorf("the PCD field %s must be of TYPE I or U and SIZE 1, 2, 4 or 8, or of TYPE F and SIZE 4 or 8", textfile.Excerpt(name))
		}
		if counts != nil {
			if f.count, err = parseCount(counts[i]); err != nil {
				return nil, err
			}
		}
		fields = append(fields, f)
	}
	return fields, nil
}

// pcdCount takes POINTS, or else WIDTH times HEIGHT.
func pcdCount(entries map[string][]string) (int, error) {
	if points := entries["points"]; len(points) == 1 {
		return parseCount(points[0])
	}
	if len(entries["width"]) != 1 || len(entries["height"]) != 1 {
		return 0, errors.New("the PCD header needs POINTS, or WIDTH and HEIGHT")
	}
	width, widthErr := parseCount(entries["width"][0])
	height, heightErr := parseCount(entries["height"][0])
	if err := errors.Join(widthErr, heightErr); err != nil {
		return 0, err
	}
	return parseCount(strconv.FormatInt(int64(width)*int64(height), 10))
}

// readCompressed reads a cloud that is stored field by field, and packed by LZF.
func readCompressed(r *bufio.Reader, e element, add func([3]float64) error) error {
	var sizes struct{ Packed, Unpacked uint32 }
	if err := binary.Read(r, binary.LittleEndian, &sizes); err != nil {
		if e.count == 0 {
			return nil
		}
		return cutShort(err, e, 0)
	}
	var want float64 // a header's counts may overflow any integer
	for _, f := range e.fields {
		want += float64(e.count) * float64(f.count) * float64(f.size)
	}
	switch {
	case sizes.Unpacked > MaxPackedBytes:
		return fmt.Errorf("the compressed cloud unpacks to more than the limit of %d bytes; save it as binary", MaxPackedBytes)
	case want != float64(sizes.Unpacked):
		return fmt.Errorf("the compressed cloud unpacks to %d bytes, and its header describes %.0f", sizes.Unpacked, want)
	}
	data, err := unpackLZF(r, int64(sizes.Packed), int(sizes.Unpacked))
	if err != nil {
		return err
	}
	for i := range e.count {
		var p [3]float64
		start := 0
		for _, f := range e.fields {
			if f.isCoordinate() {
				p[f.axis] = f.decode(data[start+i*f.size:], binary.LittleEndian)
			}
			start += e.count * f.count * f.size
		}
		if err := add(p); err != nil {
			return fmt.Errorf("point %d: %w", i+1, err)
		}
	}
	return nil
}

// unpackLZF decodes chunks that each start with a byte. If its top three bits
// are zero, the other five count literal bytes. Otherwise they give the length
// of a copy of earlier output, and the five begin its distance.
func unpackLZF(r *bufio.Reader, packed int64, size int) ([]byte, error) {
	out := make([]byte, 0, size)
	var failure error
	next := func() int {
		c, err := r.ReadByte()
		if packed--; err != nil {
			failure = err
		}
		return int(c)
	}
	for packed > 0 && failure == nil {
		first := next()
		length, distance := first>>5, 0
		if length == 0 {
			length = first + 1
		} else {
			if length == 7 {
				length += next()
			}
			length, distance = length+2, (first&31)<<8+next()+1
		}
		if distance > len(out) || len(out)+length > size {
			break
		}
		for range length {
			if distance == 0 {
				out = append(out, byte(next()))
			} else {
				out = append(out, out[len(out)-distance])
			}
		}
	}
	switch {
	case failure != nil && failure != io.EOF:
		return nil, failure
	case failure != nil || packed != 0 || len(out) != size:
		return nil, errors.New("the compressed points are damaged or cut short")
	}
	return out, nil
}
