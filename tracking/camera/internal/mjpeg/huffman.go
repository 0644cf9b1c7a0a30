package mjpeg

import (
	"bytes"
	"image"
	"image/jpeg"
	"sync"
)

const (
	// A block's mean is coded by a DC table, and its other coefficients by an AC table.
	classDC, classAC = 0, 1

	maxCodeBits = 16
	// lookupBits settle nearly every symbol in one step, from a table of 4 KiB.
	lookupBits = 10
)

// A symbol is a decoded Huffman code, or zero for none. After the code come the bits of a
// coefficient, and before that coefficient comes a run of zeros.
type symbol uint32

// length counts the bits of the code and of the coefficient.
func (s symbol) length() uint { return uint(s & 63) }

// size counts the bits of the coefficient. Without any, the symbol is a run of 16 zeros or ends the block.
func (s symbol) size() uint { return uint(s >> 6 & 15) }

// advance counts the zeros and the coefficient.
func (s symbol) advance() int { return int(s >> 10 & 127) }

// known is the coefficient if it lay within the lookup's bits, and otherwise zero.
func (s symbol) known() int32 { return int32(s) >> 17 }

// coefficient reads it from bits that begin with the symbol's code. Its size must not be zero.
func (s symbol) coefficient(bits uint64) int32 {
	value := int32(bits>>(-s.length()&63)) & (1<<s.size() - 1)
	if 2*value < 1<<s.size() {
		value -= 1<<s.size() - 1
	}
	return value
}

func newSymbol(codeBits int, runAndSize byte) symbol {
	const endOfBlock = 64
	run, size := symbol(runAndSize>>4), symbol(runAndSize&15)
	advance := run + 1
	if size == 0 && run != 15 {
		advance = endOfBlock
	}
	return symbol(codeBits) + size | size<<6 | advance<<10
}

// huffman decodes one table's codes.
type huffman struct {
	lookup [1 << lookupBits]symbol
	// By length: the code after the last, and what to add to a code for its place in values.
	ends, offsets [maxCodeBits + 1]int32
	values        [256]byte
}

// build takes the number of codes of each length, and their values. It fails if there are more
// codes of some length than can exist.
func (h *huffman) build(counts, values []byte) bool {
	clear(h.lookup[:])
	copy(h.values[:], values)
	code, index := 0, 0
	for length := 1; length <= maxCodeBits; length++ {
		count := int(counts[length-1])
		if code+count > 1<<length {
			return false
		}
		for i := 0; i < count && length <= lookupBits; i++ {
			s, first := newSymbol(length, values[index+i]), (code+i)<<(lookupBits-length)
			entries := h.lookup[first:][:1<<(lookupBits-length)]
			for j := range entries {
				entries[j] = s
				if s.size() != 0 && s.length() <= lookupBits {
					entries[j] |= symbol(s.coefficient(uint64(first+j)<<(64-lookupBits))) << 17
				}
			}
		}
		h.ends[length], h.offsets[length] = int32(code+count), int32(index-code)
		code, index = 2*(code+count), index+count
	}
	return true
}

// decode returns the symbol that bits begin with.
func (h *huffman) decode(bits uint64) symbol {
	if s := h.lookup[bits>>(64-lookupBits)]; s != 0 {
		return s
	}
	return h.decodeLong(bits)
}

func (h *huffman) decodeLong(bits uint64) symbol {
	for length := lookupBits + 1; length <= maxCodeBits; length++ {
		if code := int32(bits >> (64 - length)); code < h.ends[length] {
			return newSymbol(length, h.values[uint8(code+h.offsets[length])])
		}
	}
	return 0
}

// huffmanTables are indexed by class and slot.
type huffmanTables struct {
	tables  [2][tableSlots]huffman
	defined [2][tableSlots]bool
}

// read takes the body of a segment of tables.
func (t *huffmanTables) read(body []byte) error {
	for len(body) > 0 {
		if len(body) <= maxCodeBits {
			return errMalformed
		}
		class, slot, counts, total := body[0]>>4, body[0]&15, body[1:1+maxCodeBits], 0
		for _, count := range counts {
			total += int(count)
		}
		body = body[1+maxCodeBits:]
		if class > classAC || slot >= tableSlots || total > min(256, len(body)) || !t.tables[class][slot].build(counts, body[:total]) {
			return errMalformed
		}
		t.defined[class][slot], body = true, body[total:]
	}
	return nil
}

// find returns a table of the frame's, or else a standard one, or else nil.
func (t *huffmanTables) find(class int, slot byte, standard *huffmanTables) *huffman {
	for _, from := range [...]*huffmanTables{t, standard} {
		if slot < tableSlots && from.defined[class][slot] {
			return &from.tables[class][slot]
		}
	}
	return nil
}

// standardTables are those of the standard's annex K, which package jpeg writes into every colour picture.
var standardTables = sync.OnceValue(func() *huffmanTables {
	var sample bytes.Buffer
	_ = jpeg.Encode(&sample, image.NewRGBA(image.Rect(0, 0, 1, 1)), nil) // a buffer takes every write
	var h header
	if _, err := h.read(sample.Bytes(), &huffmanTables{}); err != nil {
		panic(err)
	}
	return &h.tables
})
