package camera

import (
	"bytes"
	"image"
	"image/jpeg"
	"slices"
	"testing"
	"time"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// sampleJPEGs returns a ramp in x, with and without its Huffman tables.
func sampleJPEGs(t testing.TB) [][]byte {
	picture := image.NewRGBA(image.Rect(0, 0, 16, 8))
	for i := range picture.Pix {
		picture.Pix[i] = uint8(i / 4 % 16 * 10)
	}
	var whole bytes.Buffer
	require.NoError(t, jpeg.Encode(&whole, picture, &jpeg.Options{Quality: 95}))
	tables, scan := bytes.Index(whole.Bytes(), []byte{0xff, 0xc4}), bytes.Index(whole.Bytes(), []byte{0xff, 0xda})
	bare := slices.Delete(bytes.Clone(whole.Bytes()), tables, scan)
	_, err := jpeg.Decode(bytes.NewReader(bare))
	require.Error(t, err)
	return [][]byte{whole.Bytes(), bare}
}

func TestMotionJPEG(t *testing.T) {
	driver := &fakeDriver{}
	device := driver.start(t, MJPEG, time.Hour)
	for _, data := range sampleJPEGs(t) {
		driver.capture(data[:len(data)/2], 0)
		driver.onWait = func() { driver.capture(data, 0) }
		frame := nextFrame(t, device)
		for x := range 16 {
			assert.InDelta(t, 10*x, pixel(frame, x, 7), 3)
		}
	}
}

func FuzzJPEG(f *testing.F) {
	for _, data := range sampleJPEGs(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var frame Frame
		if newJPEGReader(16, 8).unpack(&frame, data) == nil {
			require.NotEmpty(t, rows(&frame))
		}
	})
}

func TestOtherKindsOfJPEGAreStillRead(t *testing.T) {
	adobeRGB := []byte("\xff\xee\x00\x0eAdobe\x00d\x00\x00\x00\x00\x00")
	var frame Frame
	require.NoError(t, newJPEGReader(16, 8).unpack(&frame, slices.Insert(sampleJPEGs(t)[0], 2, adobeRGB...)))
	// The ramp is now red, beside a green and a blue of 128.
	assert.InDelta(t, 0.299*150+0.701*128, pixel(&frame, 15, 7), 2)
}

func TestNoFormatAllocatesEvenForItsFirstFrame(t *testing.T) {
	for _, format := range []Format{GREY, YUYV, NV12, YU12, MJPEG, Z16, Y16} {
		data := make([]byte, 2*16*8)
		if format == MJPEG {
			data = sampleJPEGs(t)[1]
		}
		assert.Zero(t, testkit.Allocations(func() func() {
			driver := &fakeDriver{}
			device, ctx := driver.start(t, format, time.Hour), t.Context()
			driver.capture(data, 0)
			return func() {
				if _, err := device.Next(ctx); err != nil {
					panic(err)
				}
			}
		}), format)
	}
}
