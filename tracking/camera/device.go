package camera

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"slices"
	"time"
)

// DeviceOptions choose a camera's mode. The zero value asks for grey frames at
// the size and rate that the device is already set to.
type DeviceOptions struct {
	Kind          Kind
	Format        Format        // if set, the only format accepted; it must be of Kind
	Width, Height int           // if set, the only size accepted
	Rate          int           // frames a second: the format is chosen to reach it, and the driver takes the nearest it has
	Timeout       time.Duration // how long Next waits for a frame; 5 s if zero
}

// formats returns the acceptable formats, cheapest to read first.
func (o DeviceOptions) formats() []Format {
	switch {
	case o.Format == NV12:
		return []Format{NV12, nv12Planes}
	case o.Format == YU12:
		return []Format{YU12, yu12Planes}
	case o.Format != "":
		return []Format{o.Format}
	case o.Kind == Depth:
		return []Format{Z16, Y16}
	}
	return []Format{GREY, NV12, nv12Planes, YU12, yu12Planes, YUYV, UYVY, MJPEG}
}

func (o DeviceOptions) validate() error {
	switch {
	case o.Format != "" && o.Format.Kind() != o.Kind:
		return fmt.Errorf("%s is not a format of %s frames", o.Format, o.Kind)
	case o.Rate < 0 || o.Timeout < 0:
		return errors.New("a camera's rate and timeout cannot be negative")
	case o.Width != 0 || o.Height != 0:
		return checkSize(o.Width, o.Height)
	}
	return nil
}

// DeviceInfo describes a V4L2 node.
type DeviceInfo struct {
	Path, Name, Driver string
	Bus                string       // the same for all nodes of one camera
	Formats            []FormatInfo // those that this package cannot read too
	Err                error        // why the node cannot capture, or nil
}

// FormatInfo is a format that a node offers.
type FormatInfo struct {
	Format Format
	Sizes  []image.Point // width and height
	Range  bool          // Sizes are the smallest and the largest of a range
}

// A Device is a streaming V4L2 camera. It implements Source.
type Device struct {
	info   DeviceInfo
	layout Layout
	rate   float64
	stream stream
	// upright, if not nil, takes each frame of a camera that sends them sideways.
	upright *Frame
}

// A stream is the part of a Device that depends on the operating system.
type stream interface {
	next(ctx context.Context) (*Frame, error)
	// await waits for a frame, and discards it.
	await() error
	close() error
}

// A system is the machine's video nodes.
type system interface {
	paths() ([]string, error)
	describe(path string, options DeviceOptions) nodeInfo
	start(m mode, options DeviceOptions) (*Device, error)
}

// Devices lists the V4L2 nodes. Off Linux, the error is errors.ErrUnsupported.
func Devices() ([]DeviceInfo, error) {
	nodes, err := listNodes(thisSystem(), DeviceOptions{})
	var devices []DeviceInfo
	for _, n := range nodes {
		devices = append(devices, n.DeviceInfo)
	}
	return devices, err
}

func listNodes(s system, options DeviceOptions) (nodes []nodeInfo, err error) {
	paths, err := s.paths()
	slices.SortFunc(paths, compareNatural)
	for _, path := range paths {
		nodes = append(nodes, s.describe(path, options))
	}
	markProcessors(nodes)
	return nodes, err
}

// OpenDevice starts a camera, such as /dev/video0. One camera often has
// several nodes: if this one has no suitable format, another of the same
// camera is used.
//
// An empty path takes the first camera that suits. It passes over image
// processors and codecs, prefers a colour node to an infrared one, and takes
// Y16 for depth only if options.Format says so. Where several cameras suit, it
// waits up to options.Timeout for a frame from each in turn.
//
// A RealSense L515 sends its frames transposed and mirrored. They are set
// upright, unless the size asked for is taller than it is wide.
func OpenDevice(path string, options DeviceOptions) (*Device, error) {
	return openDevice(thisSystem(), path, options)
}

func openDevice(s system, path string, options DeviceOptions) (*Device, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	options.Timeout = cmp.Or(options.Timeout, 5*time.Second)
	if path == "" {
		return openAny(s, options)
	}
	named := s.describe(path, options)
	if named.Driver == "" {
		return nil, fmt.Errorf("%s: %w", path, named.Err)
	}
	// Other nodes are opened only if this one may not be what the user is after.
	if m, ok := bestMode([]nodeInfo{named}, options, false); ok && named.hasInput {
		return s.start(m, options)
	}
	nodes, err := listNodes(s, options)
	if err != nil {
		return nil, err
	}
	nodes = slices.DeleteFunc(nodesOf(named, nodes), func(n nodeInfo) bool { return n.Path == path })
	nodes = slices.Insert(nodes, 0, named)
	markProcessors(nodes)
	m, ok := bestMode(nodes[:1], options, false)
	if !ok {
		m, ok = bestMode(nodes, options, true)
	}
	if !ok {
		return nil, explainNoNode(nodes, options)
	}
	return s.start(m, options)
}

func openAny(s system, options DeviceOptions) (*Device, error) {
	nodes, err := listNodes(s, options)
	if err != nil {
		return nil, err
	}
	modes := rankCameras(nodes, options)
	switch len(modes) {
	case 0:
		return nil, explainNoNode(nodes, options)
	case 1:
		return s.start(modes[0], options)
	}
	var failures []error
	for _, m := range modes {
		device, err := s.start(m, options)
		if err == nil {
			if err = device.stream.await(); err == nil {
				return device, nil
			}
			err = errors.Join(fmt.Errorf("%s: %w", m.node.Path, err), device.Close())
		}
		failures = append(failures, err)
	}
	return nil, fmt.Errorf("no camera sent a frame:\n%w", errors.Join(failures...))
}

// String returns the format and its sizes, such as "YUYV 640x480 1280x720".
func (f FormatInfo) String() string {
	text := string(f.Format)
	for i, size := range f.Sizes {
		if f.Range && i > 0 {
			text += " to"
		}
		text += fmt.Sprintf(" %dx%d", size.X, size.Y)
	}
	return text
}

// Info describes the node in use.
func (d *Device) Info() DeviceInfo { return d.info }

// Layout returns the format and size of the camera's frames.
func (d *Device) Layout() Layout {
	if l := d.layout; d.upright != nil {
		return Layout{l.Format, l.Height, l.Width, l.Height * l.Format.pixelBytes()}
	}
	return d.layout
}

// Rate returns the frames a second that the driver granted, or 0 if it does not say.
func (d *Device) Rate() float64 { return d.rate }

// Next returns the newest frame, waiting for one if need be. Older and damaged
// frames are skipped, and counted in Frame.Dropped. The frame may lie in the
// driver's own buffer, which is held until Next or Close is called: touching
// it after Close crashes the program.
func (d *Device) Next(ctx context.Context) (*Frame, error) {
	if d.stream == nil {
		return nil, fmt.Errorf("%s: %w", d.info.Path, fs.ErrClosed)
	}
	frame, err := d.stream.next(ctx)
	if err != nil && err != ctx.Err() {
		return nil, fmt.Errorf("%s: %w", d.info.Path, err)
	}
	if err == nil && d.upright != nil {
		d.upright.setUpright(frame)
		return d.upright, nil
	}
	return frame, err
}

// Close stops the camera.
func (d *Device) Close() error {
	stream := d.stream
	if stream == nil {
		return nil
	}
	d.stream = nil
	return stream.close()
}
