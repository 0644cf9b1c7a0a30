package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/curve"
	"github.com/fit32/fit32/cmd/internal/memory"
	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/lm"
)

func init() { register(subcommand{"curve", "fit a formula to a table", runCurve}) }

func runCurve(ctx context.Context, streams cli.Streams, args []string) error {
	c, err := parseCurveFlags(streams, args)
	if err != nil {
		return err
	}
	note := func(format string, args ...any) { fmt.Fprintf(streams.Err, "fit32: "+format+"\n", args...) }
	data, err := c.read(ctx, streams, note)
	if err != nil {
		return err
	}
	params, unstarted, err := c.params(data)
	if err != nil {
		return err
	}
	if len(unstarted) > 0 {
		note("these are neither columns nor in --start, so they are parameters that start at 1: %s", strings.Join(unstarted, ", "))
	}
	if len(data.Inputs) == 0 {
		note("the formula reads none of the columns %q, so it is a constant", data.Available)
	}
	if c.columns.Y == "" && data.YName != "y" && len(data.Available) > len(data.Inputs)+1 {
		note("the column to fit is taken to be %q, of %q: --y chooses another", data.YName, data.Available)
	}
	if data.Skipped > 0 {
		note("%s: %d of %d rows have a missing value, and are skipped", data.Name, data.Skipped, data.Skipped+data.Rows)
	}
	outputs, err := createOutputs(streams, c.plot)
	if err != nil {
		return err
	}
	defer outputs.discard()
	c.options.OnIteration = func(lm.Result) bool { return ctx.Err() == nil }
	fit, err := data.Fit(params, c.options)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return err
	}
	for _, warning := range fit.Warnings {
		note("warning: %s", warning)
	}
	if advice := fit.Status.Advice(); advice != "" {
		note("%v. %s", fit.Status, advice)
	}
	if err := outputs.commit(c.plot, func(w io.Writer) error { return data.Plot(w, c.model, fit) }); err != nil {
		return err
	}
	if c.json {
		return writeCurveJSON(outputs.report, data, fit)
	}
	return writeCurveTable(outputs.report, data, fit)
}

func (c *curveFlags) read(ctx context.Context, streams cli.Streams, note func(string, ...any)) (*curve.Data, error) {
	model, err := curve.Parse(c.model)
	if err != nil {
		return nil, cli.Usagef("--model: %w", err)
	} else if model.Y != "" && c.columns.Y != "" && model.Y != c.columns.Y {
		return nil, cli.Usagef("the formula is for %q, and --y is %q", model.Y, c.columns.Y)
	}
	in, err := streams.Open(ctx, c.file)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	if in.IsFile(c.plot) {
		return nil, cli.Usagef("--plot would overwrite the table, %s", in.Name)
	}
	t, err := table.Read(in, in.Name, table.Options{MaxCells: min(memory.Available()/tableCellBytes, table.DefaultMaxCells)})
	if err != nil {
		return nil, err
	}
	for _, text := range t.Notes {
		note("%s", text)
	}
	c.columns.Y = cmp.Or(c.columns.Y, model.Y)
	data, err := model.Bind(t, in.Name, c.columns, func(name string) bool { return slices.Contains(c.mentioned(), name) })
	if err != nil {
		return nil, err
	} else if free := memory.Available(); data.Bytes() > free {
		return nil, fmt.Errorf("%s: this formula on %d rows may need %d MB, and %d MB are free", in.Name, data.Rows, data.Bytes()/1e6, free/1e6)
	}
	return data, nil
}

func isOpen(p curve.Param) bool { return !(p.Error <= math.MaxFloat32) }

func writeCurveJSON(w io.Writer, data *curve.Data, fit *curve.Fit) error {
	record := struct {
		Status     string              `json:"status"`
		Params     map[string]float64  `json:"params"`
		Stderr     map[string]*float32 `json:"stderr"`
		Cost       float32             `json:"cost"`
		Rank       int                 `json:"rank"`
		Iterations int                 `json:"iterations"`
		Seconds    float64             `json:"seconds"`
		Rows       int                 `json:"rows"`
		Skipped    int                 `json:"skipped"`
		RanOff     []string            `json:"ran_off,omitempty"`
	}{fit.Status.String(), map[string]float64{}, map[string]*float32{}, fit.Cost, fit.Rank, fit.Iterations, fit.Seconds, data.Rows, data.Skipped, nil}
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

func writeCurveTable(w io.Writer, data *curve.Data, fit *curve.Fit) error {
	out := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	fmt.Fprintf(out, "%v after %d iterations: %s on %d rows, cost %.7g, rank %d of %d\n\n", fit.Status, fit.Iterations, data.YName, data.Rows, fit.Cost, fit.Rank, len(fit.Params))
	fmt.Fprintln(out, "parameter\tvalue\tstandard error")
	for _, p := range fit.Params {
		remark := fmt.Sprintf("%.3g", p.Error)
		switch {
		case p.IsFixed:
			remark = "fixed"
		case p.RanOff:
			remark = "ran off"
		case p.Error == 0 && (float32(p.Value) == p.Low || float32(p.Value) == p.High):
			remark = "at its bound"
		case isOpen(p):
			remark = "open: the data do not determine it"
		}
		fmt.Fprintf(out, "%s\t%v\t%s\n", p.Name, p.Value, remark)
	}
	return out.Flush()
}
