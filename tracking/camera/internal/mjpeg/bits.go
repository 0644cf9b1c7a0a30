package mjpeg

import (
	"bytes"
	"encoding/binary"
)

const (
	windowBytes = 4096
	// blockBytes is more than a block can take: 64 symbols of 31 bits, and what is read ahead.
	blockBytes = 264
)

// bitReader reads the blocks of a scan. It takes the stuffed zero bytes out a window at a time, so
// that the loop over symbols need look neither for them nor for the end of the data.
type bitReader struct {
	bits  uint64 // the next ones, from the top down
	count uint   // of those
	at    int    // the next byte of the window to go into bits
	// filled is where the data ends in the window. Once a marker is reached, zeros follow.
	filled int
	// refillAt is the last place at which a block can begin without more being put in the window.
	refillAt int
	rest     []byte // what has not been put in the window
	window   [windowBytes + 4]byte
}

func (r *bitReader) start(data []byte) {
	r.bits, r.count, r.at, r.filled, r.rest = 0, 0, 0, 0, data
	r.refill()
}

// refill moves the unread bytes to the window's start, and adds data up to the next marker.
func (r *bitReader) refill() {
	const room = windowBytes - 2*blockBytes
	if r.at < r.filled {
		copy(r.window[:], r.window[r.at:r.filled])
	}
	r.at, r.filled = 0, r.filled-r.at
	for !r.atMarker() && r.filled < room {
		piece := r.rest[:min(len(r.rest), room-r.filled)]
		taken := len(piece)
		if i := bytes.IndexByte(piece, 0xff); i == 0 { // not a marker, so a zero follows
			piece, taken = piece[:1], 2
		} else if i > 0 {
			piece, taken = piece[:i], i
		}
		r.filled += copy(r.window[r.filled:], piece)
		r.rest = r.rest[taken:]
	}
	r.refillAt = r.filled - blockBytes
	if r.atMarker() {
		r.refillAt = max(r.filled, 0)
		clear(r.window[r.refillAt:][:blockBytes])
	}
}

// atMarker also holds at the end of the data.
func (r *bitReader) atMarker() bool {
	return len(r.rest) == 0 || r.rest[0] == 0xff && (len(r.rest) == 1 || r.rest[1] != 0)
}

// overran reports whether more bits were taken than the data had.
func (r *bitReader) overran() bool { return 8*(r.at-r.filled) > int(r.count) }

// restart goes on after the next marker, if that is the given one.
func (r *bitReader) restart(marker byte) bool {
	for !r.atMarker() || len(r.rest) > 1 && r.rest[1] == 0xff {
		r.rest = r.rest[1:]
	}
	if len(r.rest) < 2 || r.rest[1] != marker {
		return false
	}
	r.start(r.rest[2:])
	return true
}

// topUp makes sure of 32 bits. Callers keep the state in variables, which the compiler holds in registers.
func (r *bitReader) topUp(bits uint64, count uint) (uint64, uint) {
	if count < 32 {
		bits |= uint64(binary.BigEndian.Uint32(r.window[r.at&(windowBytes-1):])) << ((32 - count) & 63)
		r.at += 4
		count += 32
	}
	return bits, count
}

// readBlock puts the coefficients other than the first into a cleared block, and returns how the
// first differs from the last block's. The block is flat if it has no others.
func (r *bitReader) readBlock(block *[64]int32, dc, ac *huffman) (difference int32, flat, ok bool) {
	if r.at > r.refillAt {
		r.refill()
	}
	bits, count := r.topUp(r.bits, r.count)
	s := dc.decode(bits)
	if s.size() != 0 {
		difference = s.coefficient(bits)
	}
	flat = true
	for next := 1; s != 0; {
		bits, count = bits<<s.length(), count-s.length()
		if next >= len(block) {
			r.bits, r.count = bits, count
			return difference, flat, true
		}
		bits, count = r.topUp(bits, count)
		s = ac.decode(bits)
		next += s.advance()
		value := s.known()
		if value == 0 {
			if s.size() == 0 {
				continue
			}
			value = s.coefficient(bits)
		}
		if uint(next-1) >= uint(len(block)) {
			break
		}
		block[unzigzag[next-1]&63], flat = value, false
	}
	return 0, false, false
}

// skipBlock passes over a block, and reports whether its codes were valid.
func (r *bitReader) skipBlock(dc, ac *huffman) bool {
	if r.at > r.refillAt {
		r.refill()
	}
	bits, count := r.topUp(r.bits, r.count)
	for s, next := dc.decode(bits), 1; s != 0; next += s.advance() {
		bits, count = bits<<s.length(), count-s.length()
		if next >= 64 {
			r.bits, r.count = bits, count
			return true
		}
		bits, count = r.topUp(bits, count)
		s = ac.decode(bits)
	}
	return false
}
