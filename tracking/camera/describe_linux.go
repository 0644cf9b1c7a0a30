package camera

import (
	"cmp"
	"errors"
	"image"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// maxListed bounds enumeration, in case a driver never says that it is done.
const maxListed = 512

func (v v4l2) describe(path string, options DeviceOptions) nodeInfo {
	n, err := v.open(path)
	if err != nil {
		return nodeInfo{DeviceInfo: DeviceInfo{Path: path, Err: err}}
	}
	defer n.close()
	info := identify(n, path)
	if info.Err != nil {
		return info
	}
	var input int32
	info.hasInput = n.ioctl(vidiocGInput, unsafe.Pointer(&input)) == nil
	for index := range uint32(maxListed) {
		description := v4l2Fmtdesc{index: index, bufType: info.bufType()}
		if n.ioctl(vidiocEnumFmt, unsafe.Pointer(&description)) != nil {
			break
		}
		info.Formats = append(info.Formats, describeFormat(n, description.pixelFormat))
	}
	if options.Rate > 0 {
		info.topRates = topRates(n, info, options)
	}
	return info
}

func identify(n node, path string) (info nodeInfo) {
	info.Path = path
	var c v4l2Capability
	if err := n.ioctl(vidiocQuerycap, unsafe.Pointer(&c)); err != nil {
		info.Err = explain("query the device", err)
		if err == unix.ENOTTY || err == unix.EINVAL {
			info.Err = errNotV4L2
		}
		return info
	}
	info.Name, info.Driver, info.Bus = unix.ByteSliceToString(c.card[:]), unix.ByteSliceToString(c.driver[:]), unix.ByteSliceToString(c.busInfo[:])
	capabilities := c.capabilities
	if capabilities&capDeviceCaps != 0 {
		capabilities = c.deviceCaps // of this node, not of the whole camera
	}
	has := func(bits uint32) bool { return capabilities&bits != 0 }
	info.multiPlanar, info.takesFrames, info.needsPipeline = !has(capVideoCapture), has(capsVideoOutput|capsMemoryToMemory), has(capMediaController)
	switch captures := has(capVideoCapture | capVideoCaptureMPlane); {
	case !captures && has(capsMemoryToMemory):
		info.Err = errProcessor
	case !captures:
		info.Err = errors.New("not a capture node")
	case !has(capStreaming):
		info.Err = errors.New("the node cannot stream; pipe raw frames in from ffmpeg or v4l2-ctl instead")
	}
	return info
}

func (n nodeInfo) bufType() uint32 {
	if n.multiPlanar {
		return bufTypeVideoCaptureMPlane
	}
	return bufTypeVideoCapture
}

func describeFormat(n node, fourCC uint32) FormatInfo {
	info := FormatInfo{Format: formatOf(fourCC)}
	for index := uint32(0); !info.Range && index < maxListed; index++ {
		entry := v4l2Frmsizeenum{index: index, pixelFormat: fourCC}
		if n.ioctl(vidiocEnumFramesizes, unsafe.Pointer(&entry)) != nil {
			break
		}
		size := func(width, height int) image.Point { return image.Pt(int(entry.size[width]), int(entry.size[height])) }
		if info.Range = entry.sizeType != frmsizeTypeDiscrete; info.Range {
			info.Sizes = []image.Point{size(0, 3), size(1, 4)}
		} else {
			info.Sizes = append(info.Sizes, size(0, 1))
		}
	}
	return info
}

// wantedSize returns the size that the options ask for, or else the node's current one.
func wantedSize(n node, info nodeInfo, options DeviceOptions) (image.Point, error) {
	if options.Width != 0 {
		return info.sensorSize(options), nil
	}
	current := v4l2Format{bufType: info.bufType()}
	err := n.ioctl(vidiocGFmt, unsafe.Pointer(&current))
	return image.Pt(int(current.width), int(current.height)), err
}

func topRates(n node, info nodeInfo, options DeviceOptions) map[Format]float64 {
	rates := map[Format]float64{}
	wanted, _ := wantedSize(n, info, options) // starting the stream reports the fault
	for _, f := range info.Formats {
		size := f.nearestSize(wanted)
		for index := range uint32(maxListed) {
			entry := v4l2Frmivalenum{index: index, pixelFormat: f.Format.fourCC(), width: uint32(size.X), height: uint32(size.Y)}
			if n.ioctl(vidiocEnumFrameintervals, unsafe.Pointer(&entry)) != nil || entry.shortest.rate() == 0 {
				break
			}
			rates[f.Format] = max(rates[f.Format], entry.shortest.rate())
		}
	}
	return rates
}

// nearestSize foresees which size a driver gives in place of one that the format lacks.
func (f FormatInfo) nearestSize(wanted image.Point) image.Point {
	if f.hasSize(wanted) {
		return wanted
	}
	notShared := func(size image.Point) int64 {
		area := func(x, y int) int64 { return int64(x) * int64(y) }
		return area(size.X, size.Y) - 2*area(min(size.X, wanted.X), min(size.Y, wanted.Y))
	}
	return slices.MinFunc(f.Sizes, func(a, b image.Point) int { return cmp.Compare(notShared(a), notShared(b)) })
}
