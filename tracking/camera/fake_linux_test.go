package camera

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// A fakeMode is a format at one size, with its only rate.
type fakeMode struct {
	format              Format
	width, height, rate uint32
}

// fakeDriver models a node: what it says of itself, and its two queues. Without modes, its frames are 16x8.
type fakeDriver struct {
	name, driver, bus string
	capabilities      uint32
	modes             []fakeMode // of which the first is current
	bytesPerLine      uint32
	dataOffset        uint32
	faults            map[uintptr]error
	onStart, onWait   func()

	mode     fakeMode
	bufType  uint32
	memory   [][]byte
	empty    []uint32
	filled   []v4l2Buffer
	sequence uint32
	mapped   int
	closed   bool
}

// capture takes a frame, which is lost if no buffer is free.
func (d *fakeDriver) capture(data []byte, flags uint32) {
	d.sequence++
	if len(d.empty) > 0 {
		index := d.empty[0]
		d.empty = slices.Delete(d.empty, 0, 1)
		d.filled = append(d.filled, v4l2Buffer{index: index, bytesUsed: uint32(copy(d.memory[index], data)), flags: flags, sequence: d.sequence})
	}
}

// captureNumbered takes frames whose pixels are their sequence numbers.
func (d *fakeDriver) captureNumbered(count int) {
	for range count {
		d.capture(bytes.Repeat([]byte{byte(d.sequence + 1)}, 16*8), 0)
	}
}

func (d *fakeDriver) ioctl(request uintptr, argument unsafe.Pointer) error {
	if err := d.faults[request]; err != nil {
		return err
	}
	switch request {
	case vidiocQuerycap:
		c := (*v4l2Capability)(argument)
		copy(c.card[:31], d.name)
		copy(c.driver[:], d.driver)
		copy(c.busInfo[:], d.bus)
		c.capabilities, c.deviceCaps = capDeviceCaps, d.capabilities|capStreaming
	case vidiocEnumFmt, vidiocEnumFramesizes, vidiocEnumFrameintervals:
		return d.enumerate(request, argument)
	case vidiocGFmt:
		if f := (*v4l2Format)(argument); len(d.modes) > 0 {
			f.width, f.height = d.modes[0].width, d.modes[0].height
		}
	case vidiocSFmt:
		f := (*v4l2Format)(argument)
		d.mode, d.bufType = fakeMode{width: 16, height: 8}, f.bufType
		for _, m := range d.modes {
			if m.format.fourCC() == f.pixelFormat && (d.mode.format == "" || m.width == f.width && m.height == f.height) {
				d.mode = m
			}
		}
		f.width, f.height, *f.rowBytes() = d.mode.width, d.mode.height, d.bytesPerLine
	case vidiocGParm:
		(*v4l2Streamparm)(argument).interval = v4l2Fract{1, d.mode.rate}
	case vidiocStreamon:
		if d.onStart != nil {
			d.onStart()
		}
	case vidiocQbuf:
		d.empty = append(d.empty, (*v4l2Buffer)(argument).index)
	case vidiocDqbuf:
		return d.dequeue((*v4l2Buffer)(argument))
	}
	return nil
}

func (d *fakeDriver) enumerate(request uintptr, argument unsafe.Pointer) error {
	index := int(*(*uint32)(argument))
	format, size, interval := (*v4l2Fmtdesc)(nil), (*v4l2Frmsizeenum)(nil), (*v4l2Frmivalenum)(nil)
	modes := slices.Clone(d.modes)
	switch request {
	case vidiocEnumFmt:
		format = (*v4l2Fmtdesc)(argument)
		if (format.bufType == bufTypeVideoCapture) != (d.capabilities&capVideoCapture != 0) {
			return unix.EINVAL
		}
		modes = slices.CompactFunc(modes, func(a, b fakeMode) bool { return a.format == b.format })
	case vidiocEnumFramesizes:
		size = (*v4l2Frmsizeenum)(argument)
		modes = slices.DeleteFunc(modes, func(m fakeMode) bool { return m.format.fourCC() != size.pixelFormat })
	default:
		interval = (*v4l2Frmivalenum)(argument)
		modes = slices.DeleteFunc(modes, func(m fakeMode) bool {
			return m != fakeMode{formatOf(interval.pixelFormat), interval.width, interval.height, m.rate}
		})
	}
	switch {
	case index >= len(modes):
		return unix.EINVAL
	case format != nil:
		format.pixelFormat = modes[index].format.fourCC()
	case size != nil:
		size.sizeType, size.size[0], size.size[1] = frmsizeTypeDiscrete, modes[index].width, modes[index].height
	default:
		interval.shortest = v4l2Fract{1, modes[index].rate}
	}
	return nil
}

func (d *fakeDriver) dequeue(buffer *v4l2Buffer) error {
	if buffer.bufType != d.bufType {
		return unix.EINVAL
	}
	if len(d.filled) == 0 {
		return unix.EAGAIN
	}
	filled := d.filled[0]
	d.filled = slices.Delete(d.filled, 0, 1)
	if d.bufType == bufTypeVideoCaptureMPlane {
		plane := *(**v4l2Plane)(unsafe.Pointer(&buffer.location))
		plane.bytesUsed, plane.dataOffset, filled.bytesUsed = filled.bytesUsed, d.dataOffset, 0
	}
	*buffer = filled
	return nil
}

func (d *fakeDriver) mmap(_, _ uint32) ([]byte, error) {
	d.mapped++
	d.memory = append(d.memory, make([]byte, max(4096, 2*d.mode.width*d.mode.height)))
	return d.memory[len(d.memory)-1], nil
}

func (d *fakeDriver) munmap([]byte) error { d.mapped--; return nil }
func (d *fakeDriver) close() error        { d.closed = true; return nil }

func (d *fakeDriver) wait(time.Duration) error {
	if d.onWait != nil {
		d.onWait()
	}
	return nil
}

func (d *fakeDriver) startAs(info nodeInfo, format Format, options DeviceOptions) (*Device, error) {
	info.Path, options.Timeout = "fake", cmp.Or(options.Timeout, time.Hour)
	return fakeBoard{"fake": d}.system().start(mode{info, format}, options)
}

func (d *fakeDriver) start(t *testing.T, format Format, timeout time.Duration) *Device {
	device, err := d.startAs(nodeInfo{}, format, DeviceOptions{Timeout: timeout})
	require.NoError(t, err)
	return device
}

// A fakeBoard is a machine's nodes, by path.
type fakeBoard map[string]*fakeDriver

func (b fakeBoard) system() system {
	return v4l2{
		glob: func(string) ([]string, error) { return slices.Collect(maps.Keys(b)), nil },
		open: func(path string) (node, error) { return b[path], nil },
	}
}
