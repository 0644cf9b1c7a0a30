package camera

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	bufferCount  = 6
	pollInterval = 50 * time.Millisecond // how soon a cancelled context is noticed
)

// A mappedStream captures into buffers that are shared with the driver.
type mappedStream struct {
	node    node
	bufType uint32
	layout  Layout
	timeout time.Duration
	buffers [][]byte // the first plane of each, which is the one with the brightness
	frame   Frame
	jpeg    jpegReader

	// The driver fills these. They are here so that a frame allocates nothing, and so that the planes never move.
	request v4l2Buffer
	planes  [maxPlanes]v4l2Plane

	held         v4l2Buffer // the one buffer that the driver does not have
	heldPlane    v4l2Plane
	holding      bool
	started      bool   // a frame has been returned
	lastSequence uint32 // of that frame
}

func (v v4l2) start(m mode, options DeviceOptions) (*Device, error) {
	n, err := v.open(m.node.Path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.node.Path, err)
	}
	s := &mappedStream{node: n, bufType: m.node.bufType(), timeout: options.Timeout}
	device := &Device{info: m.node.DeviceInfo, stream: s}
	if s.layout, err = setFormat(n, m, options); err == nil {
		device.rate, err = setRate(n, s.bufType, options.Rate)
	}
	if err == nil {
		err = s.mapBuffers()
	}
	if err == nil {
		err = s.streamOn(m.node)
	}
	if err != nil {
		s.close()
		return nil, fmt.Errorf("%s: %w", m.node.Path, err)
	}
	if s.frame = s.layout.newFrame(); s.layout.Format == MJPEG {
		s.jpeg = newJPEGReader(s.layout.Width, s.layout.Height)
	}
	if device.layout = s.layout; m.node.isSideways(options) {
		device.upright = new(frameWithRoom(s.layout.Format.Kind(), s.layout.Width*s.layout.Height))
	}
	return device, nil
}

// exchange makes a request about one buffer, and returns what the driver says of its first plane.
func (s *mappedStream) exchange(request uintptr, index uint32) (v4l2Plane, error) {
	s.request = v4l2Buffer{index: index, bufType: s.bufType, memory: memoryMmap}
	if s.bufType == bufTypeVideoCapture {
		err := s.node.ioctl(request, unsafe.Pointer(&s.request))
		return v4l2Plane{bytesUsed: s.request.bytesUsed, length: s.request.length, location: s.request.location}, err
	}
	clear(s.planes[:])
	s.request.location, s.request.length = v4l2Location(uintptr(unsafe.Pointer(&s.planes))), maxPlanes
	err := s.node.ioctl(request, unsafe.Pointer(&s.request))
	return s.planes[0], err
}

func (s *mappedStream) mapBuffers() error {
	request := v4l2Requestbuffers{count: bufferCount, bufType: s.bufType, memory: memoryMmap}
	if err := s.node.ioctl(vidiocReqbufs, unsafe.Pointer(&request)); err != nil {
		return explain("get buffers", err)
	}
	if request.count < 2 {
		return errors.New("the driver has too little memory for two frames; try a smaller size")
	}
	for index := range request.count {
		plane, err := s.exchange(vidiocQuerybuf, index)
		if err != nil {
			return explain("query a buffer", err)
		}
		memory, err := s.node.mmap(plane.location.offset(), plane.length)
		if err != nil {
			return explain("map a buffer", err)
		}
		s.buffers = append(s.buffers, memory)
		if err := s.enqueue(index); err != nil {
			return err
		}
	}
	return nil
}

func (s *mappedStream) streamOn(info nodeInfo) error {
	switch err := s.node.ioctl(vidiocStreamon, unsafe.Pointer(&s.bufType)); {
	case err == nil:
		return nil
	case err != unix.EINVAL && err != unix.EPIPE && err != unix.ENOLINK:
		return explain("start streaming", err)
	case info.needsPipeline && !info.isRibbonCamera():
		return fmt.Errorf("cannot start streaming: %v; %s", err, pipelineHint)
	default:
		return fmt.Errorf("cannot start streaming: %v; %s", err, ribbonCameraHint)
	}
}

func (s *mappedStream) enqueue(index uint32) error {
	if _, err := s.exchange(vidiocQbuf, index); err != nil {
		return explain("queue a buffer", err)
	}
	return nil
}

// release gives the held buffer, if any, back to the driver.
func (s *mappedStream) release() error {
	if !s.holding {
		return nil
	}
	s.holding = false
	return s.enqueue(s.held.index)
}

// drain takes the filled buffers, holds the newest, and returns how many there were.
func (s *mappedStream) drain() (int, error) {
	for count := range s.buffers {
		plane, err := s.exchange(vidiocDqbuf, 0)
		if err == unix.EAGAIN {
			return count, nil
		}
		if err != nil {
			return count, explain("take a frame", err)
		}
		newest := s.request
		if newest.index >= uint32(len(s.buffers)) {
			return count, fmt.Errorf("the driver returned buffer %d of %d", newest.index, len(s.buffers))
		}
		err = s.release()
		s.held, s.heldPlane, s.holding = newest, plane, true
		if err != nil {
			return count, err
		}
	}
	return len(s.buffers), nil
}

func (s *mappedStream) next(ctx context.Context) (*Frame, error) {
	deadline := time.Now().Add(s.timeout)
	taken := 0
	var damage error
	for first := true; ; first = false {
		if err := cmp.Or(ctx.Err(), s.release()); err != nil {
			return nil, err
		}
		count, err := s.drain()
		if err != nil {
			return nil, err
		}
		taken += count
		// If the driver ran out of buffers while the caller was busy, even the
		// newest of them may be old.
		stale := first && count >= len(s.buffers)-1
		if count > 0 && !stale {
			captured := s.held.captureTime() // before decoding takes its time
			if damage = s.decode(); damage == nil {
				s.frame.Time = captured
				s.countDropped(taken - 1)
				return &s.frame, nil
			}
		}
		switch {
		case time.Now().Before(deadline):
		case damage != nil:
			return nil, fmt.Errorf("the camera sent only damaged frames for %v: %w", s.timeout, damage)
		default:
			return nil, fmt.Errorf("the camera has stalled: no frame for %v; check its cable and power", s.timeout)
		}
		if err := cmp.Or(s.release(), s.node.wait(pollInterval)); err != nil {
			return nil, err
		}
	}
}

// captureTime returns the buffer's timestamp if that is on the monotonic clock, and otherwise the present.
func (b *v4l2Buffer) captureTime() time.Duration {
	stamp := time.Duration(b.timestamp[0])*time.Second + time.Duration(b.timestamp[1])*time.Microsecond
	if b.flags&bufFlagsClock == bufFlagMonotonic && stamp > 0 {
		return stamp
	}
	return monotonicNow()
}

func monotonicNow() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // every Linux has this clock
	return time.Duration(now.Nano())
}

func (s *mappedStream) await() error {
	_, err := s.next(context.Background())
	s.started = false // what passes before the caller's first frame is not dropped
	return err
}

func (s *mappedStream) decode() error {
	data := s.buffers[s.held.index]
	end := min(s.heldPlane.bytesUsed, uint32(len(data)))
	data = data[min(s.heldPlane.dataOffset, end):end]
	switch {
	case s.held.flags&bufFlagError != 0:
		return errors.New("the driver marked the frame as corrupt")
	case s.layout.Format == MJPEG:
		return s.jpeg.unpack(&s.frame, data)
	case len(data) < s.layout.usedBytes():
		return fmt.Errorf("a frame has %d bytes of %d", len(data), s.layout.usedBytes())
	}
	s.layout.unpack(&s.frame, data)
	return nil
}

// countDropped also counts, by their sequence numbers, frames that never
// reached a buffer. Some drivers leave those numbers at zero.
func (s *mappedStream) countDropped(skipped int) {
	s.frame.Dropped = 0
	if s.started {
		s.frame.Dropped = max(skipped, int(int32(s.held.sequence-s.lastSequence-1)))
	}
	s.started, s.lastSequence = true, s.held.sequence
}

// close needs no request to stop: the last reference to the file takes the stream with it.
func (s *mappedStream) close() error {
	s.frame = Frame{}
	var err error
	for _, memory := range s.buffers {
		err = errors.Join(err, s.node.munmap(memory))
	}
	return errors.Join(err, s.node.close())
}
