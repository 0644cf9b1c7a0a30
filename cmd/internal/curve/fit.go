// Package curve fits a formula to the columns of a table, for "fit32 curve".
package curve

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/internal/formula"
	"github.com/fit32/fit32/lm"
)

// A Param is one unknown: its start before a fit, and its value and standard error after it.
type Param struct {
	Name string
	// Value is exact if IsFixed, so that a fixed origin loses no digits. Otherwise it is a float32.
	Value            float64
	Error, Low, High float32
	IsFixed          bool
	RanOff           bool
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
	fit := &Fit{Params: slices.Clone(params)}
	var free, fixed []*Param
	for j := range fit.Params {
		if p := &fit.Params[j]; p.IsFixed {
			fixed = append(fixed, p)
		} else {
			free = append(free, p)
		}
	}
	if len(free) == 0 {
		return nil, errors.New("every parameter is fixed, which leaves nothing to fit")
	}
	f := d.foldResidual(fixed)
	if f.err != nil {
		return nil, f.err
	}
	values := make([]float32, len(free))
	model, err := f.compile(free, values, options)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	fit.Result, fit.Warnings = model.Solve(), f.warnings
	fit.Seconds = time.Since(began).Seconds()
	if fit.Status == lm.NotFinite || fit.Status == lm.ModelFailed {
		return nil, d.explainStart(params, fit.Result)
	}
	for _, j := range model.Solver().Runaways(nil) {
		free[j].RanOff = true
	}
	standardErrors := make([]float32, len(free))
	if fit.Rank, err = model.StandardErrors(standardErrors); err != nil {
		fit.Warnings = append(fit.Warnings, err.Error())
	}
	for j, p := range free {
		// The shortest decimal that gives the float32 prints without false digits.
		p.Value, _ = strconv.ParseFloat(fmt.Sprint(values[j]), 64)
		p.Error = standardErrors[j]
	}
	fit.Rank += len(fixed)
	return fit, nil
}

// foldResidual folds (formula - y) / sigma.
func (d *Data) foldResidual(fixed []*Param) *folder {
	f := &folder{data: d, parts: map[string]part{}}
	for name, values := range d.known {
		f.parts[name] = part{known: values, source: nameNode(name)}
	}
	for _, p := range fixed {
		f.parts[p.Name] = part{known: series{p.Value}, source: nameNode(p.Name)}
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

func (f *folder) compile(params []*Param, values []float32, options lm.Options) (*expr.Model, error) {
	problem := expr.NewProblem()
	for j, p := range params {
		values[j] = float32(p.Value)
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
	}
	return model, err
}

// explainStart names a row at which the start cannot be evaluated.
func (d *Data) explainStart(params []Param, result lm.Result) error {
	start := slices.Clone(params)
	for j, p := range start {
		if !p.IsFixed {
			start[j].Value = min(max(p.Value, float64(p.Low)), float64(p.High))
		}
	}
	for row, value := range d.predict(start, d.known) {
		if !(math.Abs(value) <= math.MaxFloat32) {
			return fmt.Errorf("%s: at the start, the formula is %.3g there, which float32 cannot fit: check the row, or move the start with --start", d.place(row), value)
		}
	}
	return fmt.Errorf("%s: at the start, a slope of the formula or a part of it is not finite. %s", d.Name, result.Status.Advice())
}

// predict evaluates the formula in float64.
func (d *Data) predict(params []Param, known map[string]series) series {
	values := maps.Clone(known)
	for _, p := range params {
		values[p.Name] = series{p.Value}
	}
	return evaluate(d.statements, values)
}
