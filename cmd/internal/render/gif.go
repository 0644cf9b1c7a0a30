package render

import (
	"bytes"
	"compress/lzw"
	"encoding/binary"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/fit32/fit32/cmd/internal/atomicfile"
	"github.com/fit32/fit32/cmd/internal/overlay"
)

// An animation writes GIF89a a frame at a time; image/gif wants all of them in memory.
type animation struct {
	file       *atomicfile.File
	delay      uint16 // hundredths of a second
	started    bool
	palette    color.Palette
	nearest    [1 << 15]uint8 // palette index by 5-bit red, green and blue; 0 until looked up
	indices    []byte
	compressor lzw.Writer
	compressed bytes.Buffer
	block      []byte
}

const grayLevels = 128

func newAnimation(file *atomicfile.File, framesPerSecond float64) *animation {
	// Browsers slow down animations whose delay is below 2.
	a := &animation{file: file, delay: uint16(min(max(math.Round(100/framesPerSecond), 2), math.MaxUint16))}
	for i := range grayLevels {
		a.palette = append(a.palette, color.Gray{uint8(i * 255 / (grayLevels - 1))})
	}
	// Each ink, and its anti-aliased edges over five greys: 8 x 16 entries.
	for _, ink := range overlay.Palette {
		a.palette = append(a.palette, ink)
		for cover := 1; cover <= 3; cover++ {
			for gray := 0; gray <= 240; gray += 60 {
				mix := func(v uint8) uint8 { return uint8((int(v)*cover + gray*(4-cover)) / 4) }
				a.palette = append(a.palette, color.RGBA{mix(ink.R), mix(ink.G), mix(ink.B), 255})
			}
		}
	}
	return a
}

func (a *animation) add(picture *image.RGBA) error {
	a.quantize(picture)
	a.compressed.Reset()
	a.compressor.Reset(&a.compressed, lzw.LSB, 8)
	if _, err := a.compressor.Write(a.indices); err != nil {
		return err
	}
	if err := a.compressor.Close(); err != nil {
		return err
	}

	b := a.block[:0]
	if !a.started {
		b = a.appendHeader(b, picture.Rect)
		a.started = true
	}
	b = binary.LittleEndian.AppendUint16(append(b, 0x21, 0xf9, 4, 0), a.delay) // graphic control extension
	b = append(b, 0, 0)
	b = appendSize(append(b, 0x2c, 0, 0, 0, 0), picture.Rect) // image descriptor
	b = append(b, 0, 8)                                       // no local palette; 8-bit codes
	for chunk := range slices.Chunk(a.compressed.Bytes(), 255) {
		b = append(append(b, byte(len(chunk))), chunk...)
	}
	a.block = append(b, 0)
	_, err := a.file.Write(a.block)
	return err
}

func (a *animation) appendHeader(b []byte, bounds image.Rectangle) []byte {
	b = appendSize(append(b, "GIF89a"...), bounds)
	b = append(b, 0xf7, 0, 0) // a global palette of 256 colours follows
	for _, entry := range a.palette {
		red, green, blue, _ := entry.RGBA()
		b = append(b, byte(red>>8), byte(green>>8), byte(blue>>8))
	}
	return append(b, "\x21\xff\x0bNETSCAPE2.0\x03\x01\x00\x00\x00"...) // loop for ever
}

func appendSize(b []byte, bounds image.Rectangle) []byte {
	b = binary.LittleEndian.AppendUint16(b, uint16(bounds.Dx()))
	return binary.LittleEndian.AppendUint16(b, uint16(bounds.Dy()))
}

func (a *animation) quantize(picture *image.RGBA) {
	a.indices = a.indices[:0]
	for pixel := range slices.Chunk(picture.Pix, 4) {
		red, green, blue := pixel[0], pixel[1], pixel[2]
		if red == green && green == blue {
			a.indices = append(a.indices, red/(256/grayLevels))
			continue
		}
		index := &a.nearest[int(red>>3)<<10|int(green>>3)<<5|int(blue>>3)]
		if *index == 0 {
			*index = uint8(a.palette.Index(color.RGBA{red, green, blue, 255}))
		}
		a.indices = append(a.indices, *index)
	}
}

func (a *animation) close() error {
	defer a.file.Discard()
	if !a.started {
		return nil
	}
	if _, err := a.file.Write([]byte{0x3b}); err != nil {
		return err
	}
	return a.file.Commit()
}
