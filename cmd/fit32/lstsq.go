package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"io"
	"math"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/lstsq"
	"github.com/fit32/fit32/cmd/internal/memory"
	"github.com/fit32/fit32/formats/mtx"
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
	json     bool
	out, svg string
	limit    int64 // bytes
}

func runLstsq(ctx context.Context, streams cli.Streams, args []string) error {
	r, flags := lstsqRun{Streams: streams}, flag.NewFlagSet("lstsq", flag.ContinueOnError)
	flags.BoolVar(&r.json, "json", false, "print one JSON object for each column of b")
	var options lstsq.Options
	flags.BoolVar(&options.MinNorm, "min-norm", false, "where many x fit equally well, give the shortest")
	flags.Float64Var(&options.RankTolerance, "rank-tolerance", lstsq.DefaultRankTolerance, "columns that depend on others to within this `fraction` count as dependent")
	flags.BoolVar(&options.Pivot, "pivot", false, "pivot in every block, and not only in doubtful ones")
	flags.StringVar(&r.out, "out", "", "write x to a Matrix Market `file`")
	flags.StringVar(&r.svg, "svg", "", "draw the structure to an SVG `file`")
	flags.Func("max-memory", "refuse a problem for which the process needs more than this `SIZE`, such as 500MB (default: what is free)", func(text string) (err error) {
		r.limit, err = memory.ParseSize(text)
		return err
	})
	args, err := cli.Parse(flags, args, lstsqUsage, streams.Out)
	switch {
	case err != nil:
		return err
	case len(args) != 2 || args[0] == "-" && args[1] == "-":
		return cli.Usagef("two files are needed, A and b, of which at most one is -")
	case !(options.RankTolerance >= 1e-15 && options.RankTolerance <= 0.1):
		return cli.Usagef("--rank-tolerance is %g, and must be from 1e-15 to 0.1", options.RankTolerance)
	case r.limit == 0:
		r.limit = memory.Available()
	}
	files, err := openOutputs(streams, args, cli.Output{Flag: "--out", Path: r.out}, cli.Output{Flag: "--svg", Path: r.svg})
	if err != nil {
		return err
	}
	defer files.discard()
	defer lstsq.LimitMemory(r.limit)()
	a, b, err := r.readSystem(ctx, args[0], args[1])
	if err != nil {
		return err
	}
	options.MaxBytes = r.limit
	// The room for the solutions is taken now, so that Factor counts it.
	sides, x := denseColumns(b), &mtx.Matrix{Rows: a.Cols, Cols: b.Cols}
	if size := a.Cols * b.Cols; r.out != "" {
		x.Row, x.Col, x.Value = make([]int, 0, size), make([]int, 0, size), make([]float64, 0, size)
	}
	solutions := make([]lstsq.Solution, len(sides))
	for j := range solutions {
		solutions[j].X = make([]float64, x.Rows)
	}
	problem, err := lstsq.Factor(ctx, a, options)
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	for j, side := range sides {
		if err = ctx.Err(); err == nil {
			solutions[j], err = problem.Solve(side)
		}
		if err != nil {
			return fmt.Errorf("column %d of b: %w", j+1, err)
		}
	}
	if err := r.writeFiles(files, problem, solutions, x); err != nil {
		return err
	}
	out := bufio.NewWriter(files.report) // keeps its first error for Flush
	for _, solution := range solutions {
		if r.json {
			printSolutionJSON(out, problem, solution)
		} else {
			r.printSolution(out, problem, solution)
		}
		if err := out.Flush(); err != nil {
			return err
		}
	}
	return nil
}

func denseColumns(m *mtx.Matrix) [][]float64 {
	columns := make([][]float64, m.Cols)
	for j := range columns {
		columns[j] = make([]float64, m.Rows)
	}
	for k, value := range m.Value {
		columns[m.Col[k]][m.Row[k]] += value
	}
	return columns
}

// writeFiles lists the solutions in x, which comes empty.
func (r *lstsqRun) writeFiles(files *outputFiles, problem *lstsq.Problem, solutions []lstsq.Solution, x *mtx.Matrix) error {
	err := files.commit(r.svg, func(w io.Writer) error {
		_, err := io.WriteString(w, problem.Shape.SVG())
		return err
	})
	if err != nil || r.out == "" {
		return err
	}
	for j, solution := range solutions {
		for i, value := range solution.X {
			x.Row, x.Col, x.Value = append(x.Row, i), append(x.Col, j), append(x.Value, value)
		}
	}
	return files.commit(r.out, x.Write)
}

// printSolutionJSON writes x number by number, as its text may be larger than the memory that is left.
func printSolutionJSON(out io.Writer, problem *lstsq.Problem, solution lstsq.Solution) {
	fmt.Fprintf(out, `{"structure":%q,"status":%q,"rank":%d,"residual":%v,"condition":%.3g,"error":%.2g,"workspace_bytes":%d,"x":[`,
		problem.Shape, solution.Status, problem.Rank, solution.Residual, problem.Condition, solution.Error, problem.WorkspaceBytes)
	for j, value := range solution.X {
		if j > 0 {
			fmt.Fprint(out, ",")
		}
		fmt.Fprint(out, value)
	}
	fmt.Fprintln(out, "]}")
}

func (r *lstsqRun) printSolution(out io.Writer, problem *lstsq.Problem, solution lstsq.Solution) {
	fmt.Fprintf(out, "structure  %v\nrank       %d of %d: %s\nresidual   %.6g\ncondition  %.3g\nerror      %.2g, relative to x\nworkspace  %d bytes\n",
		problem.Shape, problem.Rank, len(solution.X), solution.Status, solution.Residual, problem.Condition, solution.Error, problem.WorkspaceBytes)
	// One digit more than holds keeps the printing from adding to the error.
	digits := min(max(1+int(math.Ceil(-math.Log10(solution.Error))), 7), 15)
	for j := 0; r.out == "" && j < len(solution.X); j++ {
		fmt.Fprintf(out, "x[%d] = %.*g\n", j+1, digits, solution.X[j])
	}
}
