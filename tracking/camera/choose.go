package camera

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"regexp"
	"slices"
	"strings"
)

// A nodeInfo is what is known of a node, for choosing among them.
type nodeInfo struct {
	DeviceInfo
	multiPlanar   bool
	hasInput      bool // a sensor or a connector feeds it
	takesFrames   bool // a program can send it frames
	needsPipeline bool // it streams only after media-ctl or libcamera has linked it to a sensor
	// topRates holds each format's frames a second at the size that it would have, where the driver says.
	topRates map[Format]float64
}

// A mode is a node, and the format to ask it for.
type mode struct {
	node   nodeInfo
	format Format
}

func (n nodeInfo) offers(formats ...Format) bool {
	return slices.ContainsFunc(n.Formats, func(f FormatInfo) bool { return slices.Contains(formats, f.Format) })
}

func (n nodeInfo) sameDevice(other nodeInfo) bool {
	return n.Path == other.Path || n.Bus != "" && n.Bus == other.Bus && n.Driver == other.Driver
}

var errProcessor = errors.New("an image processor or a codec, not a camera")

// markProcessors rules out nodes that only give back frames sent to their device. A Raspberry Pi 4's
// bcm2835-isp is one, though it claims capture as a camera does.
func markProcessors(nodes []nodeInfo) {
	for i, n := range nodes {
		if n.Err == nil && !n.hasInput && slices.ContainsFunc(nodes, func(m nodeInfo) bool { return m.takesFrames && m.sameDevice(n) }) {
			nodes[i].Err = errProcessor
		}
	}
}

// rateSlack lets 29.97 frames a second pass for 30.
const rateSlack = 0.99

// bestFormat returns the cheapest format that has the wanted size and rate, or else the fastest that has the size.
func (n nodeInfo) bestFormat(options DeviceOptions) (best Format, found bool) {
	if n.Err != nil {
		return "", false
	}
	size := n.sensorSize(options)
	for _, format := range options.formats() {
		if !slices.ContainsFunc(n.Formats, func(f FormatInfo) bool { return f.Format == format && f.hasSize(size) }) {
			continue
		}
		rate, known := n.topRates[format]
		if !known || rate >= rateSlack*float64(options.Rate) {
			return format, true
		}
		if !found || rate > n.topRates[best] {
			best, found = format, true
		}
	}
	return best, found
}

func (f FormatInfo) hasSize(size image.Point) bool {
	return size.X == 0 || f.Range || len(f.Sizes) == 0 || slices.Contains(f.Sizes, size)
}

// bestMode chooses among the nodes of one camera: the first that suits, but colour before grey alone,
// which beside a colour node is an infrared sensor for face login or for stereo.
//
// Y16 is brightness on most cameras. It passes for depth only if trustY16 is set, on a camera that has no Z16.
func bestMode(camera []nodeInfo, options DeviceOptions, trustY16 bool) (best mode, found bool) {
	hasZ16 := slices.ContainsFunc(camera, func(n nodeInfo) bool { return n.offers(Z16) })
	for _, n := range camera {
		format, ok := n.bestFormat(options)
		if !ok || format == Y16 && options.Format != Y16 && (hasZ16 || !trustY16) {
			continue
		}
		if !found || best.node.isGrayOnly() && !n.isGrayOnly() {
			best, found = mode{n, format}, true
		}
	}
	return best, found
}

// isGrayOnly overlooks UYVY, in which a RealSense also offers its infrared picture.
func (n nodeInfo) isGrayOnly() bool {
	return n.offers(GREY) && !n.offers(YUYV, MJPEG, NV12, YU12, nv12Planes, yu12Planes)
}

var infraredName = regexp.MustCompile(`\bIR\b|(?i:infrared)`)

// rankCameras returns a mode for each camera that has one, in the order in which to try them.
func rankCameras(nodes []nodeInfo, options DeviceOptions) (modes []mode) {
	for i, n := range nodes {
		if slices.ContainsFunc(nodes[:i], n.sameDevice) {
			continue
		}
		if m, ok := bestMode(nodesOf(n, nodes), options, false); ok {
			modes = append(modes, m)
		}
	}
	lateness := func(m mode) int {
		switch {
		case infraredName.MatchString(m.node.Name):
			return 2
		case m.node.needsPipeline:
			return 1
		}
		return 0
	}
	slices.SortStableFunc(modes, func(a, b mode) int { return cmp.Compare(lateness(a), lateness(b)) })
	return modes
}

// nodesOf returns the nodes that belong to the same device as n.
func nodesOf(n nodeInfo, nodes []nodeInfo) []nodeInfo {
	return slices.DeleteFunc(slices.Clone(nodes), func(other nodeInfo) bool { return !n.sameDevice(other) })
}

const (
	ribbonCameraHint = "a Raspberry Pi ribbon camera cannot stream through V4L2 alone: " +
		"pipe it in as raw yuv420 frames, from rpicam-vid -t 0 -n --codec yuv420 --width 640 --height 480 -o -"
	pipelineHint = "link this node to its sensor with media-ctl first, or pipe raw frames in from libcamera"
	y16Hint      = "Y16 is brightness on most cameras: if it is depth on this one, name the node or ask for that format"
	depthHint    = "OAK-D, Arducam ToF and Orbbec Gemini 2 cameras give depth only through their makers' libraries: " +
		"pipe it in as raw z16 frames, as docs/cameras.md shows"
)

func (n nodeInfo) isRibbonCamera() bool { return n.Driver == "unicam" || n.Driver == "rp1-cfe" }

func explainNoNode(nodes []nodeInfo, options DeviceOptions) error {
	lines := []string{fmt.Sprintf("found no camera node with %s frames in a format of %v", options.Kind, options.formats())}
	if len(nodes) == 0 {
		lines[0] = "found no camera: there is no /dev/video* device"
	} else if options.Width != 0 {
		lines[0] += fmt.Sprintf(" at %dx%d", options.Width, options.Height)
	}
	for _, node := range nodes {
		lines = append(lines, "  "+node.summary(options))
	}
	anyCamera := func(test func(nodeInfo) bool) bool {
		return slices.ContainsFunc(nodes, func(n nodeInfo) bool { return n.Err == nil && test(n) })
	}
	switch {
	case options.Kind == Gray && slices.ContainsFunc(nodes, nodeInfo.isRibbonCamera):
		lines = append(lines, ribbonCameraHint)
	case options.Kind == Gray || anyCamera(func(n nodeInfo) bool { return n.offers(Z16) }):
	case anyCamera(func(n nodeInfo) bool { return n.offers(Y16) }):
		lines = append(lines, y16Hint, depthHint)
	default:
		lines = append(lines, depthHint)
	}
	return errors.New(strings.Join(lines, "\n"))
}

// summary lists a node's formats, with the sizes of those that would do.
func (n nodeInfo) summary(options DeviceOptions) string {
	if n.Err != nil {
		return fmt.Sprintf("%s: %v", n.Path, n.Err)
	}
	var offered []string
	for _, f := range n.Formats {
		if slices.Contains(options.formats(), f.Format) {
			offered = append(offered, f.String())
		} else {
			offered = append(offered, string(f.Format))
		}
	}
	return fmt.Sprintf("%s offers %s", n.Path, strings.Join(offered, ", "))
}
