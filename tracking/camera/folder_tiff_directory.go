package camera

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
)

// maxTIFFValues is enough for a tag that lists the smallest tiles of the largest picture, in four planes.
const maxTIFFValues = 1 << 20

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

// A tiffPage is a directory of a TIFF or BigTIFF file, or of EXIF data, which have the same form.
type tiffPage struct {
	file     io.ReaderAt
	order    byteOrder
	word     int               // bytes in a count or an offset
	entries  map[uint16][]byte // each a type, a count, and the values or their offset
	at, next int64
}

// readTIFFPage reads the directory at an offset, or the first for 0.
func readTIFFPage(file io.ReaderAt, at int64) (*tiffPage, error) {
	p := &tiffPage{file: file, order: binary.LittleEndian, word: 4, entries: map[uint16][]byte{}, at: at}
	var header [16]byte
	file.ReadAt(header[:], 0) // a failure leaves no directory to find
	if header[0] == 'M' {
		p.order = binary.BigEndian
	}
	countBytes := 2
	if p.order.Uint16(header[2:]) == '+' {
		p.word, countBytes = 8, 8
	}
	if at == 0 {
		p.at = p.number(header[p.word:][:p.word])
	}
	count, entryBytes := p.number(p.read(p.at, countBytes)), 4+2*p.word
	entries := p.read(p.at+int64(countBytes), int(min(count, math.MaxUint16))*entryBytes)
	if len(entries) == 0 {
		return nil, fmt.Errorf("there is no directory at byte %d", p.at)
	}
	for entry := range slices.Chunk(entries, entryBytes) {
		p.entries[p.order.Uint16(entry)] = entry[2:]
	}
	p.next = p.number(p.read(p.at+int64(countBytes+len(entries)), p.word))
	return p, nil
}

// read returns nil unless all the bytes are there.
func (p *tiffPage) read(at int64, size int) []byte {
	data := make([]byte, size)
	if n, _ := p.file.ReadAt(data, at); n < size {
		return nil
	}
	return data
}

// number reads an unsigned one. It is held well below overflow, and far beyond any file.
func (p *tiffPage) number(data []byte) int64 {
	var value uint64
	for i := range data {
		if p.order == binary.LittleEndian {
			i = len(data) - 1 - i
		}
		value = value<<8 | uint64(data[i])
	}
	return int64(min(value, 1<<50))
}

// bytes returns a tag's whole numbers or text, and the size of each.
func (p *tiffPage) bytes(tag uint16) (data []byte, size int) {
	entry := p.entries[tag]
	if entry == nil {
		return nil, 1
	}
	size = max(map[uint16]int{3: 2, 4: 4, 16: 8}[p.order.Uint16(entry)], 1)
	total, value := size*int(min(p.count(tag), maxTIFFValues)), entry[2+p.word:]
	if total <= p.word {
		return value[:total], size
	}
	return p.read(p.number(value), total), size
}

func (p *tiffPage) count(tag uint16) int64 {
	if entry := p.entries[tag]; entry != nil {
		return p.number(entry[2:][:p.word])
	}
	return 0
}

func (p *tiffPage) values(tag uint16) (values []int64) {
	for value := range slices.Chunk(p.bytes(tag)) {
		values = append(values, p.number(value))
	}
	return values
}

// value returns a tag's first, or 0.
func (p *tiffPage) value(tag uint16) int64 { return append(p.values(tag), 0)[0] }
