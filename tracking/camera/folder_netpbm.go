package camera

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
)

// A netpbm reads a PGM or PPM file: a magic number, then the width, the height
// and the greatest value in decimal, then the samples in decimal or binary.
type netpbm struct {
	*bufio.Reader
	image.Config
	isText, isColour bool
	greatest         int
}

func readNetpbmHeader(r io.Reader) (*netpbm, error) {
	p := &netpbm{Reader: bufio.NewReader(r)}
	var magic [2]byte
	if _, err := io.ReadFull(p, magic[:]); err != nil {
		return nil, err
	}
	p.isText, p.isColour = magic[1] <= '3', magic[1] == '3' || magic[1] == '6'
	for _, field := range []*int{&p.Width, &p.Height, &p.greatest} {
		var err error
		if *field, err = p.decimal(); err != nil {
			return nil, err
		}
	}
	switch {
	case p.greatest < 1 || p.greatest > math.MaxUint16:
		return nil, fmt.Errorf("the greatest value is %d, and must be from 1 to 65535", p.greatest)
	case p.isColour:
		p.ColorModel = color.RGBAModel
	case p.greatest > math.MaxUint8:
		p.ColorModel = color.Gray16Model
	default:
		p.ColorModel = color.GrayModel
	}
	return p, nil
}

// decimal reads a number, after any white space and comments, and the one byte that ends it.
func (p *netpbm) decimal() (n int, err error) {
	const mostDigits = 9
	for digits, inComment := 0, false; ; {
		c, err := p.ReadByte()
		switch {
		case err == io.EOF && digits > 0:
			return n, nil
		case err != nil:
			return 0, err
		case c == '#' || inComment && c != '\n' && c != '\r':
			inComment = true
		case c >= '0' && c <= '9' && digits < mostDigits:
			n, digits = 10*n+int(c-'0'), digits+1
		case c != ' ' && (c < '\t' || c > '\r'):
			return 0, fmt.Errorf("found %q where a number of up to %d digits should be", c, mostDigits)
		case digits > 0:
			return n, nil
		default:
			inComment = false
		}
	}
}

func (p *netpbm) sample() (value int, err error) {
	if p.isText {
		value, err = p.decimal()
	}
	for rest := p.greatest; !p.isText && rest > 0 && err == nil; rest >>= 8 {
		var c byte
		c, err = p.ReadByte()
		value = value<<8 | int(c)
	}
	switch {
	case err == io.EOF:
		return 0, errors.New("it ends before its last pixel")
	case value > p.greatest:
		return 0, fmt.Errorf("a pixel is %d, above the header's greatest value of %d; 16-bit samples must have their high byte first", value, p.greatest)
	}
	return value, err
}

func openNetpbm(file io.ReaderAt) (*picture, error) {
	r := fromStart(file)
	header, err := readNetpbmHeader(r)
	if err != nil {
		return nil, err
	}
	p := &picture{Config: header.Config}
	p.decode = func() (image.Image, error) {
		decoded, err := header.decode()
		for next, _ := header.Peek(1); len(bytes.TrimSpace(next)) < len(next); next, _ = header.Peek(1) {
			header.Discard(1)
		}
		read, _ := r.Seek(0, io.SeekCurrent) // which cannot fail
		p.length = read - int64(header.Buffered())
		return decoded, err
	}
	return p, nil
}

// decode leaves 16-bit grey values as they are, since they may be depths, and makes 8-bit grey of all else.
func (p *netpbm) decode() (_ image.Image, err error) {
	bounds := image.Rect(0, 0, p.Width, p.Height)
	if p.ColorModel == color.Gray16Model {
		picture := image.NewGray16(bounds)
		for i := 0; i < len(picture.Pix) && err == nil; i += 2 {
			var value int
			value, err = p.sample()
			picture.Pix[i], picture.Pix[i+1] = byte(value>>8), byte(value)
		}
		return picture, err
	}
	weights := []int{1000}
	if p.isColour {
		weights = []int{299, 587, 114} // of red, green and blue in brightness
	}
	picture := image.NewGray(bounds)
	for i := range picture.Pix {
		sum := 0
		for _, weight := range weights {
			value, err := p.sample()
			if err != nil {
				return nil, err
			}
			sum += weight * value
		}
		picture.Pix[i] = uint8((int64(sum)*math.MaxUint8/int64(p.greatest) + 500) / 1000)
	}
	return picture, nil
}
