package curve

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/internal/formula"
	"github.com/fit32/fit32/lm"
)

// advise looks for what the descent cannot see, as it lies in the data or the formula, and says what to try.
func (d *Data) advise(fit *Fit, wide *descent, end *subspace) {
	if fit.Status == lm.Converged && len(end.dependent) == 0 && d.equations[0].y != "" {
		return
	}
	remedies := d.originRemedies()
	if len(remedies) > 0 && len(end.dependent) > 0 && fit.Status != lm.NoInliers && d.hasHigherRankNearZero(wide, end) {
		fit.Status = lm.BeyondFloat32
	}
	if d.holdsForAnyData(wide, end.point.x) {
		fit.warn("with these values the equation holds for any data: fix a parameter that scales it, or divide by that one")
	}
	switch advice := strings.Join(remedies, "; "); {
	case fit.Status == lm.Converged:
	case fit.Status == lm.BeyondFloat32 && advice != "":
		fit.warn("%v. The formula's terms cancel by more digits than even float64 has: %s.", fit.Status, advice)
	case fit.Status == lm.BeyondFloat32:
		fit.warn("%v. The formula's terms cancel by more digits than even float64 has: subtract the middle of each column from it, use fewer terms, or start nearer the answer.", fit.Status)
	case advice != "":
		fit.warn("%v. %s It may help to %s.", fit.Status, fit.Status.Advice(), advice)
	default:
		fit.warn("%v. %s", fit.Status, fit.Status.Advice())
	}
	for j := range fit.Params {
		fit.Params[j].RanOff = fit.Params[j].RanOff && fit.Status == lm.RanOff
	}
}

// origin returns a round number near values that lie far from 0 for their spread, or else 0.
func origin(values series) float64 {
	const farInSpreads = 10
	low, high := slices.Min(values), slices.Max(values)
	if spread := high - low; spread > 0 && min(math.Abs(low), math.Abs(high)) > farInSpreads*spread {
		digits := math.Floor(math.Log10(math.Abs(low))) - math.Floor(math.Log10(spread))
		round, _ := strconv.ParseFloat(strconv.FormatFloat(low, 'e', int(digits), 64), 64)
		return round
	}
	return 0
}

// originRemedies says what to subtract from each distant column from which the formula subtracts no number.
func (d *Data) originRemedies() (remedies []string) {
	isShifted := map[string]bool{}
	for _, s := range d.model.statements {
		visit(func(n *formula.Node) {
			if n.Kind == formula.Call && (n.Text == "-" || n.Text == "+") && n.Args[0].Kind == formula.Name && (n.Args[1].Kind == formula.Number || d.settings.Fixed[n.Args[1].Text]) {
				isShifted[n.Args[0].Text] = true
			}
		}, s.Left, s.Value)
	}
	for _, e := range d.equations {
		for _, name := range e.inputs {
			if o := origin(e.known[name]); o != 0 && !isShifted[name] {
				text, sign := strconv.FormatFloat(o, 'f', -1, 64), "-"
				if len(text) > 20 {
					text = fmt.Sprint(o)
				}
				if isShifted[name] = true; o < 0 {
					sign = "+"
				}
				remedies = append(remedies, fmt.Sprintf("subtract %s from %s, by writing (%[2]s%s%s) in its place", text, formula.Quote(name), sign, strings.TrimPrefix(text, "-")))
			}
		}
	}
	return remedies
}

// hasHigherRankNearZero tells columns that rounding made dependent from ones that the formula did:
// only the former come apart when distant inputs are brought near 0. That may show only at the start,
// since exp(-k*t) has a value in Unix time only for a k that is next to 0.
func (d *Data) hasHigherRankNearZero(wide *descent, end *subspace) bool {
	near := newSystem(d.fold(func(input series) series { return call("-", input, series{origin(input)}) }), wide.params, Loss{})
	return slices.ContainsFunc([][]float64{end.point.x, d.start()}, func(x []float64) bool {
		p := near.measure(x, nil)
		return p.isFinite() && len(newSubspace(near.sharpen(p), make([]bool, len(x))).dependent) < len(end.dependent)
	})
}

// holdsForAnyData reports whether an implicit fit has found an answer such as a = b = 0 for 0 = a*x + b*y.
func (d *Data) holdsForAnyData(wide *descent, end []float64) bool {
	if slices.ContainsFunc(d.equations, func(e *equation) bool { return e.y != "" }) {
		return false
	}
	others := newSystem(d.fold(func(input series) series { return call("*", input, series{2}) }), wide.params, Loss{})
	return others.measure(end, nil).misfit < 1e-12*others.measure(d.start(), nil).misfit
}
