package curve

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/fit32/fit32/lm"
)

// A Fit is what a solve found.
type Fit struct {
	Status lm.Status
	Params []Param
	// Covariance has a row for each parameter. That of an open one has +Inf on the diagonal, and 0 beside it.
	Covariance       [][]float64
	Cost             float64
	Rank, Iterations int
	Seconds          float64
	// Warnings end with advice, unless the status is Converged.
	Warnings []string
}

func (f *Fit) warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

// Bytes returns about the most memory that a fit takes.
func (d *Data) Bytes() int64 {
	// At worst, every operation has a float64 series, and then a float32 one.
	return 12 * int64(d.Residuals) * int64(d.model.operations+2)
}

// start returns the free parameters' first values, within their bounds.
func (d *Data) start() (x []float64) {
	for _, p := range d.Params {
		if !p.IsFixed {
			x = append(x, p.clamp(p.Value))
		}
	}
	return x
}

// Fit solves for the parameters.
func (d *Data) Fit() (*Fit, error) {
	began := time.Now()
	fit := &Fit{Params: slices.Clone(d.Params)}
	var free []*Param
	for j := range fit.Params {
		if p := &fit.Params[j]; !p.IsFixed {
			p.Value = p.clamp(p.Value)
			free = append(free, p)
		}
	}
	if len(free) == 0 {
		return nil, errors.New("every parameter is fixed, which leaves nothing to fit")
	}
	equations := d.fold(nil)
	wide := &descent{system: newSystem(equations, free, d.settings.Loss), data: d, pinned: -1}
	var rough roughFit
	end := wide.fitFromSample(equations)
	if end == nil {
		var err error
		if rough, err = fitRoughly(equations, free, &d.settings); err != nil {
			return nil, err
		} else if end = wide.finish(rough, d.start()); end == nil {
			return nil, d.explainStart(fit.Params)
		}
	}
	fit.Status, fit.Cost, fit.Iterations = end.status, end.point.cost, wide.iterations
	fit.Rank = len(fit.Params) - len(end.dependent)
	for j, p := range free {
		p.Value = end.point.x[j]
	}
	d.estimateErrors(fit, end.subspace)
	for j, p := range free {
		p.RanOff = fit.Status == lm.RanOff && (slices.Contains(rough.runaways, j) || len(rough.runaways) == 0 && !isFinite(p.Error))
	}
	d.advise(fit, wide, end.subspace)
	fit.Seconds = time.Since(began).Seconds()
	return fit, nil
}

// estimateErrors sets the covariance and the standard errors.
func (d *Data) estimateErrors(fit *Fit, s *subspace) {
	p, count := s.point, float64(d.Residuals)
	freedom, variance := count-float64(len(s.moving)), 1.0
	switch {
	case freedom <= 0 && !d.settings.AbsoluteSigma:
		variance = math.Inf(1)
		fit.warn("errors cannot be estimated without more residuals than parameters")
	case d.settings.Loss.rho != nil:
		if variance = p.moments.variance(count, freedom, d.settings.AbsoluteSigma); !isFinite(variance) || fit.Status == lm.NoInliers {
			variance = math.Inf(1)
			fit.warn("errors cannot be estimated with so few residuals within the loss's scale")
		}
	case !d.settings.AbsoluteSigma:
		variance = 2 * p.cost / freedom
	}
	var places []int // of the free parameters, among all
	for at, param := range fit.Params {
		if fit.Covariance = append(fit.Covariance, make([]float64, len(fit.Params))); !param.IsFixed {
			places = append(places, at)
		}
	}
	rows := s.inverseRows()
	isOpen := s.open(rows)
	for k, i := range s.moving {
		isOpen[i] = isOpen[i] || !isFinite(variance)
		for l, j := range s.moving[:k+1] {
			if !isOpen[i] && !isOpen[j] {
				entry := variance / p.norms[i] * dot(rows[k], rows[l]) / p.norms[j]
				fit.Covariance[places[i]][places[j]], fit.Covariance[places[j]][places[i]] = entry, entry
			}
		}
	}
	for j, at := range places {
		if isOpen[j] {
			fit.Covariance[at][at] = math.Inf(1)
		}
		fit.Params[at].Error = math.Sqrt(fit.Covariance[at][at])
	}
}

// sides evaluates an equation as it is written, on the given inputs.
func (d *Data) sides(e *equation, params []Param, known map[string]series) (left, right series) {
	values := maps.Clone(known)
	for _, p := range params {
		values[p.Name] = series{p.Value}
	}
	if left = e.yValues; e.left != nil {
		left = d.evaluate(e.left, values)
	}
	return left, d.evaluate(e.right, values)
}

// explainStart names a row at which the start cannot be evaluated.
func (d *Data) explainStart(start []Param) error {
	remedy := fmt.Sprintf("move the start with %sstart", d.settings.OptionPrefix)
	for _, e := range d.equations {
		left, right := d.sides(e, start, e.known)
		for row := range e.rows {
			if a, b := left.at(row), right.at(row); !isFinite(b * b) {
				return fmt.Errorf("%s: at the start, the formula is %.3g there: check the row, or %s", d.table.place(e.tableRow(row)), b, remedy)
			} else if !isFinite(a * a) {
				return fmt.Errorf("%s: the left side of the formula is %.3g there: check the row", d.table.place(e.tableRow(row)), a)
			}
		}
	}
	return fmt.Errorf("%s: at the start, a slope of the formula is not finite, as that of sqrt(a) is at 0: %s", d.table.Name, remedy)
}
