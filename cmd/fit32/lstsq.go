package main

import (
	"bufio"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"strconv"

	"github.com/fit32/fit32/cmd/internal/atomicfile"
	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/lstsq"
	"github.com/fit32/fit32/cmd/internal/memory"
	"github.com/fit32/fit32/formats/mtx"
	"github.com/fit32/fit32/structure"
)

func init() {
	register(subcommand{"lstsq", "solve a sparse least-squares problem from Matrix Market files or tables", runLstsq})
}

const lstsqUsage = `Usage: fit32 lstsq [flags] A b

Finds the structure of A, and the x that minimises |Ax - b| for each column of b.
Each file is in Matrix Market format, or is a plain table such as CSV, with a row a line.
Either may be gzipped, and one may be - for standard input.`

type lstsqRun struct {
	cli.Streams
	json, pivot bool
	out, svg    string
	limit       int64 // bytes
}

func runLstsq(ctx context.Context, streams cli.Streams, args []string) error {
	r, flags := lstsqRun{Streams: streams}, flag.NewFlagSet("lstsq", flag.ContinueOnError)
	flags.BoolVar(&r.json, "json", false, "print one JSON object for each column of b")
	flags.BoolVar(&r.pivot, "pivot", false, "pivot in every block, and not only in doubtful ones")
	flags.StringVar(&r.out, "out", "", "write x to a Matrix Market `file`")
	flags.StringVar(&r.svg, "svg", "", "draw the structure to an SVG `file`")
	flags.Func("max-memory", "refuse a problem that needs more than this `SIZE`, such as 500MB (default: what is free)", func(text string) (err error) {
		r.limit, err = memory.ParseSize(text)
		return err
	})
	args, err := cli.Parse(flags, args, lstsqUsage, streams.Out)
	switch {
	case err != nil:
		return err
	case len(args) != 2 || args[0] == "-" && args[1] == "-":
		return cli.Usagef("two files are needed, A and b, of which at most one is -")
	case r.limit == 0:
		r.limit = memory.Available()
	}
	// Reading and planning leave much garbage, and boards have little memory.
	defer debug.SetGCPercent(debug.SetGCPercent(20))
	a, b, err := r.readSystem(ctx, args[0], args[1])
	if err != nil {
		return err
	}
	problem, err := lstsq.Factor(a, structure.Options{Pivot: r.pivot, MaxBytes: int(min(r.limit, math.MaxInt))})
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	return r.solve(ctx, problem, b)
}

func (r *lstsqRun) solve(ctx context.Context, problem *lstsq.Problem, b *mtx.Matrix) error {
	columns := make([][]float64, b.Cols)
	for j := range columns {
		columns[j] = make([]float64, b.Rows)
	}
	for k, value := range b.Value {
		columns[b.Col[k]][b.Row[k]] += value
	}
	solutions := make([]lstsq.Solution, b.Cols)
	for j := range columns {
		err := ctx.Err()
		if err == nil {
			solutions[j], err = problem.Solve(columns[j])
		}
		if err != nil {
			return fmt.Errorf("column %d of b: %w", j+1, err)
		}
		columns[j] = solutions[j].X
	}
	if err := r.writeFiles(problem, columns); err != nil {
		return err
	}
	for _, solution := range solutions {
		if err := r.print(problem, solution); err != nil {
			return err
		}
	}
	return nil
}

func (r *lstsqRun) writeFiles(problem *lstsq.Problem, x [][]float64) error {
	if r.svg != "" {
		err := atomicfile.Write(r.svg, func(w io.Writer) error {
			_, err := io.WriteString(w, problem.Shape.SVG())
			return err
		})
		if err != nil {
			return err
		}
	}
	if r.out == "" {
		return nil
	}
	m := mtx.Matrix{Rows: len(x[0]), Cols: len(x)}
	for j, column := range x {
		for i, value := range column {
			m.Row, m.Col, m.Value = append(m.Row, i), append(m.Col, j), append(m.Value, value)
		}
	}
	return atomicfile.Write(r.out, m.Write)
}

func (r *lstsqRun) print(problem *lstsq.Problem, solution lstsq.Solution) error {
	status := structure.FullRank.String()
	switch {
	case solution.Damped:
		status = "nearly singular, so slightly damped"
	case problem.NearlySingular:
		status = "nearly singular"
	case problem.Rank < len(solution.X):
		status = structure.RankDeficient.String()
	}
	x := make([]json.Number, len(solution.X))
	for j, value := range solution.X {
		x[j] = json.Number(strconv.FormatFloat(value, 'g', 9, 64))
	}
	if r.json {
		return json.NewEncoder(r.Out).Encode(struct {
			Structure      string        `json:"structure"`
			Status         string        `json:"status"`
			Rank           int           `json:"rank"`
			Residual       float64       `json:"residual"`
			WorkspaceBytes int           `json:"workspace_bytes"`
			X              []json.Number `json:"x"`
		}{problem.Shape.String(), status, problem.Rank, solution.Residual, problem.WorkspaceBytes, x})
	}
	out := bufio.NewWriter(r.Out)
	fmt.Fprintf(out, "structure  %v\nrank       %d of %d: %s\nresidual   %.6g\nworkspace  %d bytes\n",
		problem.Shape, problem.Rank, len(x), status, solution.Residual, problem.WorkspaceBytes)
	for j := 0; r.out == "" && j < len(x); j++ {
		fmt.Fprintf(out, "x[%d] = %.7g\n", j+1, solution.X[j])
	}
	return out.Flush()
}
