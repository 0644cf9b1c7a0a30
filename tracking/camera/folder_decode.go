package camera

import (
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"io"
	"math/bits"
)

// decode makes one of a file's pictures the frame, and returns what it knows of the rest of the file.
func (s *folderSource) decode(file io.ReaderAt, at place) (p *picture, err error) {
	if at == (place{}) {
		s.pages = map[int64]bool{}
	}
	if p, err = openPicture(file, at, s.pages); err != nil {
		return p, err
	}
	if err := checkSize(p.Width, p.Height); err != nil {
		return p, err
	}
	decoded, err := p.decode()
	if err != nil {
		return p, p.format.explain(err)
	}
	p.findJoined(file, at)
	if err = s.setFrame(decoded, p.format); err == nil && s.kind == Gray && p.isTurned() {
		setUpright(&s.frame, p.orientation)
	}
	return p, err
}

func (p *picture) isTurned() bool { return p.orientation >= 2 && p.orientation <= 8 }

// setUpright mirrors and turns a grey frame as an orientation from 2 to 8 asks.
func setUpright(f *Frame, orientation int64) {
	start, across, down := 0, 1, f.Stride
	if orientation == 2 || orientation == 3 || orientation >= 7 { // the first pixel shown is stored at the right
		start, across = f.Width-1, -1
	}
	if orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7 { // at the bottom
		start, down = start+(f.Height-1)*f.Stride, -f.Stride
	}
	if orientation > 4 {
		f.Width, f.Height, across, down = f.Height, f.Width, down, across
	}
	upright := make([]uint8, f.Width*f.Height)
	for i := range upright {
		upright[i] = f.Gray[start+i/f.Width*down+i%f.Width*across]
	}
	f.Gray, f.Stride = upright, f.Width
}

func (s *folderSource) setFrame(picture image.Image, format pictureFormat) error {
	size := picture.Bounds().Size()
	deep, isDeep := picture.(*image.Gray16)
	switch model := picture.ColorModel(); {
	case s.kind == Depth && !isDeep:
		return fmt.Errorf("not a 16-bit grey %s, as a depth frame must be", format.name)
	case s.kind == Depth:
		s.frame.Width, s.frame.Height, s.frame.Stride = size.X, size.Y, size.X
		s.frame.Depth = resize(s.frame.Depth, size.X*size.Y)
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
