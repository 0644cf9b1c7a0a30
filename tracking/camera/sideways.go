package camera

import (
	"image"
	"regexp"
	"slices"
)

// A RealSense L515 sends depth and infrared in tall frames, such as 480x640, that are the wide picture
// reflected in its rising diagonal. Its maker's library undoes that, and quotes intrinsics for the result.
var sidewaysName = regexp.MustCompile(`RealSense.* L?515`)

func isTall(size image.Point) bool { return size.Y > size.X }

// isSideways reports whether the node's frames are to be set upright. Asking for a tall size gets them as they come.
func (d DeviceInfo) isSideways(options DeviceOptions) bool {
	return sidewaysName.MatchString(d.Name) && options.Width >= options.Height &&
		slices.ContainsFunc(d.Formats, func(f FormatInfo) bool { return slices.ContainsFunc(f.Sizes, isTall) })
}

// sensorSize returns the size to ask the driver for, or zero for its current one.
func (d DeviceInfo) sensorSize(options DeviceOptions) image.Point {
	if d.isSideways(options) {
		return image.Pt(options.Height, options.Width)
	}
	return image.Pt(options.Width, options.Height)
}

// setUpright makes f the upright picture of a sideways frame.
func (f *Frame) setUpright(sideways *Frame) {
	f.Width, f.Height, f.Stride, f.Dropped = sideways.Height, sideways.Width, sideways.Height, sideways.Dropped
	f.Time = sideways.Time
	if sideways.Depth != nil {
		f.Depth = antiTranspose(f.Depth, sideways.Depth, f.Width, f.Height, sideways.Stride)
	} else {
		f.Gray = antiTranspose(f.Gray, sideways.Gray, f.Width, f.Height, sideways.Stride)
	}
}

// antiTranspose returns, in the memory of dst, a picture whose pixel (x, y) is src's (height-1-y, width-1-x).
func antiTranspose[T uint8 | uint16](dst, src []T, width, height, srcStride int) []T {
	const strip = 32 // rows of src in use at a time, so that they stay in the cache
	dst = resize(dst, width*height)
	for left := 0; left < width; left += strip {
		for y := range height {
			row, from := dst[y*width:][left:min(left+strip, width)], (width-1-left)*srcStride+height-1-y
			for x := range row {
				row[x] = src[from-x*srcStride]
			}
		}
	}
	return dst
}
