package camera

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"

	"golang.org/x/image/bmp"
)

// A place says where in a file a picture is. The zero value is the first.
type place struct {
	offset int64 // of a picture that is joined to others, or of a TIFF directory
	slice  int64 // among the pictures of that directory
}

// A picture is one whose header has been read.
type picture struct {
	image.Config
	format      pictureFormat
	decode      func() (image.Image, error)
	orientation int64  // as TIFF and EXIF number them, or 0
	length      int64  // in bytes, where pictures can be joined end to end; known at the latest after decode
	next        place  // of a TIFF file's next picture, if there is one
	leftOut     string // says what else the file holds
}

// A pictureFormat is known by a file's first bytes, whatever the file's name.
type pictureFormat struct {
	name   string
	magics []string
	open   func(io.ReaderAt) (*picture, error) // nil for TIFF, whose offsets count from the file's start
}

var pictureFormats = []pictureFormat{
	{"PNG", []string{"\x89PNG"}, openPNG},
	{"JPEG", []string{"\xff\xd8"}, openJPEG},
	{"BMP", []string{"BM"}, openBMP},
	{"TIFF", []string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, nil},
	{"PGM", []string{"P2", "P5"}, openNetpbm},
	{"PPM", []string{"P3", "P6"}, openNetpbm},
}

func fromStart(file io.ReaderAt) *io.SectionReader { return from(file, 0) }

func from(file io.ReaderAt, offset int64) *io.SectionReader {
	return io.NewSectionReader(file, offset, math.MaxInt64-offset)
}

// formatAt returns the format of the picture that starts at an offset, or one with no name.
func formatAt(file io.ReaderAt, offset int64) (pictureFormat, error) {
	var start [4]byte
	n, err := file.ReadAt(start[:], offset)
	for _, format := range pictureFormats {
		if slices.ContainsFunc(format.magics, func(magic string) bool { return strings.HasPrefix(string(start[:n]), magic) }) {
			return format, nil
		}
	}
	if err == nil || err == io.EOF {
		err = errors.New("not a readable " + readableFormats + " file")
	}
	return pictureFormat{}, err
}

// openPicture reads a picture's header. pages collects a TIFF file's directories.
func openPicture(file io.ReaderAt, at place, pages map[int64]bool) (p *picture, err error) {
	format, err := formatAt(file, 0)
	if err != nil {
		return nil, err
	}
	if format.open == nil {
		p, err = openTIFF(file, at, pages)
	} else {
		p, err = format.open(from(file, at.offset))
	}
	if p != nil {
		p.format = format
	}
	return p, format.explain(err)
}

// explain tells a kind of picture that the decoder lacks from a damaged file.
func (f pictureFormat) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case strings.Contains(err.Error(), "unsupported"):
		return fmt.Errorf("this kind of %s file cannot be read (%v); convert it to an 8-bit or 16-bit PNG", f.name, err)
	}
	return fmt.Errorf("damaged %s file: %v", f.name, err) // not wrapped, lest io.EOF pass for the folder's end
}

// findJoined sets next, if another picture follows this one, as cat and ffmpeg's image2pipe leave them.
func (p *picture) findJoined(file io.ReaderAt, at place) {
	end := at.offset + p.length
	format, _ := formatAt(file, end)
	if p.length == 0 || format.name == "" {
		return
	}
	// Cameras put previews and depth maps after a photograph.
	if format.name == p.format.name && p.leftOut == "" {
		if next, err := format.open(from(file, end)); err != nil || format.name != "JPEG" || next.Width == p.Width && next.Height == p.Height {
			p.next = place{offset: end}
			return
		}
	}
	if p.leftOut == "" {
		p.leftOut = "the file holds more pictures, of another size or format, which are left out"
	}
}

func openBMP(file io.ReaderAt) (p *picture, err error) {
	p = &picture{decode: func() (image.Image, error) { return bmp.Decode(bufio.NewReader(fromStart(file))) }}
	var header [6]byte
	file.ReadAt(header[:], 0) // the decoder reports a failure
	p.length = int64(binary.LittleEndian.Uint32(header[2:]))
	p.Config, err = bmp.DecodeConfig(fromStart(file))
	return p, err
}

func openPNG(file io.ReaderAt) (p *picture, err error) {
	p = &picture{}
	p.decode = func() (image.Image, error) {
		decoded, err := png.Decode(bufio.NewReader(fromStart(file)))
		if err == nil {
			p.readPNGChunks(file)
		}
		return decoded, err
	}
	p.Config, err = png.DecodeConfig(fromStart(file))
	return p, err
}

// readPNGChunks looks at what the decoder has passed over. A chunk is a length, a name, data and a checksum.
func (p *picture) readPNGChunks(file io.ReaderAt) {
	const signatureBytes, framingBytes = 8, 12
	var chunk [framingBytes]byte
	for at := int64(signatureBytes); p.length == 0; at += framingBytes + int64(binary.BigEndian.Uint32(chunk[:])) {
		if n, _ := file.ReadAt(chunk[:], at); n < len(chunk) {
			return
		}
		switch name := string(chunk[4:8]); {
		case name == "IEND":
			p.length = at + framingBytes
		case name == "eXIf":
			p.readEXIF(from(file, at+8))
		case name == "acTL" && binary.BigEndian.Uint32(chunk[8:]) > 1:
			p.leftOut = "of an animated PNG, only the first frame is read; ffmpeg can pipe them all"
		}
	}
}

func (p *picture) readEXIF(data io.ReaderAt) {
	if page, err := readTIFFPage(data, 0); err == nil && p.orientation == 0 {
		p.orientation = page.value(tagOrientation)
	}
}

// maxJPEGBytes is more than the largest picture takes at the best quality.
const maxJPEGBytes = 128 << 20

func openJPEG(file io.ReaderAt) (p *picture, err error) {
	p = &picture{}
	p.decode = func() (image.Image, error) { return decodeJPEG(p.readJPEGSegments(file)) }
	p.Config, err = jpeg.DecodeConfig(fromStart(file))
	return p, err
}

// readJPEGSegments returns the picture's bytes, and looks at the segments that the decoder passes over.
func (p *picture) readJPEGSegments(file io.ReaderAt) []byte {
	const firstMarker, firstRestart, startOfImage, endOfImage, exif, multiPicture = 0xc0, 0xd0, 0xd8, 0xd9, 0xe1, 0xe2
	var data bytes.Buffer
	r := bufio.NewReader(io.LimitReader(fromStart(file), maxJPEGBytes))
	for {
		skipped, err := r.ReadSlice(0xff)
		if data.Write(skipped); err == bufio.ErrBufferFull {
			continue
		}
		next, _ := r.Peek(3) // a marker, and perhaps a length
		switch {
		case len(next) > 0 && next[0] == endOfImage:
			data.WriteByte(endOfImage)
			p.length = int64(data.Len())
			return data.Bytes()
		case err != nil:
			return data.Bytes()
		case len(next) < 3 || next[0] < firstMarker || next[0] == 0xff || next[0] >= firstRestart && next[0] <= startOfImage:
			continue
		}
		marker, start := next[0], data.Len()+len(next)
		io.CopyN(&data, r, 1+max(int64(binary.BigEndian.Uint16(next[1:])), 2)) // the decoder reports a failure
		if body, isEXIF := bytes.CutPrefix(data.Bytes()[start:], []byte("Exif\x00\x00")); marker == exif && isEXIF {
			p.readEXIF(bytes.NewReader(body))
		} else if marker == multiPicture && bytes.HasPrefix(body, []byte("MPF\x00")) {
			p.leftOut = "of a multi-picture JPEG, only the main picture is read"
		}
	}
}
