package ellipse

import (
	"image"
	"math"
)

// picture is a grey frame in which the target is dark: a bright target is read inverted.
type picture struct {
	pixels                []uint8
	width, height, stride int
	invert                uint32 // no bits or all, to xor with pixels
}

// pictureOf fails for a frame that is empty or shorter than its own bounds say, and for one whose
// rows lie so far apart that the kernels' 32-bit offsets would not reach them.
func pictureOf(frame *image.Gray, bright bool) (picture, bool) {
	if frame == nil {
		return picture{}, false
	}
	p := picture{pixels: frame.Pix, width: frame.Rect.Dx(), height: frame.Rect.Dy(), stride: frame.Stride}
	if bright {
		p.invert = math.MaxUint32
	}
	whole := p.width >= minFrameSide && p.height >= minFrameSide && p.stride >= p.width && p.stride <= math.MaxInt32/p.height &&
		len(p.pixels) >= p.width && (len(p.pixels)-p.width)/p.stride >= p.height-1
	return p, whole
}

func (p *picture) row(y int) []uint8 { return p.pixels[y*p.stride:][:p.width] }

func (p *picture) contains(x, y float32) bool {
	return x >= 0 && y >= 0 && x <= float32(p.width-1) && y <= float32(p.height-1)
}

// A fan is a set of rays, each with a start and a unit direction.
type fan struct{ x, y, nx, ny [rays]float32 }

// sample reads the first len(dst) rays at a distance along them, each as the mean of two points
// aside to either side. That lessens noise, but hardly blurs an edge that the ray crosses.
// Beyond the border it repeats the border.
func (p *picture) sample(dst []float32, f *fan, along, aside float32) {
	// Staying just short of the last column and row keeps all four neighbours in the picture.
	const short = 1 - epsilon
	right, bottom := short*float32(p.width-1), short*float32(p.height-1)
	sampleAcross(dst, f.x[:], f.y[:], f.nx[:], f.ny[:], along, aside, p.pixels, p.stride-2, uint32(p.stride), p.invert, right, bottom)
}

// pixelVector is the fewest elements that the kernels on bytes take.
const pixelVector = 32

// halved returns the picture at half its size, in store.
func (p *picture) halved(store []uint8) picture {
	half := picture{pixels: store, width: p.width / 2, height: p.height / 2, stride: p.width / 2, invert: p.invert}
	for y := range half.height {
		if half.width >= pixelVector {
			halve(half.row(y), p.row(2*y), p.row(2*y+1))
		} else {
			halveGeneric(half.row(y), p.row(2*y), p.row(2*y+1))
		}
	}
	return half
}

// widenRow sets dst to a row's greys.
func (p *picture) widenRow(dst []float32, y int) {
	if p.width >= pixelVector {
		widen(dst[:p.width], p.row(y), p.invert)
	} else {
		widenGeneric(dst[:p.width], p.row(y), p.invert)
	}
}
