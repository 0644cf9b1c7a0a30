package camera

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/tracking/ellipse"
	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/synthetic"
	"github.com/stretchr/testify/require"
)

// encodeEye returns a frame of the synthetic eye as a camera would send it, with grey for any colour.
func encodeEye(t *testing.T, format Format, frame int) []byte {
	picture := image.NewYCbCr(image.Rect(0, 0, synthetic.EyeWidth, synthetic.EyeHeight), image.YCbCrSubsampleRatio420)
	synthetic.RenderEye(&image.Gray{Pix: picture.Y, Stride: picture.YStride, Rect: picture.Rect}, frame)
	var data bytes.Buffer
	switch format {
	case MJPEG:
		require.NoError(t, jpeg.Encode(&data, picture, nil))
	case YUYV, UYVY:
		for _, luma := range picture.Y {
			pair := [2]byte{luma, 128}
			if format == UYVY {
				pair = [2]byte{128, luma}
			}
			data.Write(pair[:])
		}
	default:
		data.Write(picture.Y)
	}
	return data.Bytes()
}

// requireNoAllocation sends a camera's frames to a tracker.
func requireNoAllocation(t *testing.T, m fakeMode, frames [2][]byte, track func(*Frame) bool) {
	for _, multiPlanar := range []bool{false, true} {
		driver := &fakeDriver{modes: []fakeMode{m}}
		device, err := driver.startAs(nodeInfo{multiPlanar: multiPlanar}, m.format, DeviceOptions{})
		require.NoError(t, err)
		ctx, count, tracked := t.Context(), 0, true
		step := func() {
			driver.capture(frames[count%2], 0)
			frame, err := device.Next(ctx)
			count, tracked = count+1, tracked && err == nil && track(frame)
		}
		require.Zero(t, testkit.Allocations(func() func() { return step }))
		require.True(t, tracked)
	}
}

func TestNothingIsAllocatedFromBufferToPupil(t *testing.T) {
	if testing.Short() {
		t.Skip("tracks, which is slow under emulation")
	}
	const width, height = synthetic.EyeWidth, synthetic.EyeHeight
	tracker, err := ellipse.NewTracker(width, height, ellipse.TrackerOptions{})
	require.NoError(t, err)
	var picture image.Gray
	for _, format := range (DeviceOptions{Kind: Gray}).formats() {
		t.Run(string(format), func(t *testing.T) {
			requireNoAllocation(t, fakeMode{format, width, height, 30}, [2][]byte{encodeEye(t, format, 0), encodeEye(t, format, 1)}, func(f *Frame) bool {
				picture = image.Gray{Pix: f.Gray, Stride: f.Stride, Rect: image.Rect(0, 0, f.Width, f.Height)}
				return tracker.Track(&picture).Status.HasFit()
			})
		})
	}
}

func TestNothingIsAllocatedFromBufferToHand(t *testing.T) {
	if testing.Short() {
		t.Skip("tracks, which is slow under emulation")
	}
	tracker, err := hand.NewTracker(hand.TrackerOptions{Intrinsics: synthetic.HandIntrinsics()})
	require.NoError(t, err)
	var frames [2][]byte
	for i := range frames {
		depth, _ := new(synthetic.Hand).Frame(i)
		frames[i], err = binary.Append(nil, binary.LittleEndian, depth)
		require.NoError(t, err)
	}
	for _, format := range (DeviceOptions{Kind: Depth}).formats() {
		requireNoAllocation(t, fakeMode{format, synthetic.HandWidth, synthetic.HandHeight, 30}, frames, func(f *Frame) bool {
			result, err := tracker.Track(f.Depth, f.Width, f.Height, f.Stride)
			return err == nil && result.Status.HasFit()
		})
	}
}
