package camera

import (
	"bytes"
	"context"
	"io"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// pixel returns a pixel of either kind of frame.
func pixel(f *Frame, x, y int) int {
	if f.Depth != nil {
		return int(f.Depth[y*f.Stride+x])
	}
	return int(f.Gray[y*f.Stride+x])
}

func rows(f *Frame) [][]int {
	all := make([][]int, f.Height)
	for y := range all {
		for x := range f.Width {
			all[y] = append(all[y], pixel(f, x, y))
		}
	}
	return all
}

func TestRawFormats(t *testing.T) {
	const p = 99 // padding and colour
	for name, c := range map[string]struct {
		layout Layout
		data   []byte
		want   [][]int
	}{
		"grey":          {Layout{GREY, 2, 2, 0}, []byte{1, 2, 3, 4}, [][]int{{1, 2}, {3, 4}}},
		"padded grey":   {Layout{GREY, 2, 2, 3}, []byte{1, 2, p, 3, 4, p}, [][]int{{1, 2}, {3, 4}}},
		"padded yuv420": {Layout{YU12, 2, 2, 4}, []byte{1, 2, p, p, 3, 4, p, p, p, p, p, p}, [][]int{{1, 2}, {3, 4}}},
		"odd yuv420":    {Layout{YU12, 3, 1, 0}, []byte{1, 2, 3, p, p, p, p}, [][]int{{1, 2, 3}}},
		"nv12":          {Layout{NV12, 2, 2, 0}, []byte{1, 2, 3, 4, p, p}, [][]int{{1, 2}, {3, 4}}},
		"odd yuyv":      {Layout{YUYV, 1, 2, 0}, []byte{1, p, p, p, 2, p, p, p}, [][]int{{1}, {2}}},
		"uyvy":          {Layout{UYVY, 6, 1, 0}, []byte{p, 1, p, 2, p, 3, p, 4, p, 5, p, 6}, [][]int{{1, 2, 3, 4, 5, 6}}},
		"padded z16":    {Layout{Z16, 1, 2, 3}, []byte{1, 2, p, 255, 255, p}, [][]int{{513}, {65535}}},
	} {
		t.Run(name, func(t *testing.T) {
			source, err := NewRaw(iotest.OneByteReader(bytes.NewReader(bytes.Repeat(c.data, 2))), c.layout)
			require.NoError(t, err)
			for range 2 {
				frame, err := source.Next(t.Context())
				require.NoError(t, err)
				assert.Equal(t, c.want, rows(frame))
			}
			_, err = source.Next(t.Context())
			assert.Equal(t, io.EOF, err)
		})
	}
}

func TestPartialFrameNamesItsLikelyCause(t *testing.T) {
	for want, c := range map[string]struct {
		layout Layout
		data   []byte
	}{
		"rpicam-vid's are: a stride of 832 bytes gives 3 whole frames": {Layout{YU12, 780, 4, 0}, make([]byte, 3*832*6)},
		"rpicam-vid's are: a stride of 384 bytes gives 7 whole frames": {Layout{YU12, 320, 4, 0}, make([]byte, 7*384*6)},
		"not padded: a stride of 780":                                  {Layout{YU12, 780, 4, 832}, make([]byte, 3*780*6)},
		"3 whole frames of YU12":                                       {Layout{GREY, 64, 4, 0}, make([]byte, 3*64*6)},
		"frame 1 is partial, 7 of 256 bytes: the stream was cut short": {Layout{GREY, 64, 4, 0}, make([]byte, 263)},
		"an MP4 file": {Layout{GREY, 64, 4, 0}, append([]byte("\x00\x00\x00\x20ftyp"), make([]byte, 300)...)},
	} {
		source, err := NewRaw(bytes.NewReader(c.data), c.layout)
		for err == nil {
			_, err = source.Next(t.Context())
		}
		assert.ErrorContains(t, err, want)
	}
}

func TestBadLayoutsAreRefused(t *testing.T) {
	for layout, want := range map[Layout]string{
		{GREY, 0, 1, 0}:             "not positive",
		{GREY, 1 << 16, 1 << 16, 0}: "past the limit",
		{GREY, MaxSide, MaxSide, 0}: "past the limit",
		{Z16, 8, 8, 1<<31 - 1}:      "past the limit",
		{Z16, 8, 8, 8}:              "less than a row",
		{GREY, 8, 8, -1}:            "less than a row",
		{MJPEG, 8, 8, 0}:            "not an uncompressed",
	} {
		_, err := NewRaw(nil, layout)
		assert.ErrorContains(t, err, want, "%v", layout)
	}
}

func TestRawStopsOnCancelAndDoesNotAllocate(t *testing.T) {
	source, err := NewRaw(bytes.NewReader(make([]byte, 1000)), Layout{Z16, 2, 2, 0})
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	assert.Zero(t, testing.AllocsPerRun(20, func() { _, err = source.Next(ctx) }))
	require.NoError(t, err)
	cancel()
	_, err = source.Next(ctx)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestCopyFromOutlivesItsSource(t *testing.T) {
	original, copied := Frame{Width: 1, Height: 1, Stride: 1, Depth: []uint16{7}}, Frame{Gray: []uint8{1}}
	copied.CopyFrom(&original)
	original.Depth[0] = 0
	assert.Equal(t, Frame{Width: 1, Height: 1, Stride: 1, Depth: []uint16{7}}, copied)
}

func FuzzRaw(f *testing.F) {
	f.Add("yuv420", int16(3), int16(3), int16(0), make([]byte, 40))
	f.Add("z16", int16(2), int16(1), int16(5), []byte("RIFF567890a"))
	f.Fuzz(func(t *testing.T, name string, width, height, stride int16, data []byte) {
		format, _ := ParseFormat(name)
		source, err := NewRaw(bytes.NewReader(data), Layout{format, int(width), int(height), int(stride)})
		for err == nil {
			var frame *Frame
			if frame, err = source.Next(t.Context()); err == nil {
				require.Len(t, rows(frame), int(height))
			}
		}
	})
}
