package ellipse

import "math"

// These are the plain twins of the kernels in kernels/gen/pupil.go, and their contracts.
// Like every kernel they trust their arguments' lengths.

// halveGeneric sets dst[i] to the rounded mean of pixels 2i and 2i+1 of two rows.
// dst has at least pixelVector elements.
func halveGeneric(dst, upper, lower []uint8) {
	for i := range dst {
		dst[i] = uint8((uint(upper[2*i]) + uint(upper[2*i+1]) + uint(lower[2*i]) + uint(lower[2*i+1]) + 2) / 4)
	}
}

// widenGeneric converts pixels to floats, after an xor with the byte that invert repeats.
// dst has at least pixelVector elements.
func widenGeneric(dst []float32, pixels []uint8, invert uint32) {
	for i, pixel := range pixels[:len(dst)] {
		dst[i] = float32(pixel ^ uint8(invert))
	}
}

// scoreBlobsGeneric scores a row of cells, from index centre on, by how much darker each is than a
// ring around it. It returns the highest score, or zero. The ring lies reach, rising, falling and
// tall indices before and after a cell. dst has at least 16 elements.
func scoreBlobsGeneric(dst, cells []float32, centre, stride, reach, rising, falling, tall int, offset float32) (highest float32) {
	for i := range dst {
		dark, surround := blobLevels(cells, centre+i, stride, reach, rising, falling, tall)
		dst[i] = (surround - dark) / (dark + offset)
		highest = max(highest, dst[i])
	}
	return highest
}

// blobLevels returns the grey of the blob at a cell and that of its ring.
//
// Each of four lines through the blob counts by its darker end, so that a straight edge scores
// nothing. The darkest line has only a part of the say, since a lid's lashes may run through a pupil.
func blobLevels(cells []float32, at, stride, reach, rising, falling, tall int) (dark, surround float32) {
	const meanShare, lowestShare = 0.5, 0.4
	line := func(step int) float32 { return min(cells[at-step], cells[at+step]) }
	a, b, c, d := line(reach), line(tall), line(falling), line(rising)
	lowest := min(min(a, b), min(c, d))
	second := min(max(min(a, b), min(c, d)), min(max(a, b), max(c, d)))

	// The median of a cross leaves out a glint, and the mean prefers the blob's very centre.
	a, b, c, d = cells[at-1], cells[at+1], cells[at-stride], cells[at+stride]
	low, high := max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
	median := max(min(low, high), min(max(low, high), cells[at]))
	mean := ((a + b) + (c + d)) * 0.25
	return median + meanShare*(mean-median), second + lowestShare*(lowest-second)
}

// sampleAcrossGeneric reads a picture on rays. Each starts at (x, y) with the unit direction
// (nx, ny), and is read a distance along it, as the mean of two bilinear samples that lie
// aside to either side. Coordinates are clamped to [0, right] and [0, bottom], which are less than
// the last column and row. Pixels are inverted as by widen. lower is stride-2: the lower row is
// read as the four bytes that end at the pair, since the picture may end there. dst has at least 8 elements.
func sampleAcrossGeneric(dst, x, y, nx, ny []float32, along, aside float32, pixels []uint8, lower int, stride, invert uint32, right, bottom float32) {
	bilinear := func(x, y float32) float32 {
		x, y = clampCoordinate(x, right), clampCoordinate(y, bottom)
		column, row := int(x), int(y)
		fx, fy, at := x-float32(column), y-float32(row), row*int(stride)+column
		level := func(at int) float32 { return float32(pixels[at] ^ uint8(invert)) }
		above, below := level(at), level(at+lower+2)
		above += fx * (level(at+1) - above)
		below += fx * (level(at+lower+3) - below)
		return above + fy*(below-above)
	}
	for i := range dst {
		px, py := x[i]+along*nx[i], y[i]+along*ny[i]
		dst[i] = 0.5 * (bilinear(px-aside*ny[i], py+aside*nx[i]) + bilinear(px+aside*ny[i], py-aside*nx[i]))
	}
}

// clampCoordinate also brings a NaN into [0, limit].
func clampCoordinate(v, limit float32) float32 {
	if v < 0 {
		return 0
	}
	if v < limit {
		return v
	}
	return limit
}

// keepStrongerGeneric looks at the middle one of seven rows of a strip, each of one sample a ray.
// Where the rise of grey along a ray peaks there, its strength replaces a lower one in strongest,
// with row in place of its last rowBits bits.
//
// Strength is the rise of -1/(grey - floor), so an edge out of the dark outweighs a far larger one
// between lighter greys. Greys count as at least least above the floor.
func keepStrongerGeneric(strongest, strip []float32, floor, least float32, row uint32) {
	for i := range strongest[:rays] {
		s := func(row int) float32 { return strip[(3+row)*rays+i] }
		inner, outer := s(-2)+s(-1), s(1)+s(2)
		rise := outer - inner
		before, after := (s(0)+s(1))-(s(-3)+s(-2)), (s(2)+s(3))-(s(-1)+s(0))
		strength := rise / (max(inner-2*floor, 2*least) * max(outer-2*floor, 2*least))
		if rise < max(before, after) {
			strength = 0
		}
		strongest[i] = max(strongest[i], math.Float32frombits(math.Float32bits(strength)&^(1<<rowBits-1)|row))
	}
}

// cappedSquaresGeneric sets dst to the points' squared distances, to first order, from the ellipse
// p' [xx xy; xy yy] p = 1 about (cx, cy). They are capped at inside or outside, by the point's side.
func cappedSquaresGeneric(dst, x, y []float32, cx, cy, xx, xy, yy, inside, outside float32) {
	for i := range dst {
		dx, dy := x[i]-cx, y[i]-cy
		gx, gy := xx*dx+xy*dy, xy*dx+yy*dy
		excess := 0.5 * (gx*dx + gy*dy - 1)
		limit := outside
		if excess < 0 {
			limit = inside
		}
		dst[i] = min(limit, excess*excess/(gx*gx+gy*gy))
	}
}
