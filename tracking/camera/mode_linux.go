package camera

import (
	"fmt"
	"image"
	"unsafe"

	"golang.org/x/sys/unix"
)

// setFormat asks the driver for a mode, and returns the layout of its frames.
func setFormat(n node, m mode, options DeviceOptions) (Layout, error) {
	size, err := wantedSize(n, m.node, options)
	if err != nil {
		return Layout{}, explain("read the format", err)
	}
	f := v4l2Format{bufType: m.node.bufType(), width: uint32(size.X), height: uint32(size.Y), pixelFormat: m.format.fourCC(), field: fieldNone}
	if err := n.ioctl(vidiocSFmt, unsafe.Pointer(&f)); err != nil {
		return Layout{}, explain("set the format", err)
	}
	// A driver changes what it cannot do, and reports success.
	if given := formatOf(f.pixelFormat); given != m.format {
		return Layout{}, fmt.Errorf("the driver gives %s in place of %s", given, m.format)
	}
	layout := Layout{m.format.inOneBuffer(), int(f.width), int(f.height), int(*f.rowBytes())}
	if options.Width != 0 && image.Pt(layout.Width, layout.Height) != size {
		return layout, fmt.Errorf("the camera has no size %dx%d; the nearest is %dx%d", size.X, size.Y, f.width, f.height)
	}
	if m.format == MJPEG {
		return layout, checkSize(layout.Width, layout.Height)
	}
	return layout.resolve()
}

// setRate asks for a rate, unless it is 0, and returns the rate in force, or 0 if the driver does not say.
func setRate(n node, bufType uint32, rate int) (float64, error) {
	if rate > 0 {
		wanted := v4l2Streamparm{bufType: bufType, interval: v4l2Fract{1, uint32(rate)}}
		// Drivers with one fixed rate lack this request.
		if err := n.ioctl(vidiocSParm, unsafe.Pointer(&wanted)); err != nil && err != unix.ENOTTY && err != unix.EINVAL {
			return 0, explain("set the frame rate", err)
		}
	}
	granted := v4l2Streamparm{bufType: bufType}
	if n.ioctl(vidiocGParm, unsafe.Pointer(&granted)) != nil {
		return 0, nil
	}
	return granted.interval.rate(), nil
}
