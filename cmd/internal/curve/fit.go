// Package curve fits a formula to the columns of a table, for "fit32 curve".
package curve

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/internal/formula"
	"github.com/fit32/fit32/lm"
)

// A Param is one unknown: its start before a fit, and its value and standard error after it.
type Param struct {
	Name         string
	Value, Error float32
	Low, High    float32
	IsFixed      bool
	RanOff       bool
}

// A Fit is what a solve found.
type Fit struct {
	lm.Result
	Params   []Param
	Rank     int
	Seconds  float64
	Warnings []string
}

// Bytes returns about the most memory that a fit takes.
func (d *Data) Bytes() int64 {
	// At worst, every operation has a float64 series, and then a float32 one.
	return 12 * int64(d.Rows) * int64(d.operations+2)
}

// Fit solves for params, which are in the order of d.Params.
func (d *Data) Fit(params []Param, options lm.Options) (*Fit, error) {
	f := d.foldResidual()
	if f.err != nil {
		return nil, f.err
	}
	values := make([]float32, len(params))
	model, err := f.compile(params, values, options)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	fit := &Fit{Result: model.Solve(), Params: slices.Clone(params), Warnings: f.warnings}
	fit.Seconds = time.Since(began).Seconds()
	if fit.Status == lm.NotFinite || fit.Status == lm.ModelFailed {
		return nil, d.explainStart(params, fit.Result)
	}
	for _, j := range model.Solver().Runaways(nil) {
		fit.Params[j].RanOff = true
	}
	standardErrors := make([]float32, len(params))
	if fit.Rank, err = model.StandardErrors(standardErrors); err != nil {
		fit.Warnings = append(fit.Warnings, err.Error())
	}
	for j := range params {
		fit.Params[j].Value, fit.Params[j].Error = values[j], standardErrors[j]
	}
	return fit, nil
}

// foldResidual folds (formula - y) / sigma.
func (d *Data) foldResidual() *folder {
	f := &folder{data: d, parts: map[string]part{}}
	for name, values := range d.known {
		f.parts[name] = part{known: values, source: nameNode(name)}
	}
	last := len(d.statements) - 1
	for _, s := range d.statements[:last] {
		f.define(s)
	}
	residual := f.round(sum("-", f.fold(d.statements[last].Value), part{known: d.y, source: nameNode(d.YName)}))
	if d.sigma != nil {
		residual = callNode("/", residual, f.round(part{known: d.sigma, source: nameNode("sigma")}))
	}
	f.statements = append(f.statements, formula.Statement{Value: residual})
	return f
}

func (f *folder) compile(params []Param, values []float32, options lm.Options) (*expr.Model, error) {
	problem := expr.NewProblem()
	for j, p := range params {
		values[j] = p.Value
		problem.Param(p.Name, values[j:j+1])
	}
	rows := problem.NewSet("rows", f.data.Rows)
	for _, c := range f.columns {
		rows.Data(c.name, c.values)
	}
	rows.Residual(rows.Formula(formula.Format(f.statements))...)
	model, err := problem.Compile(options)
	for _, p := range params {
		if err == nil {
			err = model.Bound(p.Name, p.Low, p.High)
		}
		if err == nil {
			err = model.Fix(p.Name, 0, p.IsFixed)
		}
	}
	return model, err
}

// explainStart names a row at which the start cannot be evaluated.
func (d *Data) explainStart(params []Param, result lm.Result) error {
	start := slices.Clone(params)
	for j, p := range start {
		if !p.IsFixed {
			start[j].Value = min(max(p.Value, p.Low), p.High)
		}
	}
	for row, value := range d.predict(start, d.known) {
		if !(math.Abs(value) <= math.MaxFloat32) {
			return fmt.Errorf("%s: at the start, the formula is %g there, which float32 cannot fit: check the row, or move the start with --start", d.place(row), value)
		}
	}
	return fmt.Errorf("%s: at the start, a slope of the formula or a part of it is not finite. %s", d.Name, result.Status.Advice())
}

// predict evaluates the formula in float64.
func (d *Data) predict(params []Param, known map[string]series) series {
	values := maps.Clone(known)
	for _, p := range params {
		values[p.Name] = series{float64(p.Value)}
	}
	return evaluate(d.statements, values)
}
