package main

import (
	"flag"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/memory"
	"github.com/fit32/fit32/cmd/internal/svgplot"
	"github.com/fit32/fit32/lm"
)

// solveFlags are those of the commands that list a solve's iterations.
type solveFlags struct {
	json                bool
	iterations, workers int
	tolerance           float64
	budget              time.Duration
	maxMemory           int64
}

// declare takes the defaults of --iterations and --tolerance from f.
func (f *solveFlags) declare(set *flag.FlagSet) {
	set.BoolVar(&f.json, "json", false, "print one JSON object an iteration")
	set.IntVar(&f.iterations, "iterations", f.iterations, "try at most `N` steps; 0 only reports the cost")
	set.Float64Var(&f.tolerance, "tolerance", f.tolerance, "stop when a step lowers the cost by less than this `FRACTION`")
	set.DurationVar(&f.budget, "budget", 0, "stop after this `TIME`, such as 2s")
	set.IntVar(&f.workers, "workers", 1, "solve on `N` cores")
	set.Func("max-memory", "refuse a problem that needs more than this `SIZE`, such as 500MB (default: what is free)", func(text string) (err error) {
		f.maxMemory, err = memory.ParseSize(text)
		return err
	})
}

// finish checks the parsed flags, and fills in the memory limit.
func (f *solveFlags) finish() error {
	if f.maxMemory == 0 {
		f.maxMemory = memory.Available()
	}
	switch {
	case f.iterations < 0:
		return cli.Usagef("--iterations cannot be negative")
	case f.budget < 0:
		return cli.Usagef("--budget cannot be negative")
	case !(f.tolerance >= 0 && f.tolerance < 1):
		return cli.Usagef("--tolerance must be at least 0 and below 1")
	case f.workers < 1 || f.workers > 64:
		return cli.Usagef("--workers must be from 1 to 64")
	}
	return nil
}

func (f *solveFlags) solverOptions() lm.Options {
	return lm.Options{MaxIterations: f.iterations, Tolerance: float32(f.tolerance), Budget: f.budget, Workers: f.workers}
}

func isBzip2(path string) bool { return strings.HasSuffix(strings.ToLower(path), ".bz2") }

// A report keeps the first failure of its writer, which does not cost the solve its files.
type report struct {
	out io.Writer
	err error
}

func (r *report) write(text []byte) {
	if r.err == nil {
		_, r.err = r.out.Write(text)
	}
}

// An iterationLog has a sample for each iteration, from 0. It does not allocate, since it runs inside the solve.
type iterationLog struct {
	start   time.Time
	samples []svgplot.Sample
	report  *report // nil if the iterations are not listed
	json    bool
	method  string // if not empty, it is added to each JSON line
	line    [128]byte
}

func (f *solveFlags) newLog(r *report) *iterationLog {
	return &iterationLog{samples: make([]svgplot.Sample, 0, min(f.iterations, 10_000)+1), report: r, json: f.json}
}

func (l *iterationLog) add(r lm.Result) {
	// The solver may try several steps between two reports.
	for len(l.samples) <= r.Iterations {
		sample := svgplot.Sample{Seconds: time.Since(l.start).Seconds(), Cost: float64(r.Cost)}
		if i := len(l.samples); i < r.Iterations && i > 0 {
			sample.Cost = l.samples[i-1].Cost
		}
		if l.report != nil {
			l.report.write(l.format(len(l.samples), sample))
		}
		l.samples = append(l.samples, sample)
	}
}

func (l *iterationLog) format(iteration int, s svgplot.Sample) []byte {
	line := l.line[:0]
	if !l.json {
		column := func(width int) { line = append(line, "                                "[:max(2, width-len(line))]...) }
		line = strconv.AppendInt(append(line, "iteration "...), int64(iteration), 10)
		column(15)
		line = strconv.AppendFloat(append(line, "cost "...), s.Cost, 'g', 7, 32)
		column(31)
		return append(strconv.AppendFloat(line, s.Seconds, 'f', 3, 64), " s\n"...)
	}
	line = strconv.AppendInt(append(line, `{"iteration":`...), int64(iteration), 10)
	line = strconv.AppendFloat(append(line, `,"cost":`...), s.Cost, 'g', -1, 32)
	line = strconv.AppendFloat(append(line, `,"seconds":`...), s.Seconds, 'f', 6, 64)
	if l.method != "" {
		line = append(append(append(line, `,"method":"`...), l.method...), '"')
	}
	return append(line, "}\n"...)
}
