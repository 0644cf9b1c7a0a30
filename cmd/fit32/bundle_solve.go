package main

import (
	"bytes"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/svgplot"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/bundle"
)

// bundleRun is one method's solve.
type bundleRun struct {
	method  lm.Method
	scene   bundle.Scene
	result  bundle.Result
	seconds float64
	samples []svgplot.Sample // one for each iteration, from 0
}

func (j *bundleJob) solve(method lm.Method) (run bundleRun, err error) {
	run = bundleRun{method: method, scene: j.problem.Scene(j.objective.distortion)}
	log := j.newLog(&j.report)
	if len(j.methods) > 1 {
		if log.method = method.String(); !j.json {
			log.report = nil
		}
	}
	progress := new(cli.Progress)
	if log.report == nil || !cli.IsTerminal(j.report.out) {
		progress = cli.NewProgress(j.streams.Err)
	}

	options := j.options(method)
	options.Solver.MaxBytes = int(min(j.maxMemory-j.dataBytes, math.MaxInt))
	options.Solver.OnIteration = func(r lm.Result) bool {
		log.add(r)
		if progress.Due() {
			progress.Printf("%v  iteration %d  cost %.7g", method, r.Iterations, r.Cost)
		}
		wanted := j.report.err == nil || j.out != "" || j.ply != "" || j.plot != ""
		return wanted && j.iterations > 0 && j.ctx.Err() == nil
	}
	debug.FreeOSMemory()
	adjuster, err := bundle.NewAdjuster(run.scene, options)
	if err != nil {
		return run, j.explainRefusal(err)
	}
	log.start = time.Now()
	run.result = adjuster.Solve(run.scene)
	run.seconds, run.samples = time.Since(log.start).Seconds(), log.samples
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
			if i := slices.IndexFunc(run.samples, func(s svgplot.Sample) bool { return s.Cost <= target }); i >= 0 {
				fmt.Fprintf(table, "\t%.2f / %d", run.samples[i].Seconds, i)
			} else {
				fmt.Fprint(table, "\t-")
			}
		}
	}
	fmt.Fprintln(table)
	table.Flush() // into memory
	j.report.write(text.Bytes())
}
