package main

import (
	"bytes"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/costplot"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/bundle"
)

// bundleRun is one method's solve.
type bundleRun struct {
	method  lm.Method
	scene   bundle.Scene
	result  bundle.Result
	seconds float64
	samples []costplot.Sample // one for each iteration, from 0
}

func (j *bundleJob) solve(method lm.Method) (run bundleRun, err error) {
	run = bundleRun{method: method, scene: j.problem.Scene(j.objective.distortion)}
	run.samples = make([]costplot.Sample, 0, min(j.iterations, 10_000)+1)
	listed := j.json || len(j.methods) == 1
	progress := new(cli.Progress)
	if !listed || !cli.IsTerminal(j.report) {
		progress = cli.NewProgress(j.streams.Err)
	}
	var start time.Time
	line := make([]byte, 0, 128)

	options := j.options(method)
	options.Solver.MaxBytes = int(min(j.maxMemory-j.dataBytes, math.MaxInt))
	options.Solver.OnIteration = func(r lm.Result) bool {
		// The solver may try several steps between two reports.
		for len(run.samples) <= r.Iterations {
			sample := costplot.Sample{Seconds: time.Since(start).Seconds(), Cost: float64(r.Cost)}
			if i := len(run.samples); i < r.Iterations && i > 0 {
				sample.Cost = run.samples[i-1].Cost
			}
			if listed {
				j.write(j.appendIteration(line[:0], method, len(run.samples), sample))
			}
			run.samples = append(run.samples, sample)
		}
		if progress.Due() {
			progress.Printf("%v  iteration %d  cost %.7g", method, r.Iterations, r.Cost)
		}
		wanted := j.reportErr == nil || j.out != "" || j.ply != "" || j.plot != ""
		return wanted && j.iterations > 0 && j.ctx.Err() == nil
	}
	debug.FreeOSMemory()
	adjuster, err := bundle.NewAdjuster(run.scene, options)
	if err != nil {
		return run, j.explainRefusal(err)
	}
	start = time.Now()
	run.result = adjuster.Solve(run.scene)
	run.seconds = time.Since(start).Seconds()
	progress.Clear()
	run.scene.Observations = nil // a comparison keeps every run
	return run, j.conclude(&run)
}

func (j *bundleJob) explainRefusal(err error) error {
	if len(j.problem.Observations) == 0 {
		return fmt.Errorf("%s: there are no observations", j.name)
	}
	return fmt.Errorf("%s: %w; that is what --max-memory leaves after %.1f MB for the data", j.name, err, float64(j.dataBytes)/1e6)
}

func (j *bundleJob) conclude(run *bundleRun) error {
	r := run.result
	if r.Status == lm.NotFinite {
		return fmt.Errorf("%s: the reprojection errors or their derivatives overflow float32: check the focal lengths, the distortion and the rotations", j.name)
	}
	if r.Skipped > 0 {
		j.notef("left out of the cost: %d of the observations, whose points lie on their cameras' planes", r.Skipped)
	}
	j.notef("%v: cost %.7g to %.7g in %d iterations and %.3g s (%v)", run.method, r.InitialCost, r.Cost, r.Iterations, run.seconds, r.Status)
	return nil
}

// appendIteration formats without allocating, since it runs inside the solve.
func (j *bundleJob) appendIteration(line []byte, method lm.Method, iteration int, s costplot.Sample) []byte {
	if !j.json {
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
	if len(j.methods) > 1 {
		line = append(append(append(line, `,"method":"`...), method.String()...), '"')
	}
	return append(line, "}\n"...)
}

// writeTable compares the methods. A target's column has seconds / iterations, as in the paper.
func (j *bundleJob) writeTable(runs []bundleRun) {
	var text bytes.Buffer
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "method\tleast cost\tseconds / iterations")
	for _, target := range j.targets {
		fmt.Fprintf(table, "\tto %g", target)
	}
	for _, run := range runs {
		fmt.Fprintf(table, "\n%v\t%.6g\t%.2f / %d", run.method, run.result.Cost, run.seconds, run.result.Iterations)
		for _, target := range j.targets {
			if i := slices.IndexFunc(run.samples, func(s costplot.Sample) bool { return s.Cost <= target }); i >= 0 {
				fmt.Fprintf(table, "\t%.2f / %d", run.samples[i].Seconds, i)
			} else {
				fmt.Fprint(table, "\t-")
			}
		}
	}
	fmt.Fprintln(table)
	table.Flush() // into memory
	j.write(text.Bytes())
}
