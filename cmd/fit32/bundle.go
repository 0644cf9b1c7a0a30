package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/svgplot"
	"github.com/fit32/fit32/formats/bal"
)

func init() {
	register(subcommand{name: "bundle", about: "adjust the cameras and points of a BAL file", run: runBundle})
}

func runBundle(ctx context.Context, streams cli.Streams, args []string) error {
	flags, err := parseBundleFlags(args, streams.Out)
	if err != nil {
		return err
	}
	files, err := openOutputs(streams, []string{flags.input},
		cli.Output{Flag: "--out", Path: flags.out, Updates: flags.input}, cli.Output{Flag: "--ply", Path: flags.ply}, cli.Output{Flag: "--plot", Path: flags.plot})
	if err != nil {
		return err
	}
	defer files.discard()
	// Reading and planning leave garbage, which the default pace would let double the peak memory.
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	job := bundleJob{bundleFlags: flags, ctx: ctx, streams: streams, report: report{out: files.report}}
	if flags.graduate && flags.objective.truncation == 0 {
		job.notef("--graduate does nothing here: the objective %s has no loss to narrow", flags.objective.name)
	}
	if err := job.read(); err != nil {
		return err
	}

	var runs []bundleRun
	for _, method := range flags.methods {
		run, err := job.solve(method)
		if err != nil {
			return err
		}
		runs = append(runs, run)
		if ctx.Err() != nil {
			break
		}
	}
	best := slices.MinFunc(runs, func(a, b bundleRun) int { return cmp.Compare(a.result.Cost, b.result.Cost) })
	job.problem.Update(best.scene, flags.objective.distortion)
	title := fmt.Sprintf("%s, objective %s", filepath.Base(job.name), flags.objective.name)
	if len(flags.methods) > 1 && !flags.json {
		job.writeTable(runs)
	}
	var series []svgplot.Series
	for _, run := range runs {
		series = append(series, svgplot.Series{Name: run.method.String(), Samples: run.samples})
	}
	return errors.Join(
		files.commit(flags.out, job.problem.Write),
		files.commit(flags.ply, func(w io.Writer) error { return writePLY(w, job.problem) }),
		files.commit(flags.plot, func(w io.Writer) error { return svgplot.Costs(w, title, series) }),
		job.report.err)
}

// bundleJob is one problem, and where the news of it goes.
type bundleJob struct {
	*bundleFlags
	ctx     context.Context
	streams cli.Streams

	name      string
	problem   *bal.Problem
	dataBytes int64 // what the problem takes beside the solver's workspace

	report report // for the iterations and the table
}

func (j *bundleJob) read() error {
	input, err := j.streams.Open(j.ctx, j.input)
	if err != nil {
		return err
	}
	defer input.Close()
	j.name = input.Name
	j.problem, err = bal.Read(input, func(h bal.Header) error {
		// The adjuster's index and measurements are about as large again as the problem.
		if j.dataBytes = 2 * problemBytes(h); j.dataBytes >= j.maxMemory {
			return fmt.Errorf("%d observations need %.1f MB before the solver's workspace, and --max-memory is %.1f MB",
				h.Observations, float64(j.dataBytes)/1e6, float64(j.maxMemory)/1e6)
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("%s: %w", j.name, err)
	}
	p := j.problem
	j.notef("%s: %d cameras, %d points, %d observations", j.name, len(p.Cameras), len(p.Points), len(p.Observations))
	return nil
}

// problemBytes is the memory that a bal.Problem and its float32 scene take together.
func problemBytes(h bal.Header) int64 {
	return int64(h.Cameras)*(72+36) + int64(h.Points)*(24+12) + int64(h.Observations)*(24+16)
}

func (j *bundleJob) notef(format string, args ...any) {
	fmt.Fprintf(j.streams.Err, format+"\n", args...)
}
