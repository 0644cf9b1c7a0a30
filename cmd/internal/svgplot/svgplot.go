// Package svgplot draws the commands' plots as SVG: cost against time, fitted curves, and the paths of pose graphs.
package svgplot

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// The Okabe-Ito colours, which stay apart for colour-blind readers.
var colours = [...]string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"}

// A canvas is a document being written.
type canvas struct{ *bufio.Writer }

func newCanvas(w io.Writer, title string, width, height int) canvas {
	c := canvas{bufio.NewWriter(w)}
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13">`+"\n", width, height)
	fmt.Fprintf(c, "<title>%s</title>\n", escape(title))
	fmt.Fprintln(c, `<rect width="100%" height="100%" fill="white"/>`)
	return c
}

func (c canvas) text(x, y float64, anchor, content string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`+"\n", x, y, anchor, escape(content))
}

func (c canvas) line(x1, y1, x2, y2 float64, colour string, thickness int) {
	fmt.Fprintf(c, `<path d="M%.1f %.1fL%.1f %.1f" stroke="%s" stroke-width="%d"/>`+"\n", x1, y1, x2, y2, colour, thickness)
}

func (c canvas) finish() error {
	fmt.Fprintln(c, "</svg>")
	return c.Flush()
}

func label(v float64) string { return strconv.FormatFloat(v, 'g', 7, 64) }

func escape(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a Builder cannot fail
	return b.String()
}
