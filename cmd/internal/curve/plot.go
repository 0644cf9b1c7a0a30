package curve

import (
	"io"
	"maps"
	"slices"

	"github.com/fit32/fit32/cmd/internal/svgplot"
)

// The curve is drawn at about one place to a pixel.
const curvePlaces = 700

// Plot draws the data, the fit and the residuals. They go against the formula's
// input if it has one, and otherwise against the fitted value.
func (d *Data) Plot(w io.Writer, title string, fit *Fit) error {
	fitted := d.predict(fit.Params, d.known)
	p := svgplot.Fit{XName: "fitted " + d.YName, YName: d.YName}
	against := fitted
	if len(d.Inputs) == 1 {
		p.XName, against = d.Inputs[0], d.known[d.Inputs[0]]
	}
	for row, y := range d.y {
		point := svgplot.FitPoint{X: against.at(row), Y: y, Residual: y - fitted.at(row)}
		if d.sigma != nil {
			point.Sigma = d.sigma.at(row)
		}
		p.Points = append(p.Points, point)
	}
	low, high, grid := slices.Min(against), slices.Max(against), make(series, curvePlaces)
	for k := range grid {
		grid[k] = low + (high-low)*float64(k)/(curvePlaces-1)
	}
	heights := grid
	if len(d.Inputs) == 1 {
		known := maps.Clone(d.known)
		known[p.XName] = grid
		heights = d.predict(fit.Params, known)
	}
	for k, x := range grid {
		p.Curve = append(p.Curve, [2]float64{x, heights.at(k)})
	}
	return p.Write(w, title)
}
