package camera

import (
	"flag"
	"os"
	"slices"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// These tests run against vivid, the kernel's own test driver. The last one
// unplugs it, so they belong on a throw-away machine: see .ci/camera-vm.
var (
	vividPath   = flag.String("vivid", "", "capture `node` of the kernel's vivid driver")
	vividModule = flag.String("vivid-module", "", "`file` of that driver, to load it again as multi-planar")
)

// vivid's controls.
const (
	vividTestPattern    = 0xf0f000 + 0
	vividTextOverlay    = 0xf0f000 + 1
	vividPercentDropped = 0xf0f000 + 64
	vividDisconnect     = 0xf0f000 + 65
	vividCorruptFrame   = 0xf0f000 + 66
	vividFailStreamOn   = 0xf0f000 + 69
)

var vividMode = DeviceOptions{Width: 320, Height: 180, Rate: 30, Timeout: 20 * time.Second}

// openVivid returns a function that sets a control.
func openVivid(t *testing.T) func(id, value uint32) {
	if *vividPath == "" {
		t.Skip("needs the vivid driver, named by -vivid")
	}
	require.Equal(t, "vivid", thisSystem().describe(*vividPath, DeviceOptions{}).Driver)
	n, err := openNode(*vividPath)
	require.NoError(t, err)
	t.Cleanup(func() { n.close() })
	return func(id, value uint32) {
		const vidiocSCtrl = videoRead | videoWrite | 8<<16 | 28
		control := [2]uint32{id, value}
		require.NoError(t, n.ioctl(vidiocSCtrl, unsafe.Pointer(&control)))
	}
}

func startVivid(t *testing.T, options DeviceOptions) *Device {
	device, err := OpenDevice(*vividPath, options)
	require.NoError(t, err)
	t.Cleanup(func() { device.Close() })
	return device
}

// paddedRows asks the driver for longer rows than the picture needs.
type paddedRows struct{ node }

func (p paddedRows) ioctl(request uintptr, argument unsafe.Pointer) error {
	if request == vidiocSFmt {
		*(*v4l2Format)(argument).rowBytes() = 832
	}
	return p.node.ioctl(request, argument)
}

// checkColorBars compares every row with the brightness of 100% colour bars.
func checkColorBars(t *testing.T, frame *Frame, format Format) {
	require.Equal(t, []int{320, 180}, []int{frame.Width, frame.Height})
	// The driver's colour formats follow BT.601, and its grey ones BT.709 at full range.
	black, white, lumas := 16.0, 235.0, []float64{1, 0.886, 0.701, 0.587, 0.413, 0.299, 0.114, 0}
	if format == GREY || format == Y16 {
		black, white, lumas = 0, 255, []float64{1, 0.928, 0.787, 0.715, 0.285, 0.213, 0.072, 0}
	}
	if format == Y16 {
		white *= 256 // the driver draws in 8 bits
	}
	for bar, luma := range lumas {
		for y := range frame.Height {
			for _, x := range []int{40*bar + 2, 40*bar + 37} {
				require.InDelta(t, black+luma*(white-black), pixel(frame, x, y), white/100, "at %d, %d", x, y)
			}
		}
	}
}

func TestVividFormats(t *testing.T) { checkVividFormats(t, GREY, YUYV, UYVY, NV12, YU12, Y16) }

func checkVividFormats(t *testing.T, formats ...Format) {
	set := openVivid(t)
	set(vividTestPattern, 1) // 100% colour bars
	set(vividTextOverlay, 2) // none
	for _, format := range formats {
		options := vividMode
		options.Format, options.Kind = format, format.Kind()
		t.Run(string(format), func(t *testing.T) {
			device := startVivid(t, options)
			for range bufferCount + 2 {
				checkColorBars(t, nextFrame(t, device), format)
			}
			assert.Zero(t, testing.AllocsPerRun(3, func() { device.Next(t.Context()) }))
		})
		t.Run(string(format)+" padded", func(t *testing.T) {
			padded := v4l2{open: func(path string) (node, error) {
				n, err := openNode(path)
				return paddedRows{n}, err
			}}
			device, err := padded.start(mode{padded.describe(*vividPath, options), format}, options)
			require.NoError(t, err)
			defer device.Close()
			require.Equal(t, 832, device.Layout().RowBytes)
			checkColorBars(t, nextFrame(t, device), format)
		})
	}
}

func TestVividCaptureTime(t *testing.T) {
	openVivid(t)
	device := startVivid(t, vividMode)
	first := nextFrame(t, device).Time
	time.Sleep(50 * time.Millisecond)
	frame := nextFrame(t, device)
	assert.Zero(t, frame.Time%time.Microsecond, "it is the driver's stamp, which has no nanoseconds")
	assert.InDelta(t, float64(1+frame.Dropped)/device.Rate(), (frame.Time - first).Seconds(), 0.5/device.Rate())
	assert.InDelta(t, monotonicNow().Seconds(), frame.Time.Seconds(), 2)
}

func TestVividNodeChoice(t *testing.T) {
	openVivid(t)
	nodes, err := Devices()
	require.NoError(t, err)
	other := slices.IndexFunc(nodes, func(n DeviceInfo) bool { return n.Driver == "vivid" && n.Err != nil })
	require.GreaterOrEqual(t, other, 0)
	for path, options := range map[string]DeviceOptions{"": {Kind: Depth, Format: Y16}, nodes[other].Path: {Kind: Depth}} {
		device, err := OpenDevice(path, options)
		require.NoError(t, err)
		assert.Equal(t, *vividPath, device.Info().Path)
		assert.Equal(t, Y16, device.Layout().Format)
		require.NoError(t, device.Close())
	}
	_, err = OpenDevice("", DeviceOptions{Kind: Depth})
	assert.ErrorContains(t, err, y16Hint)
	_, err = OpenDevice(*vividPath, DeviceOptions{Width: 100, Height: 100})
	assert.ErrorContains(t, err, "GREY 320x180")
}

func TestVividGrantsItsNearestRate(t *testing.T) {
	openVivid(t)
	options := vividMode
	for asked, granted := range map[int]float64{15: 15, 1000: 60} {
		options.Rate = asked
		device := startVivid(t, options)
		assert.Equal(t, granted, device.Rate())
		assert.Equal(t, 60.0, thisSystem().describe(*vividPath, options).topRates[YUYV])
		require.NoError(t, device.Close())
	}
}

// loadVivid replaces the driver by one with other parameters.
func loadVivid(t *testing.T, parameters string) {
	module, err := os.Open(*vividModule)
	require.NoError(t, err)
	defer module.Close()
	require.NoError(t, unix.DeleteModule("vivid", 0))
	require.NoError(t, unix.FinitModule(int(module.Fd()), parameters, 0))
}

func TestVividMultiPlanar(t *testing.T) {
	if *vividModule == "" {
		t.Skip("needs the file of the vivid driver, named by -vivid-module")
	}
	loadVivid(t, "multiplanar=2")
	t.Cleanup(func() { loadVivid(t, "") })
	require.True(t, thisSystem().describe(*vividPath, DeviceOptions{}).multiPlanar)
	checkVividFormats(t, UYVY, NV12, nv12Planes, yu12Planes)
}

func TestVividHoldsAndDrops(t *testing.T) {
	openVivid(t)(vividTextOverlay, 0) // a clock, so that frames differ
	device := startVivid(t, vividMode)
	frame := nextFrame(t, device)
	before := slices.Clone(frame.Gray)
	time.Sleep(time.Second)
	assert.True(t, slices.Equal(before, frame.Gray), "the held frame changed")
	frame = nextFrame(t, device)
	assert.False(t, slices.Equal(before, frame.Gray))
	assert.Greater(t, frame.Dropped, bufferCount)
}

func TestVividFaults(t *testing.T) {
	set := openVivid(t)
	t.Run("forbidden", func(t *testing.T) {
		const nobody = 65534
		require.NoError(t, unix.Setresuid(-1, nobody, -1))
		_, err := OpenDevice(*vividPath, vividMode)
		require.NoError(t, unix.Setresuid(-1, 0, -1))
		assert.ErrorContains(t, err, "permission denied; join the video group")
	})
	t.Run("busy", func(t *testing.T) {
		startVivid(t, vividMode)
		_, err := OpenDevice(*vividPath, vividMode)
		assert.ErrorContains(t, err, "another program")
	})
	t.Run("will not stream", func(t *testing.T) {
		set(vividFailStreamOn, 1)
		_, err := OpenDevice(*vividPath, vividMode)
		assert.ErrorContains(t, err, "invalid argument; a Raspberry Pi ribbon camera")
	})
	t.Run("corrupt frame", func(t *testing.T) {
		device := startVivid(t, vividMode)
		nextFrame(t, device)
		set(vividCorruptFrame, 1)
		dropped := 0
		for range bufferCount {
			dropped += nextFrame(t, device).Dropped
		}
		assert.Positive(t, dropped)
	})
	t.Run("stalled", func(t *testing.T) {
		set(vividPercentDropped, 100)
		defer set(vividPercentDropped, 0)
		_, err := startVivid(t, DeviceOptions{Timeout: 300 * time.Millisecond}).Next(t.Context())
		assert.ErrorContains(t, err, "stalled")
	})
	t.Run("unplugged", func(t *testing.T) {
		device := startVivid(t, vividMode)
		nextFrame(t, device)
		set(vividDisconnect, 1)
		_, err := device.Next(t.Context())
		assert.ErrorContains(t, err, "unplugged")
	})
}
