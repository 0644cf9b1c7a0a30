package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"github.com/fit32/fit32/cmd/internal/bench"
	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/f32"
)

func init() { register(subcommand{"bench", "time the solver on this machine", runBench}) }

func benchUsage() string {
	text := "Usage: fit32 bench [flags] [NAME [SIZE ...]]\n\nWith no name, runs every timed benchmark. A time is the best of repeated runs.\n\n"
	for _, kind := range bench.Kinds {
		text += fmt.Sprintf("  %-15s%s\n", kind.Name, kind.About)
	}
	return text + "  accuracy       the error of QR and of the normal equations against the condition number"
}

type benchRun struct {
	out, messages   io.Writer
	json, benchstat bool
	workers         int
	duration        time.Duration
	wholeSuite      bool
}

func runBench(ctx context.Context, streams cli.Streams, args []string) error {
	r, flags := benchRun{out: streams.Out, messages: streams.Err}, flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.BoolVar(&r.json, "json", false, "print one JSON object a line")
	flags.BoolVar(&r.benchstat, "benchstat", false, "print in the format that benchstat reads")
	flags.IntVar(&r.workers, "workers", 1, "goroutines for the ellipse and the trackers")
	flags.DurationVar(&r.duration, "time", 200*time.Millisecond, "how long to repeat each benchmark")
	args, err := cli.Parse(flags, args, benchUsage(), streams.Out)
	switch {
	case err != nil:
		return err
	case r.workers < 1 || r.workers > 64:
		return cli.Usagef("--workers is %d, and must be from 1 to 64", r.workers)
	case r.json && r.benchstat:
		return cli.Usagef("choose one of --json and --benchstat")
	case len(args) == 1 && args[0] == "accuracy":
		return r.accuracy()
	}
	kinds, sizes := bench.Kinds, args[min(1, len(args)):]
	if r.wholeSuite = len(args) == 0; !r.wholeSuite {
		k := slices.IndexFunc(kinds, func(kind bench.Kind) bool { return kind.Name == args[0] })
		if k < 0 {
			return cli.Usagef("there is no benchmark %q with sizes\n\n%s", args[0], benchUsage())
		}
		kinds = kinds[k : k+1]
	}
	if err := r.describeMachine(); err != nil {
		return err
	}
	for _, kind := range kinds {
		if len(args) < 2 {
			sizes = kind.Sizes
		}
		for _, size := range sizes {
			if err := r.measure(ctx, kind, size); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *benchRun) describeMachine() (err error) {
	switch {
	case r.json && r.wholeSuite:
		err = json.NewEncoder(r.out).Encode(map[string]any{"name": "machine", "cpu": bench.CPU(), "cores": runtime.NumCPU(), "kernels": f32.Path(), "models": bench.Models(), "version": cli.Version()})
	case r.benchstat:
		_, err = fmt.Fprintf(r.out, "goos: %s\ngoarch: %s\ncpu: %s\nkernels: %s\nmodels: %s\n", runtime.GOOS, runtime.GOARCH, bench.CPU(), f32.Path(), bench.Models())
	case !r.json:
		_, err = fmt.Fprintf(r.out, "%s, %d cores, kernel path %s, models run by %s\n\n", bench.CPU(), runtime.NumCPU(), f32.Path(), bench.Models())
	}
	return err
}

func (r *benchRun) measure(ctx context.Context, kind bench.Kind, size string) error {
	c, err := kind.Build(size, r.workers)
	if err != nil {
		return cli.Usagef("%s: %v", kind.Name, err)
	}
	result, err := c.Measure(ctx, r.duration)
	if err != nil {
		return fmt.Errorf("%s %s: %w", kind.Name, size, err)
	}
	if c.Flops > 0 && r.wholeSuite {
		if result.PlainGoGFLOPS, err = plainGoGFLOPS(ctx, kind.Name, size, r.duration/2); err != nil && ctx.Err() == nil {
			fmt.Fprintf(r.messages, "%s %s is not timed in plain Go: %v\n", kind.Name, size, err)
		}
	}
	result.Name, result.Size = kind.Name, size
	switch {
	case r.json:
		return json.NewEncoder(r.out).Encode(result)
	case r.benchstat:
		_, err = fmt.Fprintln(r.out, benchstatLine(result))
	default:
		_, err = fmt.Fprintln(r.out, benchLine(result))
	}
	return err
}

// ifSet formats a value, unless it is zero.
func ifSet(format string, value float64) string {
	if value == 0 {
		return ""
	}
	return fmt.Sprintf(format, value)
}

func benchLine(r bench.Result) string {
	return fmt.Sprintf("%-13s %-9s %10.2f µs  %d allocs", r.Name, r.Size, 1e6*r.Seconds, r.Allocs) +
		ifSet("  %5.1f GFLOP/s", r.GFLOPS) + ifSet("  (plain Go %.1f)", r.PlainGoGFLOPS) + ifSet("  %9.0f bytes", float64(r.WorkspaceBytes)) +
		ifSet("  %.0f iterations", float64(r.Iterations)) + ifSet("  rms %.2g", r.RMS) + ifSet("  (the median frame; 99th percentile %.0f µs)", 1e6*r.P99Seconds)
}

func benchstatLine(r bench.Result) string {
	return fmt.Sprintf("BenchmarkSuite/%s/%s\t%d\t%.0f ns/op\t%d allocs/op", r.Name, r.Size, r.Runs, 1e9*r.Seconds, r.Allocs) +
		ifSet("\t%.2f GFLOP/s", r.GFLOPS) + ifSet("\t%.2f plain-GFLOP/s", r.PlainGoGFLOPS) +
		ifSet("\t%.0f workspace-B", float64(r.WorkspaceBytes)) + ifSet("\t%.0f p99-ns", 1e9*r.P99Seconds)
}

func (r *benchRun) accuracy() error {
	if !r.json {
		fmt.Fprintf(r.out, "Median relative error over %d consistent systems of %dx%d, in float32.\n\n| condition | QR | normal equations |\n|---|---|---|\n",
			bench.AccuracyTrials, bench.AccuracyRows, bench.AccuracyCols)
	}
	for _, condition := range []float64{1e1, 1e2, 1e3, 1e4, 1e5, 1e6} {
		a, err := bench.MeasureAccuracy(condition)
		switch {
		case err != nil:
		case r.json:
			err = json.NewEncoder(r.out).Encode(a)
		case a.Failures > bench.AccuracyTrials/2:
			_, err = fmt.Fprintf(r.out, "| %.0e | %.1e | no answer in %d of %d |\n", condition, a.QR, a.Failures, bench.AccuracyTrials)
		default:
			_, err = fmt.Fprintf(r.out, "| %.0e | %.1e | %.1e%s |\n", condition, a.QR, a.Cholesky, ifSet(" (no answer in %.0f)", float64(a.Failures)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
