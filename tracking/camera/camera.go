// Package camera delivers grey and depth frames from V4L2 devices, raw pipes
// and folders of pictures, and describes the pinhole camera that took them.
// It needs no cgo. Devices work on Linux only; the rest works everywhere.
//
// A Source is for one goroutine at a time. To stop one that is waiting, cancel
// the context given to Next.
package camera

import (
	"context"
	"fmt"
	"time"
)

// Limits on a frame. Larger ones are refused before memory is set aside.
const (
	MaxSide   = 16384    // pixels in a row or column
	MaxPixels = 16 << 20 // pixels in a frame, row padding included
)

// Kind says what a frame's pixels measure.
type Kind int

// The kinds of frame.
const (
	Gray  Kind = iota // brightness, 8 bits
	Depth             // distance along the optical axis, 16 bits, in the camera's own unit
)

// String returns "grey" or "depth".
func (k Kind) String() string {
	if k == Depth {
		return "depth"
	}
	return "grey"
}

// A Frame is one picture. Either Gray or Depth is set, and pixel (x, y) is its
// element y*Stride + x.
type Frame struct {
	Width, Height int
	Stride        int // elements, not bytes, from one row to the next
	Gray          []uint8
	Depth         []uint16
	Dropped       int // frames that the camera took since the previous one, and that were skipped
	// Time is when a [Device] captured the frame, on Linux's CLOCK_MONOTONIC. If the driver
	// does not say, it is when the frame was taken from it. Other sources leave it zero.
	Time time.Duration
}

// CopyFrom makes f a copy of src that outlives the next call of Source.Next.
// It reuses f's memory.
func (f *Frame) CopyFrom(src *Frame) {
	gray, depth := f.Gray, f.Depth
	*f = *src
	if src.Gray != nil {
		f.Gray = append(gray[:0], src.Gray...)
	}
	if src.Depth != nil {
		f.Depth = append(depth[:0], src.Depth...)
	}
}

// A Source is a sequence of frames.
type Source interface {
	// Next returns the next frame, or io.EOF after the last. The frame belongs
	// to the source: it is read-only, and valid until Next or Close is called.
	Next(ctx context.Context) (*Frame, error)
	Close() error
}

func checkSize(width, height int) error {
	if width <= 0 || height <= 0 {
		return fmt.Errorf("frame size %dx%d is not positive", width, height)
	}
	if width > MaxSide || height > MaxSide || width*height > MaxPixels {
		return fmt.Errorf("frame size %dx%d is past the limit of %d pixels a side and %d in all", width, height, MaxSide, MaxPixels)
	}
	return nil
}

// resize returns n elements, in the memory of s if they fit.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}
