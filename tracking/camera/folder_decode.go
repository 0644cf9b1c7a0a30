package camera

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"math/bits"
	"strings"

	"golang.org/x/image/bmp"
	"golang.org/x/image/tiff"
)

// A pictureFormat is known by a file's first bytes, whatever the file's name.
type pictureFormat struct {
	name   string
	magics []string
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
}

var pictureFormats = []pictureFormat{
	{"PNG", []string{"\x89PNG"}, png.DecodeConfig, func(r io.Reader) (image.Image, error) { return png.Decode(bufio.NewReader(r)) }},
	{"JPEG", []string{"\xff\xd8"}, jpeg.DecodeConfig, jpeg.Decode},
	{"BMP", []string{"BM"}, bmp.DecodeConfig, func(r io.Reader) (image.Image, error) { return bmp.Decode(bufio.NewReader(r)) }},
	{"TIFF", []string{"II*\x00", "MM\x00*"}, tiff.DecodeConfig, tiff.Decode},
	{"PGM", []string{"P2", "P5"}, decodeNetpbmConfig, decodeNetpbm},
	{"PPM", []string{"P3", "P6"}, decodeNetpbmConfig, decodeNetpbm},
}

func fromStart(file io.ReaderAt) *io.SectionReader {
	return io.NewSectionReader(file, 0, math.MaxInt64)
}

func readPictureHeader(file io.ReaderAt) (pictureFormat, image.Config, error) {
	var start [4]byte
	n, err := file.ReadAt(start[:], 0)
	if err != nil && err != io.EOF {
		return pictureFormat{}, image.Config{}, err
	}
	for _, format := range pictureFormats {
		for _, magic := range format.magics {
			if strings.HasPrefix(string(start[:n]), magic) {
				config, err := format.config(fromStart(file))
				return format, config, format.explain(err)
			}
		}
	}
	return pictureFormat{}, image.Config{}, errors.New("not a readable " + readableFormats + " file")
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

// decode makes a picture, or a page of a TIFF stack, the frame.
func (s *folderSource) decode(file io.ReaderAt, page int64) error {
	file = s.turnToPage(file, page)
	format, config, err := readPictureHeader(file)
	if err != nil {
		return err
	}
	if err := checkSize(config.Width, config.Height); err != nil {
		return err
	}
	picture, err := format.decode(fromStart(file))
	if err != nil {
		return format.explain(err)
	}
	deep, isDeep := picture.(*image.Gray16)
	switch model := picture.ColorModel(); {
	case s.kind == Depth && !isDeep:
		return fmt.Errorf("not a 16-bit grey %s, as a depth frame must be", format.name)
	case s.kind == Depth:
		s.frame.Width, s.frame.Height, s.frame.Stride = config.Width, config.Height, config.Width
		s.frame.Depth = resize(s.frame.Depth, config.Width*config.Height)
		for i := range s.frame.Depth {
			s.frame.Depth[i] = binary.BigEndian.Uint16(deep.Pix[2*i:])
		}
	case isDeep:
		s.setDeepGray(deep)
	case model == color.RGBA64Model || model == color.NRGBA64Model:
		deep = image.NewGray16(picture.Bounds())
		draw.Draw(deep, deep.Rect, picture, deep.Rect.Min, draw.Src)
		s.setDeepGray(deep)
	default:
		setGray(&s.frame, picture)
	}
	return nil
}

// setDeepGray keeps the top 8 of the bits in use. Cameras store 10, 12 or 14
// bits at the bottom of 16, and no header says so. The count never falls, so
// that a dark frame is not brightened.
func (s *folderSource) setDeepGray(picture *image.Gray16) {
	var top byte
	for i := 0; i < len(picture.Pix); i += 2 {
		top |= picture.Pix[i]
	}
	s.bits = max(s.bits, 8+(bits.Len8(top)+1)&^1)
	f := &s.frame
	f.Width, f.Height, f.Stride = picture.Rect.Dx(), picture.Rect.Dy(), picture.Rect.Dx()
	f.Gray = resize(f.Gray, f.Width*f.Height)
	for i := range f.Gray {
		f.Gray[i] = uint8(binary.BigEndian.Uint16(picture.Pix[2*i:]) >> (s.bits - 8))
	}
}

// setGray makes frame show the brightness of a decoded picture.
func setGray(frame *Frame, picture image.Image) {
	bounds := picture.Bounds()
	frame.Width, frame.Height = bounds.Dx(), bounds.Dy()
	switch p := picture.(type) {
	case *image.Gray:
		frame.Gray, frame.Stride = p.Pix, p.Stride
	case *image.YCbCr:
		frame.Gray, frame.Stride = p.Y, p.YStride
	default:
		gray := image.NewGray(bounds)
		draw.Draw(gray, bounds, picture, bounds.Min, draw.Src)
		frame.Gray, frame.Stride = gray.Pix, gray.Stride
	}
}
