// Package mjpeg decodes the brightness of a Motion JPEG frame, without allocating.
//
// It reads what cameras send: sequential JPEG (ITU-T T.81) with Huffman codes and 8-bit samples, grey or
// YCbCr with the brightness at full size, in one scan, with or without restart markers. A frame without
// Huffman tables means the standard ones. Colour blocks are parsed and passed over.
//
// Time is linear in the frame's bytes, and its size is checked against them before memory is set aside.
//
// DecodeScans also reads progressive pictures, more slowly, for files that package jpeg refuses.
package mjpeg

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image"
)

// ErrUnsupported marks a JPEG picture of another kind, such as a progressive one.
var ErrUnsupported = errors.New("not a sequential, single-scan, grey or YCbCr JPEG picture")

// A Decoder holds the memory for one frame at a time.
type Decoder struct {
	accept   func(width, height int) error
	standard *huffmanTables
	header   header
	reader   bitReader
	block    [64]int32
	pixels   []uint8
}

// NewDecoder returns a decoder with room for frames of width by height pixels. A larger frame makes
// it allocate, once accept has agreed to the size.
func NewDecoder(width, height int, accept func(width, height int) error) *Decoder {
	const largestUnit = 8 * maxSampling
	room := ceilDiv(width, largestUnit) * ceilDiv(height, largestUnit) * largestUnit * largestUnit
	return &Decoder{accept: accept, standard: standardTables(), pixels: make([]uint8, room)}
}

func ceilDiv(n, by int) int { return (n + by - 1) / by }

// Decode returns a frame's brightness, which is valid until the next call.
func (d *Decoder) Decode(data []byte) (image.Gray, error) {
	h := &d.header
	scan, err := h.read(data, d.standard)
	if err != nil {
		return image.Gray{}, err
	}
	if err := d.accept(h.width, h.height); err != nil {
		return image.Gray{}, err
	}
	luma := &h.components[0]
	columns, rows := ceilDiv(h.width, 8*luma.across), ceilDiv(h.height, 8*luma.down)
	// A block takes at least two bits.
	if blocks := columns * rows * luma.across * luma.down; len(scan) < blocks/4 {
		return image.Gray{}, fmt.Errorf("JPEG: %d bytes are too few for %dx%d pixels", len(scan), h.width, h.height)
	}
	stride := 8 * luma.across * columns
	size := stride * 8 * luma.down * rows
	if cap(d.pixels) < size {
		d.pixels = make([]uint8, size)
	}
	if err := d.decodeScan(scan, columns, rows, stride); err != nil {
		return image.Gray{}, err
	}
	return image.Gray{Pix: d.pixels[:stride*h.height], Stride: stride, Rect: image.Rect(0, 0, h.width, h.height)}, nil
}

// decodeScan reads columns by rows of minimum coded units: the blocks of all components for one patch.
func (d *Decoder) decodeScan(scan []byte, columns, rows, stride int) error {
	h, r := &d.header, &d.reader
	luma, colours := &h.components[0], h.components[1:h.count]
	pixels := d.pixels[:cap(d.pixels)]
	clear(d.block[:])
	r.start(scan)
	var dc int32
	restarts, untilRestart := 0, h.restartInterval
	for row := range rows {
		fail := func(cause string) error {
			return fmt.Errorf("JPEG: %s near row %d of %d", cause, 8*luma.down*row, h.height)
		}
		for column := range columns {
			if h.restartInterval != 0 && untilRestart == 0 {
				if !r.restart(markerRestart + byte(restarts%8)) {
					return fail("a restart marker is missing")
				}
				dc, restarts, untilRestart = 0, restarts+1, h.restartInterval
			}
			untilRestart--
			valid := true
			for y := range luma.down {
				for x := range luma.across {
					difference, flat, ok := r.readBlock(&d.block, luma.dc, luma.ac)
					dc, valid = dc+difference, valid && ok
					d.paint(pixels[8*((row*luma.down+y)*stride+column*luma.across+x):], stride, dc, flat)
				}
			}
			for i := range colours {
				c := &colours[i]
				for range c.across * c.down {
					valid = r.skipBlock(c.dc, c.ac) && valid
				}
			}
			if r.overran() {
				return fail("the data ends")
			}
			if !valid {
				return fail("the data is damaged")
			}
		}
	}
	return nil
}

// paint transforms the block into pixels, and clears it. A flat block has only its mean.
func (d *Decoder) paint(dst []uint8, stride int, dc int32, flat bool) {
	const midGrey = 128
	dst = dst[:7*stride+8]
	eightMeans := dc*d.header.dcStep + 8*midGrey
	if !flat {
		d.block[0] = eightMeans
		inverseDCT(dst, stride, &d.block, &d.header.scales)
		return
	}
	row := uint64(min(max((eightMeans+4)>>3, 0), 255)) * 0x0101010101010101
	for y := range 8 {
		binary.LittleEndian.PutUint64(dst[y*stride:], row)
	}
}
