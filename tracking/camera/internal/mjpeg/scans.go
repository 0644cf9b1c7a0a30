package mjpeg

import (
	"bytes"
	"fmt"
	"image"
)

// maxScans bounds the time, since a few bytes make a scan of every block. Encoders write about ten.
const maxScans = 100

// A scan holds a band of the coefficients of some components, or one more bit of each.
type scan struct {
	components  []*component
	first, last int  // of the band, in zigzag order
	refines     bool // earlier scans have given the higher bits
	shift       uint // the lowest bit that it gives
	emptyBlocks int  // still to come, in which no coefficient leaves zero
}

// DecodeScans is Decode for any number of scans, progressive or not. It allocates.
func (d *Decoder) DecodeScans(data []byte) (image.Gray, error) {
	h, luma := &d.header, &d.header.components[0]
	var s scan
	readScan := func(body []byte) error { return s.read(h, body, d.standard) }
	rest, err := h.begin(data)
	var blocks [][64]int16 // of the brightness, in zigzag order
	var columns int
	for count := 0; err == nil; count++ {
		if count > 0 && !hasSegment(rest) && bytes.Contains(rest, []byte{0xff, markerEndOfImage}) {
			return d.paintBlocks(blocks, columns)
		} else if count == maxScans {
			return image.Gray{}, fmt.Errorf("JPEG: there are more than the limit of %d scans", maxScans)
		}
		if rest, err = h.readToScan(data, rest, readScan); err == nil && count == 0 {
			if err = d.accept(h.width, h.height); err == nil {
				columns = ceilDiv(h.width, 8*luma.across) * luma.across
				blocks = make([][64]int16, columns*ceilDiv(h.height, 8*luma.down)*luma.down)
			}
		}
		if err == nil && s.components[0] == luma {
			rest, err = d.readBlocks(&s, rest, blocks, columns)
		}
	}
	return image.Gray{}, err
}

func hasSegment(data []byte) bool {
	_, _, _, ok := nextSegment(data)
	return ok
}

func (s *scan) read(h *header, body []byte, standard *huffmanTables) error {
	if h.count == 0 || len(body) < 6 || len(body) != 4+2*int(body[0]) {
		return errMalformed
	} else if h.isRGB() {
		return ErrUnsupported
	}
	*s = scan{last: 63}
	if band := body[len(body)-3:]; h.progressive {
		s.first, s.last, s.refines, s.shift = int(band[0]), int(band[1]), band[2]>>4 != 0, uint(band[2]&15)
	}
	// The components come in the frame's order.
	for i := range h.count {
		if c, field := &h.components[i], body[1+2*len(s.components):]; len(s.components) < int(body[0]) && c.id == field[0] {
			c.dc, c.ac = h.tables.find(classDC, field[1]>>4, standard), h.tables.find(classAC, field[1]&15, standard)
			if c.dc == nil && s.first == 0 && !s.refines || c.ac == nil && s.last > 0 {
				return errNoHuffmanTable
			}
			s.components = append(s.components, c)
		}
	}
	if len(s.components) != int(body[0]) || s.first > s.last || s.last > 63 || h.progressive && s.last > 0 && (s.first == 0 || len(s.components) > 1) {
		return errMalformed
	}
	return nil
}

// readBlocks reads a scan that starts with the brightness, and returns what follows it.
func (d *Decoder) readBlocks(s *scan, data []byte, blocks [][64]int16, columns int) (rest []byte, err error) {
	h, r := &d.header, &d.reader
	unit := *s.components[0]
	if len(s.components) == 1 { // a lone component comes block by block, and restarts are counted so
		unit.across, unit.down = 1, 1
	}
	across, down := ceilDiv(h.width, 8*unit.across), ceilDiv(h.height, 8*unit.down)
	var means [3]int16
	var colour [64]int16
	r.start(data)
	for n := range across * down {
		valid := true
		if every := h.restartInterval; every != 0 && n > 0 && n%every == 0 {
			valid, means, s.emptyBlocks = r.restart(markerRestart+byte((n/every-1)%8)), [3]int16{}, 0
		}
		for i := 0; i < unit.across*unit.down && valid; i++ {
			row, column := n/across*unit.down+i/unit.across, n%across*unit.across+i%unit.across
			valid = s.readBlock(r, &unit, &blocks[row*columns+column], &means[0])
		}
		for k, c := range s.components[1:] {
			for range c.across * c.down {
				valid = valid && s.readBlock(r, c, &colour, &means[1+k])
			}
		}
		if !valid {
			return nil, fmt.Errorf("JPEG: the data is damaged or ends near row %d of %d", n/across*8*unit.down, h.height)
		}
	}
	return r.rest, nil
}

// readBlock adds what the scan says of one block. mean is that of the component's last block.
func (s *scan) readBlock(r *bitReader, c *component, block *[64]int16, mean *int16) (ok bool) {
	if r.at > r.refillAt {
		r.refill()
	}
	if s.first == 0 && s.refines {
		block[0] |= int16(r.take(1) << s.shift)
	} else if s.first == 0 {
		_, size, ok := r.takeCode(c.dc)
		if !ok {
			return false
		}
		*mean += r.takeSigned(size)
		block[0] = *mean << s.shift
	}
	k := max(s.first, 1)
	for ; k <= s.last && s.emptyBlocks == 0; k++ {
		zeros, size, ok := r.takeCode(c.ac)
		if !ok {
			return false
		} else if size == 0 && zeros < 15 {
			s.emptyBlocks = 1<<zeros + r.take(uint(zeros))
			break
		}
		value := r.takeSigned(size) << s.shift
		if k = s.passZeros(r, block, k, zeros); k <= s.last {
			block[k] = value
		} else if size != 0 {
			return false
		}
	}
	if s.emptyBlocks > 0 {
		s.emptyBlocks--
		s.passZeros(r, block, k, len(block))
	}
	return !r.overran()
}

// passZeros returns the place of the zero that follows a number of others, from k on.
// In a refining scan, each coefficient on the way that is not zero gets its next bit.
func (s *scan) passZeros(r *bitReader, block *[64]int16, k, zeros int) int {
	if !s.refines {
		return k + zeros
	}
	for ; k <= s.last && (block[k] != 0 || zeros > 0); k++ {
		switch {
		case block[k] == 0:
			zeros--
		case block[k] > 0:
			block[k] += int16(r.take(1) << s.shift)
		default:
			block[k] -= int16(r.take(1) << s.shift)
		}
	}
	return k
}

func (r *bitReader) take(count uint) int {
	r.bits, r.count = r.topUp(r.bits, r.count)
	value := r.bits >> (64 - count)
	r.bits, r.count = r.bits<<count, r.count-count
	return int(value)
}

// takeSigned reads a coefficient, which is negative if its top bit is clear.
func (r *bitReader) takeSigned(size uint) int16 {
	value := r.take(size)
	if 2*value < 1<<size {
		value -= 1<<size - 1
	}
	return int16(value)
}

// takeCode returns the two halves of a Huffman code's value.
func (r *bitReader) takeCode(h *huffman) (zeros int, size uint, ok bool) {
	r.bits, r.count = r.topUp(r.bits, r.count)
	for length := uint(1); length <= maxCodeBits; length++ {
		if code := int32(r.bits >> (64 - length)); code < h.ends[length] {
			r.take(length)
			value := h.values[uint8(code+h.offsets[length])]
			return int(value >> 4), uint(value & 15), true
		}
	}
	return 0, 0, false
}

func (d *Decoder) paintBlocks(blocks [][64]int16, columns int) (image.Gray, error) {
	h := &d.header
	if err := h.useQuantiser(); err != nil {
		return image.Gray{}, fmt.Errorf("JPEG: %w", err)
	}
	stride, pixels := 8*columns, make([]uint8, 64*len(blocks))
	for i := range blocks {
		for k, value := range blocks[i] {
			d.block[unzigzag[k]] = int32(value)
		}
		d.paint(pixels[8*(i/columns*stride+i%columns):], stride, int32(blocks[i][0]), false)
	}
	return image.Gray{Pix: pixels[:stride*h.height], Stride: stride, Rect: image.Rect(0, 0, h.width, h.height)}, nil
}
