package camera

import (
	"context"
	"io/fs"
	"runtime"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func nextFrame(t *testing.T, source Source) *Frame {
	frame, err := source.Next(t.Context())
	require.NoError(t, err)
	return frame
}

func TestNewestFrameIsTakenAndHeld(t *testing.T) {
	driver := &fakeDriver{}
	driver.onWait = func() { driver.captureNumbered(1) }
	device := driver.start(t, GREY, time.Hour)
	assert.Equal(t, 1, pixel(nextFrame(t, device), 0, 0))

	driver.captureNumbered(3)
	frame := nextFrame(t, device)
	assert.Equal(t, []int{4, 2}, []int{pixel(frame, 0, 0), frame.Dropped})

	driver.captureNumbered(20)
	assert.Equal(t, 4, pixel(frame, 15, 7), "the frame in use is not overwritten")
	frame = nextFrame(t, device)
	assert.Equal(t, []int{25, 20}, []int{pixel(frame, 0, 0), frame.Dropped}, "frames left in a full queue are old")

	require.NoError(t, device.Close())
	assert.True(t, driver.closed && driver.mapped == 0)
	assert.NoError(t, device.Close())
	_, err := device.Next(t.Context())
	assert.ErrorIs(t, err, fs.ErrClosed)
}

func TestDamagedFramesAreSkippedAndCounted(t *testing.T) {
	driver := &fakeDriver{sequence: 1<<32 - 2} // it wraps
	device := driver.start(t, GREY, time.Hour)
	driver.captureNumbered(1)
	nextFrame(t, device)
	script := []func(){
		func() { driver.capture(make([]byte, 16*8), bufFlagError) },
		func() { driver.capture(make([]byte, 16*8-1), 0) },
		func() { driver.captureNumbered(1) },
	}
	driver.onWait = func() { script[0](); script = script[1:] }
	frame := nextFrame(t, device)
	assert.Equal(t, []int{2, 2}, []int{pixel(frame, 0, 0), frame.Dropped})
}

func TestZ16HonoursBytesPerLine(t *testing.T) {
	driver := &fakeDriver{bytesPerLine: 64}
	device := driver.start(t, Z16, time.Hour)
	data := make([]byte, 64*8)
	data[7*64+30], data[7*64+31] = 0x34, 0x12
	driver.capture(data, 0)
	assert.Equal(t, 0x1234, pixel(nextFrame(t, device), 15, 7))
}

func TestMultiPlanarFramesStartAtTheirDataOffset(t *testing.T) {
	for format, want := range map[Format]Format{nv12Planes: NV12, yu12Planes: YU12, GREY: GREY} {
		driver := &fakeDriver{bytesPerLine: 32, dataOffset: 5}
		device, err := driver.startAs(nodeInfo{multiPlanar: true}, format, DeviceOptions{})
		require.NoError(t, err)
		assert.Equal(t, Layout{want, 16, 8, 32}, device.Layout())
		data := make([]byte, 5+32*8)
		data[5+7*32+15] = 77
		driver.capture(data, 0)
		assert.Equal(t, 77, pixel(nextFrame(t, device), 15, 7))
	}
}

func TestFaultsAtStartAreExplained(t *testing.T) {
	for want, faults := range map[string]map[uintptr]error{
		"another program is using the camera": {vidiocSFmt: unix.EBUSY},
		"rpicam-vid":                          {vidiocStreamon: unix.EINVAL},
		"bandwidth":                           {vidiocStreamon: unix.ENOSPC},
		"the nearest is 16x8":                 nil,
	} {
		driver, options := &fakeDriver{faults: faults}, DeviceOptions{}
		if faults == nil {
			options.Width, options.Height = 20, 10
		}
		_, err := driver.startAs(nodeInfo{}, GREY, options)
		assert.ErrorContains(t, err, want)
		assert.True(t, driver.closed && driver.mapped == 0)
	}
	_, err := (&fakeDriver{faults: map[uintptr]error{vidiocStreamon: unix.EPIPE}}).startAs(nodeInfo{needsPipeline: true}, GREY, DeviceOptions{})
	assert.ErrorContains(t, err, "media-ctl")
	assert.ErrorContains(t, explain("open", unix.EACCES), "video group")
	assert.NotErrorIs(t, explain("set the format", unix.EPIPE), unix.EPIPE)
}

func TestFaultsWhileStreamingAreExplained(t *testing.T) {
	driver := &fakeDriver{}
	device := driver.start(t, GREY, time.Millisecond)
	_, err := device.Next(t.Context())
	assert.ErrorContains(t, err, "fake: the camera has stalled")

	driver.onWait = func() { driver.capture(nil, 0) }
	driver.onWait()
	_, err = device.Next(t.Context())
	assert.ErrorContains(t, err, "only damaged frames")

	driver.faults = map[uintptr]error{vidiocDqbuf: unix.ENODEV}
	_, err = device.Next(t.Context())
	assert.ErrorContains(t, err, "unplugged")

	ctx, cancel := context.WithCancel(t.Context())
	_, err = (&fakeDriver{onWait: cancel}).start(t, GREY, time.Hour).Next(ctx)
	assert.Equal(t, context.Canceled, err)
}

func TestOnlyDevicesAreOpened(t *testing.T) {
	_, err := OpenDevice(t.TempDir(), DeviceOptions{})
	assert.ErrorContains(t, err, "not a V4L2 device")
	_, err = OpenDevice(t.TempDir()+"/video0", DeviceOptions{})
	assert.ErrorIs(t, err, fs.ErrNotExist)
	_, err = OpenDevice("", DeviceOptions{Kind: Depth, Format: YUYV})
	assert.ErrorContains(t, err, "not a format of depth frames")
}

// The figures are a C compiler's, from linux/videodev2.h. A request holds the size of its structure.
func TestLayoutsMatchTheKernelHeader(t *testing.T) {
	if ioctlRead != 0x80000000 {
		t.Skip("requests are numbered differently on " + runtime.GOARCH)
	}
	var format v4l2Format
	var buffer v4l2Buffer
	for i, c := range []struct{ got, on64, on32 uintptr }{
		{vidiocQuerycap, 0x80685600, 0x80685600},
		{vidiocEnumFmt, 0xc0405602, 0xc0405602},
		{vidiocGFmt, 0xc0d05604, 0xc0cc5604},
		{vidiocSFmt, 0xc0d05605, 0xc0cc5605},
		{vidiocReqbufs, 0xc0145608, 0xc0145608},
		{vidiocQuerybuf, 0xc0585609, 0xc0445609},
		{vidiocQbuf, 0xc058560f, 0xc044560f},
		{vidiocDqbuf, 0xc0585611, 0xc0445611},
		{vidiocStreamon, 0x40045612, 0x40045612},
		{vidiocGParm, 0xc0cc5615, 0xc0cc5615},
		{vidiocGInput, 0x80045626, 0x80045626},
		{vidiocEnumFrameintervals, 0xc034564b, 0xc034564b},
		{vidiocSParm, 0xc0cc5616, 0xc0cc5616},
		{vidiocEnumFramesizes, 0xc02c564a, 0xc02c564a},
		{unsafe.Offsetof(format.bytesPerLine), 24, 20},
		{unsafe.Offsetof(buffer.sequence), 56, 44},
		{unsafe.Offsetof(buffer.location), 64, 52},
		{unsafe.Offsetof(format.planeBytesPerLine), 32, 28},
		{unsafe.Offsetof(v4l2Plane{}.dataOffset), 16, 12},
		{unsafe.Sizeof(v4l2Plane{}), 64, 60},
		{unsafe.Offsetof(buffer.length), 72, 56},
	} {
		want := c.on64
		if unsafe.Sizeof(want) == 4 {
			want = c.on32
		}
		assert.Equal(t, want, c.got, "row %d", i)
	}
}
