package camera

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"strings"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Format is a layout of pixels in bytes, named by its V4L2 four-character code.
// Colour formats are read as grey.
type Format string

// The formats that this package reads.
const (
	GREY  Format = "GREY" // 8-bit grey
	YUYV  Format = "YUYV" // brightness in the even bytes
	UYVY  Format = "UYVY" // brightness in the odd bytes
	NV12  Format = "NV12" // a grey plane, then one interleaved colour plane
	YU12  Format = "YU12" // a grey plane, then two colour planes
	MJPEG Format = "MJPG" // a JPEG picture a frame; from devices only
	Z16   Format = "Z16"  // 16-bit little-endian depth
	Y16   Format = "Y16"  // 16-bit little-endian grey, read as depth
)

// Multi-planar drivers may offer NV12 and YU12 with each plane in a buffer of its own.
const (
	nv12Planes Format = "NM12"
	yu12Planes Format = "YM12"
)

// inOneBuffer returns the format that has the same planes in one buffer.
func (f Format) inOneBuffer() Format {
	switch f {
	case nv12Planes:
		return NV12
	case yu12Planes:
		return YU12
	}
	return f
}

// ParseFormat accepts, in any case, a four-character code or the name that
// ffmpeg or rpicam-vid gives a format: gray8, yuv420, z16 and the like.
func ParseFormat(name string) (Format, error) {
	switch strings.ToLower(strings.TrimSpace(name)) {
	case "gray8", "grey8", "gray", "grey", "y8":
		return GREY, nil
	case "yuyv", "yuyv422", "yuy2":
		return YUYV, nil
	case "uyvy", "uyvy422":
		return UYVY, nil
	case "nv12", "nm12":
		return NV12, nil
	case "yuv420", "yuv420p", "yu12", "i420", "ym12":
		return YU12, nil
	case "mjpeg", "mjpg":
		return MJPEG, nil
	case "z16":
		return Z16, nil
	case "y16", "gray16le":
		return Y16, nil
	}
	return "", fmt.Errorf("unknown pixel format %q: want gray8, yuv420, nv12, yuyv, uyvy, mjpeg, z16 or y16", name)
}

// Kind returns the kind of frame that the format is read as.
func (f Format) Kind() Kind {
	if f == Z16 || f == Y16 {
		return Depth
	}
	return Gray
}

// pixelBytes returns the size of a pixel in the first plane, or 0 if it has none.
func (f Format) pixelBytes() int {
	switch f {
	case GREY, NV12, YU12:
		return 1
	case YUYV, UYVY, Z16, Y16:
		return 2
	}
	return 0
}

// A Layout describes uncompressed frames.
type Layout struct {
	Format        Format
	Width, Height int
	RowBytes      int // from one row of the first plane to the next; 0 means no padding
}

// resolve checks the layout and fills in RowBytes.
func (l Layout) resolve() (Layout, error) {
	if err := checkSize(l.Width, l.Height); err != nil {
		return l, err
	}
	size := l.Format.pixelBytes()
	if size == 0 {
		return l, fmt.Errorf("%q is not an uncompressed pixel format", l.Format)
	}
	if l.RowBytes == 0 {
		l.RowBytes = l.Width * size
		if l.Format == YUYV || l.Format == UYVY {
			l.RowBytes = roundUp(l.RowBytes, 4) // pixels come in pairs
		}
	}
	if l.RowBytes < l.Width*size {
		return l, fmt.Errorf("a stride of %d bytes is less than a row of %d %s pixels, %d bytes", l.RowBytes, l.Width, l.Format, l.Width*size)
	}
	if l.RowBytes/size > MaxPixels/l.Height {
		return l, fmt.Errorf("%d rows with a stride of %d bytes are past the limit of %d pixels", l.Height, l.RowBytes, MaxPixels)
	}
	return l, nil
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// frameBytes returns the size of a whole frame.
func (l Layout) frameBytes() int {
	n := l.RowBytes * l.Height
	if l.Format == NV12 || l.Format == YU12 {
		n += roundUp(l.RowBytes, 2) * ((l.Height + 1) / 2)
	}
	return n
}

// usedBytes returns how much of a frame unpack reads.
func (l Layout) usedBytes() int {
	return l.RowBytes*(l.Height-1) + l.Width*l.Format.pixelBytes()
}

// newFrame returns a frame with the memory that unpack needs.
func (l Layout) newFrame() Frame {
	if l.Format.pixelBytes() == 2 {
		return frameWithRoom(l.Format.Kind(), l.Width*l.Height)
	}
	return Frame{}
}

func frameWithRoom(kind Kind, pixels int) Frame {
	if kind == Depth {
		return Frame{Depth: make([]uint16, pixels)}
	}
	return Frame{Gray: make([]uint8, pixels)}
}

// unpack makes frame show data. A grey plane is used where it lies; other
// formats are converted into the frame's own memory.
func (l Layout) unpack(frame *Frame, data []byte) {
	frame.Width, frame.Height, frame.Stride = l.Width, l.Height, l.Width
	switch l.Format {
	case YUYV, UYVY:
		frame.Gray = resize(frame.Gray, l.Width*l.Height)
		first := 0
		if l.Format == UYVY {
			first = 1
		}
		for y := range l.Height {
			copyEvenBytes(frame.Gray[y*l.Width:][:l.Width], data[y*l.RowBytes+first:])
		}
	case Z16, Y16:
		frame.Depth = resize(frame.Depth, l.Width*l.Height)
		for y := range l.Height {
			copyLittleEndian(frame.Depth[y*l.Width:][:l.Width], data[y*l.RowBytes:])
		}
	default:
		frame.Stride = l.RowBytes
		frame.Gray = data[:min(len(data), l.RowBytes*l.Height)]
	}
}

// copyEvenBytes fills dst, four bytes at a time while it can.
func copyEvenBytes(dst, src []byte) {
	for ; len(dst) > 4 && len(src) > 8; dst, src = dst[4:], src[8:] {
		v := binary.LittleEndian.Uint64(src) & 0x00ff00ff00ff00ff
		v = (v | v>>8) & 0x0000ffff0000ffff
		binary.LittleEndian.PutUint32(dst, uint32(v|v>>16))
	}
	for x := range dst {
		dst[x] = src[2*x]
	}
}

func copyLittleEndian(dst []uint16, src []byte) {
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&dst[0])), 2*len(dst)), src)
	if cpu.IsBigEndian {
		for x, v := range dst {
			dst[x] = bits.ReverseBytes16(v)
		}
	}
}
