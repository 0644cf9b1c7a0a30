// Package costplot draws the cost of solver runs against time, as SVG.
package costplot

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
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

// The Okabe-Ito colours, which stay apart for colour-blind readers.
var colours = [...]string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"}

// Write draws one line for each series.
func Write(w io.Writer, title string, series []Series) error {
	seconds, cost := axesFor(series)
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13">`+"\n", width, height)
	fmt.Fprintf(out, "<title>%s</title>\n", escape(title))
	fmt.Fprintln(out, `<rect width="100%" height="100%" fill="white"/>`)
	text := func(x, y float64, anchor, content string) {
		fmt.Fprintf(out, `<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`+"\n", x, y, anchor, escape(content))
	}
	line := func(x1, y1, x2, y2 float64, colour string, thickness int) {
		fmt.Fprintf(out, `<path d="M%.1f %.1fL%.1f %.1f" stroke="%s" stroke-width="%d"/>`+"\n", x1, y1, x2, y2, colour, thickness)
	}
	xOf := func(v float64) float64 { return left + (right-left)*seconds.fraction(v) }
	yOf := func(v float64) float64 { return bottom - (bottom-top)*cost.fraction(v) }

	text(left, top-20, "start", title)
	text((left+right)/2, bottom+42, "middle", "seconds")
	fmt.Fprintf(out, `<text transform="translate(18 %d) rotate(-90)" text-anchor="middle">cost</text>`+"\n", (top+bottom)/2)
	for _, v := range seconds.ticks {
		line(xOf(v), top, xOf(v), bottom, "#ddd", 1)
		text(xOf(v), bottom+20, "middle", label(v))
	}
	for _, v := range cost.ticks {
		line(left, yOf(v), right, yOf(v), "#ddd", 1)
		text(left-8, yOf(v)+4, "end", label(v))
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
		line(right+15, y, right+40, y, colour, 2)
		text(right+46, y+4, "start", s.Name)
	}
	fmt.Fprintln(out, "</svg>")
	return out.Flush()
}

func (s Sample) drawable() bool {
	return s.Seconds >= 0 && s.Seconds <= math.MaxFloat32 && s.Cost >= 0 && s.Cost <= math.MaxFloat32
}

func label(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }

func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a Builder cannot fail
	return b.String()
}
