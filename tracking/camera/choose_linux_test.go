package camera

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// usb is a node of a USB camera, which sends one frame as it starts.
func usb(name, port string, modes ...fakeMode) *fakeDriver {
	d := &fakeDriver{name: name, driver: "uvcvideo", bus: "usb-" + port, capabilities: capVideoCapture, modes: modes}
	d.onStart = func() { d.capture(make([]byte, 2*d.mode.width*d.mode.height), 0) }
	return d
}

// processor is a node with no input, which never sends a frame.
func processor(driver string, capabilities uint32, modes ...fakeMode) *fakeDriver {
	return &fakeDriver{driver: driver, bus: "platform:" + driver, capabilities: capabilities, modes: modes, faults: map[uintptr]error{vidiocGInput: unix.ENOTTY}}
}

func (d *fakeDriver) with(change func(*fakeDriver)) *fakeDriver {
	change(d)
	return d
}

// The sizes are a tenth of the real ones.
func small(format Format) fakeMode { return fakeMode{format, 64, 48, 30} }

func webcam(port string) *fakeDriver {
	return usb("Webcam", port, fakeMode{YUYV, 128, 72, 10}, small(YUYV), fakeMode{MJPEG, 64, 48, 60}, fakeMode{MJPEG, 128, 72, 30}, fakeMode{MJPEG, 192, 108, 30})
}

func pi4(more fakeBoard) fakeBoard {
	more["video10"] = processor("bcm2835-codec", 0x4000, small(YU12))
	more["video13"] = processor("bcm2835-isp", 0x2)
	more["video14"] = processor("bcm2835-isp", capVideoCapture, small(YU12), small(GREY))
	more["video20"] = processor("pispbe", 0x2000)
	more["video23"] = processor("pispbe", capVideoCaptureMPlane, small(NV12), small(Y16))
	return more
}

func realSense() fakeBoard {
	const name = "Intel(R) RealSense(TM) Depth Camera"
	return fakeBoard{
		"video0": usb(name, "1", small(Z16)),
		"video2": usb(name, "1", small(GREY), small(UYVY), small(Y16), fakeMode{Y16, 128, 80, 25}),
		"video4": usb(name, "1", small(YUYV), small(Y16)),
	}
}

func TestWhichCameraAndModeAreChosen(t *testing.T) {
	silent := func(d *fakeDriver) { d.onStart = nil }
	busy := func(d *fakeDriver) { d.faults = map[uintptr]error{vidiocSFmt: unix.EBUSY} }
	ribbon := func(d *fakeDriver) {
		d.driver, d.capabilities, d.faults = "unicam", capVideoCapture|capMediaController, map[uintptr]error{vidiocStreamon: unix.EPIPE}
	}
	rockchip := func(d *fakeDriver) { d.driver, d.capabilities = "rkisp1", capVideoCaptureMPlane|capMediaController }
	loopback := func(d *fakeDriver) { d.capabilities |= 0x2 }
	depth := DeviceOptions{Kind: Depth}
	for name, c := range map[string]struct {
		board   fakeBoard
		path    string
		options DeviceOptions
		want    string
	}{
		"a webcam beside processors":  {board: pi4(fakeBoard{"video30": webcam("1")}), want: "video30 YUYV 128x72 at 10"},
		"processors alone":            {board: pi4(fakeBoard{}), want: "video14: an image processor or a codec, not a camera"},
		"a processor by name":         {board: pi4(fakeBoard{}), path: "video14", want: "video14: an image processor"},
		"a loopback device":           {board: fakeBoard{"video0": usb("Dummy", "1", small(YU12)).with(loopback)}, want: "video0 YU12"},
		"a laptop's infrared node":    {board: fakeBoard{"video0": usb("Integrated", "1", small(GREY)), "video2": webcam("1")}, want: "video2 YUYV"},
		"that node by name":           {board: fakeBoard{"video0": usb("Integrated", "1", small(GREY)), "video2": webcam("1")}, path: "video0", want: "video0 GREY"},
		"an infrared camera apart":    {board: fakeBoard{"video0": usb("Integrated IR Camera", "1", small(YUYV)), "video2": webcam("2")}, want: "video2 YUYV"},
		"the camera, then the format": {board: fakeBoard{"video2": webcam("1"), "video10": usb("Mono", "2", small(GREY))}, want: "video2 YUYV"},
		"a mono camera comes first":   {board: fakeBoard{"video0": usb("Mono", "2", small(GREY)), "video2": webcam("1")}, want: "video0 GREY"},
		"a silent camera":             {board: fakeBoard{"video0": webcam("1").with(silent), "video2": webcam("2")}, want: "video2 YUYV"},
		"a busy camera":               {board: fakeBoard{"video0": webcam("1").with(busy), "video2": webcam("2")}, want: "video2 YUYV"},
		"every failure is told":       {board: fakeBoard{"video0": webcam("1").with(busy), "video2": webcam("2").with(silent)}, want: "using the camera\nvideo2: the camera has stalled"},
		"a ribbon camera and USB":     {board: fakeBoard{"video0": webcam("csi").with(ribbon), "video1": webcam("1")}, want: "video1 YUYV"},
		"a ribbon camera alone":       {board: pi4(fakeBoard{"video0": webcam("csi").with(ribbon)}), want: "rpicam-vid"},
		"multi-planar":                {board: fakeBoard{"video0": usb("mainpath", "isp", small(UYVY), small(nv12Planes)).with(rockchip)}, want: "video0 NV12 64x48"},
		"UYVY alone":                  {board: fakeBoard{"video0": usb("Grabber", "1", small(UYVY))}, want: "video0 UYVY"},

		"a rate that YUYV lacks": {board: fakeBoard{"video0": webcam("1")}, options: DeviceOptions{Rate: 30}, want: "MJPG 128x72 at 30"},
		"a rate that YUYV has":   {board: fakeBoard{"video0": webcam("1")}, options: DeviceOptions{Width: 64, Height: 48, Rate: 30}, want: "YUYV 64x48 at 30"},
		"a rate that none has":   {board: fakeBoard{"video0": webcam("1")}, path: "video0", options: DeviceOptions{Width: 64, Height: 48, Rate: 200}, want: "MJPG 64x48 at 60"},
		"a format before a rate": {board: fakeBoard{"video0": webcam("1")}, options: DeviceOptions{Format: YUYV, Rate: 30}, want: "YUYV 128x72 at 10"},
		"a size that YUYV lacks": {board: fakeBoard{"video0": webcam("1")}, options: DeviceOptions{Width: 192, Height: 108}, want: "MJPG 192x108"},
		"a size that none has":   {board: fakeBoard{"video0": webcam("1")}, options: DeviceOptions{Width: 1, Height: 1}, want: "video0 offers YUYV 128x72 64x48, MJPG 64x48"},
		"a rate at another size": {board: fakeBoard{"video0": usb("Eye", "1", fakeMode{MJPEG, 192, 108, 30}, fakeMode{YUYV, 128, 72, 10})}, options: DeviceOptions{Rate: 30}, want: "MJPG 192x108"},

		"RealSense depth":               {board: realSense(), options: depth, want: "video0 Z16"},
		"RealSense grey":                {board: realSense(), want: "video4 YUYV"},
		"depth from its infrared node":  {board: realSense(), path: "video2", options: depth, want: "video0 Z16"},
		"a size that only its Y16 has":  {board: realSense(), options: DeviceOptions{Kind: Depth, Width: 128, Height: 80}, want: "found no camera node"},
		"a mono camera's Y16":           {board: fakeBoard{"video0": usb("Mono", "1", small(GREY), small(Y16))}, options: depth, want: y16Hint},
		"Y16 from a node that is named": {board: fakeBoard{"video0": usb("ToF", "1", small(Y16))}, path: "video0", options: depth, want: "video0 Y16 64x48"},
		"Y16 that is asked for":         {board: fakeBoard{"video0": usb("ToF", "1", small(Y16))}, options: DeviceOptions{Kind: Depth, Format: Y16}, want: "video0 Y16 64x48"},
		"a depth camera with no node":   {board: fakeBoard{}, options: depth, want: "OAK-D"},
	} {
		t.Run(name, func(t *testing.T) {
			c.options.Timeout = 5 * time.Millisecond
			device, err := openDevice(c.board.system(), c.path, c.options)
			got := fmt.Sprint(err)
			if err == nil {
				l := device.Layout()
				got = fmt.Sprintf("%s %s %dx%d at %g", device.Info().Path, l.Format, l.Width, l.Height, device.Rate())
				require.NoError(t, device.Close())
			}
			assert.Contains(t, got, c.want)
			for path, d := range c.board {
				assert.Zero(t, d.mapped, path)
			}
		})
	}
}

func TestL515FramesAreSetUpright(t *testing.T) {
	const width, height = 40, 6
	open := func(options DeviceOptions) *Device {
		driver := usb("Intel(R) RealSense(TM) 515: Int", "1", fakeMode{Z16, height, width, 30})
		data := make([]byte, 2*width*height)
		for k := range width * height {
			data[2*k], data[2*k+1] = byte(k%height), byte(k/height) // the sensor's column and row
		}
		driver.onStart, driver.onWait = nil, func() { driver.capture(data, 0) }
		device, err := openDevice(fakeBoard{"video0": driver}.system(), "", options)
		require.NoError(t, err)
		return device
	}
	for _, options := range []DeviceOptions{{Kind: Depth}, {Kind: Depth, Width: width, Height: height}} {
		device := open(options)
		assert.Equal(t, Layout{Z16, width, height, 2 * width}, device.Layout())
		for y, row := range rows(nextFrame(t, device)) {
			require.Len(t, row, width)
			for x, value := range row {
				require.Equal(t, (width-1-x)<<8|(height-1-y), value)
			}
		}
		assert.Zero(t, testing.AllocsPerRun(5, func() { device.Next(t.Context()) }))
	}
	asSent := nextFrame(t, open(DeviceOptions{Kind: Depth, Width: height, Height: width}))
	assert.Equal(t, []int{height, 2<<8 | 1}, []int{asSent.Width, pixel(asSent, 1, 2)})
}
