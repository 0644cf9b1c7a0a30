package render

import (
	"image"
	"image/color"
	"image/draw"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/math/fixed"

	"github.com/fit32/fit32/cmd/internal/overlay"
)

const (
	blankSide     = 576  // long side of a picture with no frame
	minSide       = 512  // smaller frames are enlarged, by a whole factor, to show sub-pixel fits
	maxSide       = 1920 // larger frames are reduced
	captionHeight = 18
	dashLength    = 4    // of a guessed line, and of its gaps
	ringWidth     = 1.75 // of a guessed dot
)

// A canvas rasterizes overlays at a size chosen for the first one.
type canvas struct {
	picture *image.RGBA
	area    image.Rectangle // the picture without its caption

	// An overlay's (x, y) lands at scale * (x - left, y - top).
	scale, left, top float64
}

func newCanvas(o *overlay.Overlay) *canvas {
	region := o.Region()
	width, height := float64(region.Right-region.Left), float64(region.Bottom-region.Top)
	long := max(width, height)
	scale := blankSide / long
	if o.Frame != nil {
		scale = min(math.Ceil(minSide/long), maxSide/long)
	}
	area := image.Rect(0, 0, max(1, int(math.Round(width*scale))), max(1, int(math.Round(height*scale))))
	return &canvas{picture: image.NewRGBA(image.Rect(0, 0, area.Dx(), area.Dy()+captionHeight)), area: area}
}

func (c *canvas) draw(o *overlay.Overlay, caption string) {
	region := o.Region()
	width, height := float64(c.area.Dx()), float64(c.area.Dy())
	c.scale = min(width/float64(region.Right-region.Left), height/float64(region.Bottom-region.Top))
	c.left = (float64(region.Left) + float64(region.Right) - width/c.scale) / 2
	c.top = (float64(region.Top) + float64(region.Bottom) - height/c.scale) / 2

	draw.Draw(c.picture, c.picture.Rect, image.Black, image.Point{}, draw.Src)
	if background := o.Background(); background != nil {
		c.drawBackground(background)
	}
	for _, isData := range [...]bool{true, false} {
		for i := range o.Shapes {
			if shape := &o.Shapes[i]; shape.IsData() == isData {
				c.drawShape(shape, o.Vertices[shape.Start:shape.End])
			}
		}
	}
	text := font.Drawer{Dst: c.picture, Src: image.White, Face: basicfont.Face7x13, Dot: fixed.P(4, c.picture.Rect.Dy()-5)}
	text.DrawString(caption)
}

func (c *canvas) drawShape(shape *overlay.Shape, vertices [][2]float32) {
	travelled := 0.0
	for i, v := range vertices {
		switch {
		case !shape.Joined:
			c.stroke(v, v, shape, 0)
		case i > 0:
			travelled += c.stroke(vertices[i-1], v, shape, travelled)
		}
	}
}

// drawBackground samples the nearest pixel, so that the data are seen as they are.
func (c *canvas) drawBackground(background *image.Gray) {
	width, height := float64(background.Rect.Dx()), float64(background.Rect.Dy())
	for y := range c.area.Dy() {
		v := c.top + (float64(y)+0.5)/c.scale + 0.5
		if !(v >= 0 && v < height) {
			continue
		}
		src, dst := background.Pix[int(v)*background.Stride:], c.picture.Pix[y*c.picture.Stride:]
		for x := range c.area.Dx() {
			if u := c.left + (float64(x)+0.5)/c.scale + 0.5; u >= 0 && u < width {
				gray := src[int(u)]
				dst[4*x], dst[4*x+1], dst[4*x+2] = gray, gray, gray
			}
		}
	}
}

// stroke draws a line with round ends, anti-aliased by each pixel's distance from it, and returns its length.
// Dashes go on from the length that the shape has travelled so far.
func (c *canvas) stroke(from, to [2]float32, shape *overlay.Shape, travelled float64) (length float64) {
	x0, y0 := (float64(from[0])-c.left)*c.scale-0.5, (float64(from[1])-c.top)*c.scale-0.5
	dx, dy := (float64(to[0])-float64(from[0]))*c.scale, (float64(to[1])-float64(from[1]))*c.scale
	reach := float64(shape.Width)/2 + 0.5
	left, right := span(x0, x0+dx, reach, c.area.Dx())
	top, bottom := span(y0, y0+dy, reach, c.area.Dy())
	inverseSquare := 1 / max(dx*dx+dy*dy, 1e-12)
	length = math.Hypot(dx, dy)
	for y := top; y < bottom; y++ {
		for x := left; x < right; x++ {
			u, v := float64(x)-x0, float64(y)-y0
			along := min(max((u*dx+v*dy)*inverseSquare, 0), 1)
			u, v = u-along*dx, v-along*dy
			square := u*u + v*v
			if square >= reach*reach {
				continue
			}
			depth := reach - math.Sqrt(square)
			switch {
			case shape.Guessed && shape.Joined && math.Mod(travelled+along*length, 2*dashLength) >= dashLength:
			case shape.Guessed && !shape.Joined && depth > ringWidth:
			default:
				c.blend(x, y, overlay.Palette[shape.Color], min(depth, 1))
			}
		}
	}
	return length
}

// span returns the pixels in [0, limit) that are within reach of a to b.
func span(a, b, reach float64, limit int) (first, end int) {
	clip := func(v float64) int { return int(min(max(v, 0), float64(limit))) }
	return clip(min(a, b) - reach), clip(max(a, b) + reach + 1)
}

func (c *canvas) blend(x, y int, ink color.RGBA, cover float64) {
	pixel := c.picture.Pix[c.picture.PixOffset(x, y):]
	for i, v := range [...]uint8{ink.R, ink.G, ink.B} {
		pixel[i] = uint8(float64(pixel[i])*(1-cover) + float64(v)*cover + 0.5)
	}
}
