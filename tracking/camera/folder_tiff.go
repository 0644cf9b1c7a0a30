package camera

import (
	"encoding/binary"
	"fmt"
	"io"
)

// maxTIFFPages bounds the memory that catches a loop of pages.
const maxTIFFPages = 1 << 20

// A tiffPage is a TIFF file whose header points at a later page, as the decoder reads only the first.
type tiffPage struct {
	io.ReaderAt
	header [8]byte // byte order, magic number, and the place of the page's directory
}

func (p *tiffPage) ReadAt(data []byte, offset int64) (int, error) {
	n, err := p.ReaderAt.ReadAt(data, offset)
	if offset < int64(len(p.header)) {
		copy(data[:n], p.header[offset:])
	}
	return n, err
}

// turnToPage returns a TIFF file as seen from a page, or from its first for 0,
// and notes where the next is. It returns any other file as it is.
func (s *folderSource) turnToPage(file io.ReaderAt, page int64) io.ReaderAt {
	p := &tiffPage{ReaderAt: file}
	file.ReadAt(p.header[:], 0) // the decoder reports a failure
	order, isTIFF := map[string]binary.ByteOrder{"II*\x00": binary.LittleEndian, "MM\x00*": binary.BigEndian}[string(p.header[:4])]
	if !isTIFF {
		return file
	}
	if page == 0 {
		page, s.pages = int64(order.Uint32(p.header[4:])), map[int64]bool{}
	}
	order.PutUint32(p.header[4:], uint32(page))
	s.pages[page] = true
	for next, _ := readTIFFDirectory(file, order, page); next != 0 && !s.pages[next]; {
		if len(s.pages) == maxTIFFPages {
			s.warnings = append(s.warnings, fmt.Sprintf("a TIFF stack's pages past the limit of %d are left out", maxTIFFPages))
			break
		}
		after, isThumbnail := readTIFFDirectory(file, order, next)
		if !isThumbnail {
			s.page = next
			break
		}
		s.pages[next], next = true, after
	}
	return p
}

// readTIFFDirectory reads what is a count of entries, the entries in the order of their tags, and the next directory's place.
func readTIFFDirectory(file io.ReaderAt, order binary.ByteOrder, at int64) (next int64, isThumbnail bool) {
	const countBytes, entryBytes = 2, 12
	const newSubfileType, reducedResolution = 254, 1
	var start [countBytes + entryBytes]byte
	var link [4]byte
	if n, _ := file.ReadAt(start[:], at); n < len(start) {
		return 0, false
	}
	if n, _ := file.ReadAt(link[:], at+countBytes+entryBytes*int64(order.Uint16(start[:]))); n < len(link) {
		return 0, false
	}
	first := start[countBytes:]
	return int64(order.Uint32(link[:])), order.Uint16(first) == newSubfileType && order.Uint32(first[8:])&reducedResolution != 0
}
