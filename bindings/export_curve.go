package bindings

// #include "fit32.h"
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"unsafe"

	"github.com/fit32/fit32/internal/curve"
)

//export fit32GoCurveFit
func fit32GoCurveFit(formula *C.char, columns *C.fit32_column, columnCount C.size_t, settings *C.fit32_setting, settingCount C.size_t, options *C.char, out *C.fit32_curve) C.fit32_error {
	return guard(func() error {
		if formula == nil || out == nil {
			return isNull("formula or curve")
		}
		model, formulaErr := curve.Parse(C.GoString(formula))
		columns, columnsErr := borrow[C.fit32_column]("columns", columns, columnCount)
		settings, err := borrow[C.fit32_setting]("settings", settings, settingCount)
		if err := cmp.Or(formulaErr, columnsErr, err); err != nil {
			return err
		}
		choices, err := curveSettings(settings, parseOptions(C.GoString(options)))
		if err != nil {
			return err
		}
		table, err := curveTable(columns, model, &choices)
		if err != nil {
			return err
		}
		data, err := model.Bind(table, choices)
		if err != nil {
			return err
		}
		fit, err := data.Fit()
		if err == nil {
			*out = publishCurve(data, fit)
		}
		return err
	})
}

func curveSettings(settings []C.fit32_setting, o *Options) (curve.Settings, error) {
	s := curve.Settings{
		Starts: map[string]float64{}, Bounds: map[string][2]float64{}, Fixed: map[string]bool{},
		MaxIterations: o.Count("iterations", 0), Graduate: o.Count("graduate", 0), AbsoluteSigma: o.flag("absolute_sigma", false),
	}
	if loss := o.loss(); loss != nil {
		s.Loss = *loss
	}
	for _, setting := range settings {
		name := C.GoString(setting.name)
		if s.Fixed[name] = s.Fixed[name] || bool(setting.is_fixed); setting.has_start {
			s.Starts[name] = float64(setting.start)
		}
		if setting.has_bounds {
			s.Bounds[name] = [2]float64{float64(setting.low), float64(setting.high)}
		}
	}
	return s, o.check(nil)
}

// curveTable borrows the columns, names those that need none, and tells the settings of those.
func curveTable(columns []C.fit32_column, model *curve.Model, s *curve.Settings) (*curve.Table, error) {
	table, taken := &curve.Table{Name: "the data"}, model.Names()
	for _, c := range columns {
		taken = append(taken, C.GoString(c.name))
	}
	unused := func(name string) string {
		for slices.Contains(taken, name) {
			name += "_"
		}
		taken = append(taken, name)
		return name
	}
	for k, c := range columns {
		name := C.GoString(c.name)
		values, err := borrow[float64](fmt.Sprint("column ", k), c.values, c.length)
		switch {
		case err != nil:
			return nil, err
		case c.role == C.FIT32_SIGMA && len(values) == 1:
			s.Sigmas = append(s.Sigmas, strconv.FormatFloat(values[0], 'e', -1, 64))
			continue
		case c.role == C.FIT32_SIGMA:
			name = unused("sigma")
			s.Sigmas = append(s.Sigmas, name)
		case c.role == C.FIT32_Y && model.IsEquation():
			if name = cmp.Or(model.Y(), "y"); !slices.Contains(model.Names(), name) {
				return nil, errors.New("y is given, and the formula's equation does not mention it")
			}
		case c.role == C.FIT32_Y && s.Y == "":
			name = unused("y")
			s.Y = name
		case c.role != C.FIT32_COLUMN || name == "":
			return nil, fmt.Errorf("column %d has no name, or an unknown role, or is a second y", k)
		}
		if slices.ContainsFunc(table.Columns, func(other curve.Column) bool { return other.Name == name }) {
			return nil, fmt.Errorf("two columns are called %q", name)
		}
		table.Columns = append(table.Columns, curve.Column{Name: name, Values: values})
		if first := table.Columns[0]; len(values) != len(first.Values) {
			return nil, fail(C.FIT32_ERROR_LENGTH, "%q has %d rows, and %q has %d", name, len(values), first.Name, len(first.Values))
		}
	}
	return table, nil
}

// publishCurve copies a fit to C memory, which a new handle owns.
func publishCurve(data *curve.Data, fit *curve.Fit) C.fit32_curve {
	e, n, texts := &entry{object: fit}, len(fit.Params), slices.Concat(data.Warnings, fit.Warnings)
	params, covariance, warnings := newArray[C.fit32_param](e, n), newArray[float64](e, n*n), newArray[*C.char](e, len(texts))
	for j, p := range fit.Params {
		params[j] = C.fit32_param{name: e.newString(p.Name), value: C.double(p.Value), error: C.double(p.Error), ran_off: C.bool(p.RanOff)}
		copy(covariance[j*n:], fit.Covariance[j])
	}
	for k, text := range texts {
		warnings[k] = e.newString(text)
	}
	return C.fit32_curve{
		handle: e.publish(),
		result: C.fit32_result{status: C.fit32_status(fit.Status), iterations: C.int32_t(fit.Iterations), cost: C.double(fit.Cost)},
		params: &params[0], covariance: (*C.double)(&covariance[0]), warnings: unsafe.SliceData(warnings),
		param_count: C.size_t(n), warning_count: C.size_t(len(texts)), rank: C.size_t(fit.Rank),
		rows: C.size_t(data.Rows), skipped: C.size_t(data.Skipped), residuals: C.size_t(data.Residuals),
	}
}
