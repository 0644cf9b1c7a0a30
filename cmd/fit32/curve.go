package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"text/tabwriter"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/memory"
	"github.com/fit32/fit32/cmd/internal/svgplot"
	"github.com/fit32/fit32/internal/curve"
)

func init() { register(subcommand{"curve", "fit a formula to a table", runCurve}) }

func runCurve(ctx context.Context, streams cli.Streams, args []string) error {
	c, err := parseCurveFlags(streams, args)
	if err != nil {
		return err
	}
	model, err := curve.Parse(c.model)
	if err != nil {
		return cli.Usagef("--model: %w", err)
	} else if model.Y() != "" && c.Y != "" && model.Y() != c.Y {
		return cli.Usagef("the formula is for %q, and --y is %q", model.Y(), c.Y)
	}
	outputs, err := openOutputs(streams, []string{c.file}, cli.Output{Flag: "--plot", Path: c.plot})
	if err != nil {
		return err
	}
	defer outputs.discard()
	warnings := []string{}
	warn := func(texts []string) {
		for _, text := range texts {
			fmt.Fprintln(streams.Err, "fit32:", text)
		}
		warnings = append(warnings, texts...)
	}
	columns, err := c.readTable(ctx, streams, model, warn)
	if err != nil {
		return err
	}
	c.ShouldStop = func() bool { return ctx.Err() != nil }
	data, err := model.Bind(columns, c.Settings)
	if errors.As(err, new(curve.SettingError)) {
		return cli.Usagef("%w", err)
	} else if err != nil {
		return err
	} else if free := memory.Available(); data.Bytes() > free {
		return fmt.Errorf("%s: this formula on %d rows may need %d MB, and %d MB are free", columns.Name, data.Rows, data.Bytes()/1e6, free/1e6)
	}
	warn(data.Warnings)
	fit, err := data.Fit()
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	warn(fit.Warnings)
	if err := outputs.commit(c.plot, func(w io.Writer) error { return writeCurvePlot(w, c.model, data.Plot(fit)) }); err != nil {
		return err
	}
	if c.json {
		return writeCurveJSON(outputs.report, data, fit, warnings)
	}
	return writeCurveTable(outputs.report, data, fit)
}

func writeCurvePlot(w io.Writer, title string, p curve.Plot) error {
	picture := svgplot.Fit{XName: p.XName, YName: p.YName, Curve: p.Curve}
	for _, point := range p.Points {
		picture.Points = append(picture.Points, svgplot.FitPoint(point))
	}
	return picture.Write(w, title)
}

func isOpen(p curve.Param) bool { return !(p.Error <= math.MaxFloat64) }

func writeCurveJSON(w io.Writer, data *curve.Data, fit *curve.Fit, warnings []string) error {
	record := struct {
		Status     string              `json:"status"`
		Params     map[string]float64  `json:"params"`
		Stderr     map[string]*float64 `json:"stderr"`
		Cost       float64             `json:"cost"`
		Rank       int                 `json:"rank"`
		Iterations int                 `json:"iterations"`
		Seconds    float64             `json:"seconds"`
		Rows       int                 `json:"rows"`
		Skipped    int                 `json:"skipped"`
		Residuals  int                 `json:"residuals"`
		Warnings   []string            `json:"warnings"`
		RanOff     []string            `json:"ran_off,omitempty"`
	}{
		fit.Status.String(), map[string]float64{}, map[string]*float64{}, fit.Cost, fit.Rank, fit.Iterations, fit.Seconds,
		data.Rows, data.Skipped, data.Residuals, warnings, nil,
	}
	for _, p := range fit.Params {
		if record.Params[p.Name], record.Stderr[p.Name] = p.Value, nil; !isOpen(p) {
			record.Stderr[p.Name] = &p.Error
		}
		if p.RanOff {
			record.RanOff = append(record.RanOff, p.Name)
		}
	}
	return json.NewEncoder(w).Encode(record)
}

// shownDigits are at least 7, and reach three places below the standard error's first.
func shownDigits(p curve.Param) int {
	const least, most = 7, 15
	if p.Error == 0 {
		return most
	}
	return int(min(max(math.Log10(math.Abs(p.Value)/p.Error)+4, least), most))
}

func writeCurveTable(w io.Writer, data *curve.Data, fit *curve.Fit) error {
	out := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	fmt.Fprintf(out, "%v after %d iterations: %s on %d rows, cost %.7g, rank %d of %d\n\n", fit.Status, fit.Iterations, data.Fitted(), data.Rows, fit.Cost, fit.Rank, len(fit.Params))
	fmt.Fprintln(out, "parameter\tvalue\tstandard error")
	for _, p := range fit.Params {
		remark := fmt.Sprintf("%.3g", p.Error)
		switch {
		case p.IsFixed:
			remark = "fixed"
		case p.RanOff:
			remark = "ran off"
		case p.Error == 0 && (p.Value == p.Low || p.Value == p.High):
			remark = "at its bound"
		case isOpen(p):
			remark = "open: the data do not determine it"
		}
		fmt.Fprintf(out, "%s\t%.*g\t%s\n", p.Name, shownDigits(p), p.Value, remark)
	}
	return out.Flush()
}
