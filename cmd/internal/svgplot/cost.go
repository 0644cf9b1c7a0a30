package svgplot

import (
	"fmt"
	"io"
	"math"
)

// Sample is the cost after some time.
type Sample struct {
	Seconds, Cost float64
}

// Series is one run. Samples that are negative or not finite are left out of the plot.
type Series struct {
	Name    string
	Samples []Sample
}

const (
	width, height            = 760, 440
	left, right, top, bottom = 80, 600, 45, 385
	// logRatio is the range of cost from which a linear axis would hide the end of the run.
	logRatio = 10
)

// Costs draws one line for each series.
func Costs(w io.Writer, title string, series []Series) error {
	seconds, cost := axesFor(series)
	out := newCanvas(w, title, width, height)
	xOf := func(v float64) float64 { return left + (right-left)*seconds.fraction(v) }
	yOf := func(v float64) float64 { return bottom - (bottom-top)*cost.fraction(v) }

	out.text(left, top-20, "start", title)
	out.text((left+right)/2, bottom+42, "middle", "seconds")
	fmt.Fprintf(out, `<text transform="translate(18 %d) rotate(-90)" text-anchor="middle">cost</text>`+"\n", (top+bottom)/2)
	for _, v := range seconds.ticks {
		out.line(xOf(v), top, xOf(v), bottom, "#ddd", 1)
		out.text(xOf(v), bottom+20, "middle", label(v))
	}
	for _, v := range cost.ticks {
		out.line(left, yOf(v), right, yOf(v), "#ddd", 1)
		out.text(left-8, yOf(v)+4, "end", label(v))
	}
	for i, s := range series {
		colour := colours[i%len(colours)]
		fmt.Fprintf(out, `<polyline fill="none" stroke="%s" stroke-width="2" stroke-linecap="round" points="`, colour)
		for _, sample := range s.Samples {
			if sample.drawable() {
				fmt.Fprintf(out, "%.1f,%.1f ", xOf(sample.Seconds), yOf(sample.Cost))
			}
		}
		fmt.Fprintln(out, `"/>`)
		y := float64(top + 10 + 22*i)
		out.line(right+15, y, right+40, y, colour, 2)
		out.text(right+46, y+4, "start", s.Name)
	}
	return out.finish()
}

func (s Sample) drawable() bool {
	return s.Seconds >= 0 && s.Seconds <= math.MaxFloat32 && s.Cost >= 0 && s.Cost <= math.MaxFloat32
}
