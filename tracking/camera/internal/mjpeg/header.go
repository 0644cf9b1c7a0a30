package mjpeg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// A marker is 0xff and then one of these.
const (
	markerBaseline        = 0xc0
	markerExtended        = 0xc1
	markerProgressive     = 0xc2
	markerHuffmanTables   = 0xc4
	markerLastFrameKind   = 0xcf
	markerRestart         = 0xd0 // the first of eight
	markerStartOfImage    = 0xd8
	markerEndOfImage      = 0xd9
	markerStartOfScan     = 0xda
	markerQuantisation    = 0xdb
	markerRestartInterval = 0xdd
	markerJFIF            = 0xe0
	markerAdobe           = 0xee
)

const (
	maxSampling = 4 // blocks of a component along a side of a minimum coded unit
	tableSlots  = 4 // tables of each kind
)

var (
	errMalformed      = errors.New("it is malformed")
	errNoHuffmanTable = errors.New("it needs a Huffman table that the frame lacks")
)

// A component is the brightness or one of the two colours.
type component struct {
	id, quantiser byte
	across, down  int // blocks in a minimum coded unit
	dc, ac        *huffman
}

// header is what a frame says before its scan.
type header struct {
	width, height   int
	components      [3]component
	count           int // of the components; 0 before the frame's segment
	restartInterval int // in minimum coded units; 0 for none
	jfif, adobeRGB  bool
	progressive     bool

	quantisers   [tableSlots][64]uint16 // in zigzag order
	hasQuantiser [tableSlots]bool
	tables       huffmanTables

	// The brightness's quantiser, as the inverse transform takes it.
	dcStep int32
	scales [64]float32
}

// nextSegment returns the first segment in data that has a body, and what follows it.
// Some cameras pad between segments, so bytes that are no marker are passed over.
func nextSegment(data []byte) (marker byte, body, rest []byte, ok bool) {
	for ; len(data) >= 4; data = data[1:] {
		marker = data[1]
		if data[0] != 0xff || marker == 0xff || marker < markerBaseline || marker >= markerRestart && marker <= markerStartOfImage {
			continue
		}
		end := 2 + int(binary.BigEndian.Uint16(data[2:]))
		if marker == markerEndOfImage || end < 4 || end > len(data) {
			break
		}
		return marker, data[4:end], data[end:], true
	}
	return 0, nil, nil, false
}

// read returns the data from the start of the only scan on.
func (h *header) read(data []byte, standard *huffmanTables) (scan []byte, err error) {
	rest, err := h.begin(data)
	if err != nil {
		return nil, err
	}
	return h.readToScan(data, rest, func(body []byte) error { return h.readScan(body, standard) })
}

// begin returns what follows the first marker. Nothing carries over from the last frame.
func (h *header) begin(data []byte) (rest []byte, err error) {
	if len(data) < 2 || data[0] != 0xff || data[1] != markerStartOfImage {
		return nil, errors.New("JPEG: the frame does not begin with a start-of-image marker")
	}
	h.count, h.restartInterval, h.jfif, h.adobeRGB = 0, 0, false, false
	h.hasQuantiser, h.tables.defined = [tableSlots]bool{}, [2][tableSlots]bool{}
	return data[2:], nil
}

// readToScan reads the segments in the rest of data, and returns what follows the next scan's header.
func (h *header) readToScan(data, rest []byte, readScan func(body []byte) error) (scan []byte, err error) {
	for {
		marker, body, after, ok := nextSegment(rest)
		if !ok {
			return nil, fmt.Errorf("JPEG: the header breaks off after byte %d of %d", len(data)-len(rest), len(data))
		}
		switch {
		case marker == markerBaseline || marker == markerExtended || marker == markerProgressive:
			h.progressive, err = marker == markerProgressive, h.readFrame(body)
		case marker == markerHuffmanTables:
			err = h.tables.read(body)
		case marker <= markerLastFrameKind:
			err = ErrUnsupported
		case marker == markerQuantisation:
			err = h.readQuantisers(body)
		case marker == markerRestartInterval && len(body) != 2:
			err = errMalformed
		case marker == markerRestartInterval:
			h.restartInterval = int(binary.BigEndian.Uint16(body))
		case marker == markerJFIF:
			h.jfif = h.jfif || bytes.HasPrefix(body, []byte("JFIF"))
		case marker == markerAdobe:
			h.adobeRGB = len(body) >= 12 && bytes.HasPrefix(body, []byte("Adobe")) && body[11] == 0
		case marker == markerStartOfScan:
			if err = readScan(body); err == nil {
				return after, nil
			}
		}
		if err != nil {
			return nil, fmt.Errorf("JPEG: segment %#x at byte %d: %w", marker, len(data)-len(after)-len(body)-4, err)
		}
		rest = after
	}
}

func (h *header) readFrame(body []byte) error {
	if h.count != 0 || len(body) < 6 || len(body) != 6+3*int(body[5]) {
		return errMalformed
	}
	precision, count := body[0], int(body[5])
	if precision != 8 || count != 1 && count != 3 {
		return ErrUnsupported
	}
	h.height, h.width, h.count = int(binary.BigEndian.Uint16(body[1:])), int(binary.BigEndian.Uint16(body[3:])), count
	if h.width == 0 || h.height == 0 {
		return errors.New("it gives no size")
	}
	luma := &h.components[0]
	for i := range count {
		field := body[6+3*i:]
		c := component{id: field[0], across: int(field[1] >> 4), down: int(field[1] & 15), quantiser: field[2]}
		if min(c.across, c.down) < 1 || max(c.across, c.down) > maxSampling || c.quantiser >= tableSlots {
			return errMalformed
		}
		if h.components[i] = c; c.across > luma.across || c.down > luma.down {
			return ErrUnsupported
		}
	}
	if count == 1 { // a lone component comes block by block, whatever its factors say
		luma.across, luma.down = 1, 1
	}
	return nil
}

func (h *header) readQuantisers(body []byte) error {
	for len(body) > 0 {
		size, slot := 1+int(body[0]>>4), body[0]&15
		if size > 2 || slot >= tableSlots || len(body) < 1+64*size {
			return errMalformed
		}
		for k := range h.quantisers[slot] {
			step := uint16(body[1+k*size])
			if size == 2 {
				step = step<<8 | uint16(body[2+k*size])
			}
			h.quantisers[slot][k] = step
		}
		h.hasQuantiser[slot], body = true, body[1+64*size:]
	}
	return nil
}

func (h *header) readScan(body []byte, standard *huffmanTables) error {
	if h.count == 0 || len(body) < 1 || len(body) != 4+2*int(body[0]) {
		return errMalformed
	}
	if h.progressive || h.isRGB() || int(body[0]) != h.count {
		return ErrUnsupported
	}
	for i := range h.count {
		c, id, slots := &h.components[i], body[1+2*i], body[2+2*i]
		if id != c.id {
			return ErrUnsupported
		}
		c.dc, c.ac = h.tables.find(classDC, slots>>4, standard), h.tables.find(classAC, slots&15, standard)
		if c.dc == nil || c.ac == nil {
			return errNoHuffmanTable
		}
	}
	return h.useQuantiser()
}

func (h *header) isRGB() bool {
	ids := [3]byte{h.components[0].id, h.components[1].id, h.components[2].id}
	return h.count == 3 && !h.jfif && (h.adobeRGB || ids == [3]byte{'R', 'G', 'B'})
}

func (h *header) useQuantiser() error {
	slot := h.components[0].quantiser
	if !h.hasQuantiser[slot] {
		return errors.New("it needs a quantisation table that the frame lacks")
	}
	h.dcStep = int32(h.quantisers[slot][0])
	setScales(&h.scales, &h.quantisers[slot])
	return nil
}
