package cloudfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

var plyTypes = map[string]scalar{
	"char": {'i', 1}, "int8": {'i', 1}, "uchar": {'u', 1}, "uint8": {'u', 1},
	"short": {'i', 2}, "int16": {'i', 2}, "ushort": {'u', 2}, "uint16": {'u', 2},
	"int": {'i', 4}, "int32": {'i', 4}, "uint": {'u', 4}, "uint32": {'u', 4},
	"int64": {'i', 8}, "uint64": {'u', 8},
	"float": {'f', 4}, "float32": {'f', 4}, "double": {'f', 8}, "float64": {'f', 8},
}

var plyFormats = map[string]binary.ByteOrder{"ascii": nil, "binary_little_endian": binary.LittleEndian, "binary_big_endian": binary.BigEndian}

func (r *Reader) readPLYHeader() error {
	h, hasFormat := r.header, false
	return readHeader(r.lines, "end_header", func(words []string, text string) (err error) {
		switch {
		case words[0] == "ply" || words[0] == "comment" || words[0] == "obj_info" || words[0] == "end_header" && hasFormat:
		case words[0] == "format" && len(words) >= 2:
			if h.order, hasFormat = plyFormats[words[1]]; !hasFormat {
				err = errors.New("the PLY format must be ascii, binary_little_endian or binary_big_endian")
			}
		case words[0] == "element" && len(words) == 3:
			e := element{name: strings.Clone(words[1][:min(len(words[1]), maxNameBytes)])}
			e.count, err = parseCount(words[2])
			h.elements = append(h.elements, e)
		case words[0] == "property" && len(h.elements) > 0:
			err = h.elements[len(h.elements)-1].addPLYProperty(words[1:])
		default:
			err = fmt.Errorf("%s does not belong here in a PLY header, which has a format, elements with properties, and end_header", textfile.Excerpt(text))
		}
		return err
	})
}

func (e *element) addPLYProperty(words []string) error {
	f, known := field{count: 1}, false
	switch {
	case len(words) == 2:
		f.scalar, known = plyTypes[words[0]]
	case len(words) == 4 && words[0] == "list":
		f.scalar, known = plyTypes[words[2]]
		f.length = plyTypes[words[1]]
		known = known && f.length.size > 0 && f.length.kind != 'f'
	}
	if !known {
		return fmt.Errorf("the property %s needs a name and a type, such as float, uchar or list uchar int", textfile.Excerpt(strings.Join(words, " ")))
	}
	f.axis = axisOf(words[len(words)-1])
	e.fields = append(e.fields, f)
	return nil
}
