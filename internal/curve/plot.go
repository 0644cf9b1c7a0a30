package curve

import (
	"maps"
	"math"
	"slices"
)

// A Plot is what a picture of a fit shows.
type Plot struct {
	XName, YName string
	Points       []PlotPoint
	// Curve has a NaN between two equations.
	Curve [][2]float64
}

// A PlotPoint is one row of one equation. Residual is its left side less its right.
type PlotPoint struct{ X, Y, Sigma, Residual float64 }

// The curve is drawn at about one place to a pixel.
const curvePlaces = 700

// Plot returns the data, the fit and the residuals. They go against the formula's input if it
// has one, and otherwise against the fitted value. An implicit fit's right side goes against the row.
func (d *Data) Plot(fit *Fit) Plot {
	p := Plot{XName: "fitted " + d.Fitted(), YName: d.Fitted()}
	var inputs []string
	isImplicit := false
	for _, e := range d.equations {
		inputs, isImplicit = append(inputs, e.inputs...), isImplicit || e.y == ""
	}
	if inputs = slices.Compact(inputs); isImplicit {
		p.XName, p.YName = "row", "right side less left"
	} else if len(inputs) == 1 {
		p.XName = inputs[0]
	}
	for _, e := range d.equations {
		left, right := d.sides(e, fit.Params, e.known)
		against, height := right, func(grid series) series { return grid }
		switch {
		case isImplicit:
			left, right, against = call("-", right, left), series{0}, make(series, e.rows)
			for row := range against {
				against[row] = float64(e.tableRow(row) + 1)
			}
			height = func(series) series { return series{0} }
		case len(inputs) == 1:
			column, _ := d.table.column(inputs[0])
			against = make(series, e.rows)
			for row := range against {
				against[row] = column[e.tableRow(row)]
			}
			height = func(grid series) series {
				known := maps.Clone(e.known)
				known[inputs[0]] = grid
				_, right := d.sides(e, fit.Params, known)
				return right
			}
		}
		for row := range e.rows {
			point := PlotPoint{X: against.at(row), Y: left.at(row), Residual: left.at(row) - right.at(row)}
			if e.sigma != nil {
				point.Sigma = e.sigma.at(row)
			}
			p.Points = append(p.Points, point)
		}
		p.addCurve(slices.Min(against), slices.Max(against), height)
	}
	return p
}

func (p *Plot) addCurve(low, high float64, height func(grid series) series) {
	grid := make(series, curvePlaces)
	for k := range grid {
		grid[k] = low + (high-low)*float64(k)/(curvePlaces-1)
	}
	heights := height(grid)
	for k, x := range grid {
		p.Curve = append(p.Curve, [2]float64{x, heights.at(k)})
	}
	p.Curve = append(p.Curve, [2]float64{math.NaN(), math.NaN()})
}
