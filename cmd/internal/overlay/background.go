package overlay

import "image"

// Background returns the frame as a grey picture, or nil if there is none.
// Depth is shaded from bright (near) to dark (far), and black where unknown.
// The picture may share memory with the frame.
func (o *Overlay) Background() *image.Gray {
	f := o.Frame
	if f == nil {
		return nil
	}
	bounds := image.Rect(0, 0, f.Width, f.Height)
	if f.Depth == nil {
		return &image.Gray{Pix: f.Gray, Stride: f.Stride, Rect: bounds}
	}
	near, far := int(o.Near), int(o.Far)
	if far <= near {
		near, far = o.depthRange()
	}
	const brightest, darkest = 215, 35
	picture := image.NewGray(bounds)
	for y := range f.Height {
		row := picture.Pix[y*picture.Stride:]
		for x, depth := range f.Depth[y*f.Stride:][:f.Width] {
			if depth != 0 {
				row[x] = uint8(brightest - (brightest-darkest)*(min(max(int(depth), near), far)-near)/(far-near))
			}
		}
	}
	return picture
}

// depthRange spends the shades on the nearest things, which are the ones being
// tracked: from the first percentile of depth to twice that.
func (o *Overlay) depthRange() (near, far int) {
	const binWidth = 16
	var histogram [1 << 16 / binWidth]int32
	f, known := o.Frame, int32(0)
	for y := range f.Height {
		for _, depth := range f.Depth[y*f.Stride:][:f.Width] {
			if depth != 0 {
				histogram[depth/binWidth]++
				known++
			}
		}
	}
	bin := 0
	for below := histogram[0]; below < (known+99)/100; below += histogram[bin] {
		bin++
	}
	return bin * binWidth, 2 * (bin + 1) * binWidth
}
