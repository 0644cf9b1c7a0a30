package svgplot

import (
	"fmt"
	"io"
	"math"
	"strconv"
)

// A Fit is data, and a curve through them. What is not finite is left out of the plot.
type Fit struct {
	XName, YName string
	Points       []FitPoint
	Curve        [][2]float64
}

// A FitPoint is one row of data. Sigma, if not zero, is half the length of its error bar.
type FitPoint struct{ X, Y, Sigma, Residual float64 }

// The frames of the two panels.
const fitLeft, fitRight, fitTop, fitBottom, residualTop, residualBottom = 100, 730, 45, 355, 385, 535

// A scale maps a range of values to pixels.
type scale struct {
	axis
	name     string
	origin   float64 // taken from the values where their labels would be too long
	from, to float64
}

func isDrawable(v float64) bool { return math.Abs(v) <= math.MaxFloat32 }

func newScale(name string, from, to float64, points []FitPoint, values func(FitPoint) (low, high float64)) scale {
	s, low, high := scale{name: name, from: from, to: to}, math.Inf(1), math.Inf(-1)
	for _, p := range points {
		if a, b := values(p); isDrawable(a) && isDrawable(b) {
			low, high = min(low, a), max(high, b)
		}
	}
	if low > high {
		low, high = 0, 0
	}
	if span := high - low; span > 0 && math.Abs(low) > 1e4*span {
		unit := math.Pow(10, math.Ceil(math.Log10(span)))
		s.origin = math.Round(low/unit) * unit
		s.name = fmt.Sprintf("%s, less %s", name, strconv.FormatFloat(s.origin, 'g', 15, 64))
	}
	s.axis = linearAxis(low-s.origin, high-s.origin)
	return s
}

func (s scale) pixel(v float64) float64 { return s.from + (s.to-s.from)*s.fraction(v-s.origin) }

// Write draws the data with the curve, and the residuals beneath them.
func (f Fit) Write(w io.Writer, title string) error {
	c := newCanvas(w, title, fitRight+30, residualBottom+55)
	c.text(fitLeft, fitTop-20, "start", title)
	x := newScale(f.XName, fitLeft, fitRight, f.Points, func(p FitPoint) (float64, float64) { return p.X, p.X })
	y := newScale(f.YName, fitBottom, fitTop, f.Points, func(p FitPoint) (float64, float64) { return p.Y - p.Sigma, p.Y + p.Sigma })
	residual := newScale("data less fit", residualBottom, residualTop, f.Points, func(p FitPoint) (float64, float64) {
		return min(p.Residual-p.Sigma, 0), max(p.Residual+p.Sigma, 0)
	})
	c.grid(x, y)
	c.grid(x, residual)
	for _, v := range x.ticks {
		c.text(x.pixel(v+x.origin), residualBottom+20, "middle", label(v))
	}
	c.text((fitLeft+fitRight)/2, residualBottom+42, "middle", x.name)
	c.line(fitLeft, residual.pixel(0), fitRight, residual.pixel(0), colours[1], 2)
	c.marks(f.Points, x, y, func(p FitPoint) float64 { return p.Y })
	c.marks(f.Points, x, residual, func(p FitPoint) float64 { return p.Residual })

	fmt.Fprintf(c, `<path fill="none" stroke="%s" stroke-width="2" d="`, colours[1])
	pen := 'M'
	for _, p := range f.Curve {
		// The line breaks at a pole, and where the formula has no value.
		if up := y.pixel(p[1]); up >= fitTop-15 && up <= fitBottom+15 && isDrawable(p[0]) {
			fmt.Fprintf(c, "%c%.1f %.1f", pen, x.pixel(p[0]), up)
			pen = 'L'
		} else {
			pen = 'M'
		}
	}
	fmt.Fprintln(c, `"/>`)
	return c.finish()
}

func (c canvas) grid(x, y scale) {
	for _, v := range x.ticks {
		c.line(x.pixel(v+x.origin), y.from, x.pixel(v+x.origin), y.to, "#ddd", 1)
	}
	for _, v := range y.ticks {
		c.line(x.from, y.pixel(v+y.origin), x.to, y.pixel(v+y.origin), "#ddd", 1)
		c.text(x.from-8, y.pixel(v+y.origin)+4, "end", label(v))
	}
	fmt.Fprintf(c, `<text transform="translate(18 %g) rotate(-90)" text-anchor="middle">%s</text>`+"\n", (y.from+y.to)/2, escape(y.name))
}

// marks draws one point at most in each square of two pixels, which bounds the file whatever the rows.
func (c canvas) marks(points []FitPoint, x, y scale, height func(FitPoint) float64) {
	isDrawn := map[[2]int]bool{}
	var bars []byte
	fmt.Fprintf(c, `<path stroke="%s" stroke-width="5" stroke-linecap="round" d="`, colours[0])
	for _, p := range points {
		v := height(p)
		if !isDrawable(p.X) || !isDrawable(math.Abs(v)+p.Sigma) {
			continue
		}
		across, up := x.pixel(p.X), y.pixel(v)
		if square := [2]int{int(across / 2), int(up / 2)}; !isDrawn[square] {
			isDrawn[square] = true
			if fmt.Fprintf(c, "M%.1f %.1fh0", across, up); p.Sigma > 0 {
				bars = fmt.Appendf(bars, "M%.1f %.1fV%.1f", across, y.pixel(v-p.Sigma), y.pixel(v+p.Sigma))
			}
		}
	}
	fmt.Fprintf(c, "\"/>\n<path stroke=\"%s\" d=\"%s\"/>\n", colours[0], bars)
}
