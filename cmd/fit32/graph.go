package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/svgplot"
	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
)

func init() {
	register(subcommand{name: "graph", about: "optimise the poses of a g2o file", run: runGraph})
}

const graphUsage = `Usage: fit32 graph [flags] FILE

Optimises a 2-D or 3-D pose graph in g2o's format: plain or .gz, or - for standard input.
The vertices that FIX lines name are held, or else the one with the least ID.
Ctrl-C ends the solve early, and still writes the files.`

type graphFlags struct {
	input, out, plot string
	solveFlags
	loss lm.Loss
}

func parseGraphFlags(args []string, help io.Writer) (*graphFlags, error) {
	f := &graphFlags{solveFlags: solveFlags{iterations: 500, tolerance: graph.DefaultTolerance}}
	set := flag.NewFlagSet("fit32 graph", flag.ContinueOnError)
	f.declare(set)
	set.StringVar(&f.out, "out", "", "write every vertex and edge to a g2o `FILE`, compressed if it ends in .gz")
	set.StringVar(&f.plot, "plot", "", "draw the path before and after in an SVG `FILE`")
	set.Func("loss", "limit the pull of false edges by a `LOSS`: huber, cauchy or tukey, with a scale in standard deviations, as in cauchy:1", f.setLoss)
	operands, err := cli.Parse(set, args, graphUsage, help)
	switch {
	case err != nil:
		return nil, err
	case len(operands) != 1:
		return nil, cli.Usagef("want one g2o file, or - for standard input")
	case isBzip2(f.out):
		return nil, cli.Usagef("--out cannot write bzip2: end the name in .g2o or .gz")
	case hasRepeats(f.out, f.plot):
		return nil, cli.Usagef("--out and --plot need different files")
	}
	f.input = operands[0]
	return f, f.finish()
}

func (f *graphFlags) setLoss(text string) error {
	loss, scale, err := cli.ParseLoss(text)
	if f.loss = (lm.Loss{}); loss != nil {
		f.loss = loss(cmp.Or(scale, 1))
	}
	return err
}

// graphJob is one graph, and where the news of it goes.
type graphJob struct {
	*graphFlags
	ctx     context.Context
	streams cli.Streams
	report  report

	name      string
	file      *g2o.Graph
	dataBytes int64 // what the graph takes beside the solver's workspace
}

func runGraph(ctx context.Context, streams cli.Streams, args []string) error {
	flags, err := parseGraphFlags(args, streams.Out)
	if err != nil {
		return err
	}
	files, err := createOutputs(streams, flags.out, flags.plot)
	if err != nil {
		return err
	}
	defer files.discard()
	job := graphJob{graphFlags: flags, ctx: ctx, streams: streams, report: report{out: files.report}}
	if err := job.read(); err != nil {
		return err
	}
	before := job.path("before")
	if err := job.solve(); err != nil {
		return fmt.Errorf("%s: %w", job.name, err)
	}
	return errors.Join(
		files.commit(flags.out, job.file.Write),
		files.commit(flags.plot, func(w io.Writer) error { return job.draw(w, before) }),
		job.report.err)
}

func (j *graphJob) read() error {
	input, err := j.streams.Open(j.ctx, j.input)
	if err != nil {
		return err
	}
	defer input.Close()
	j.name = input.Name
	j.file, err = g2o.Read(input, func(h g2o.Header) error {
		// Each is held in float64, in float32 and in the model.
		const vertexBytes, edgeBytes = 300, 700
		if j.dataBytes = vertexBytes*int64(h.Vertices) + edgeBytes*int64(h.Edges); j.dataBytes >= j.maxMemory {
			return fmt.Errorf("%d vertices and %d edges need %.1f MB before the solver's workspace, and --max-memory is %.1f MB",
				h.Vertices, h.Edges, float64(j.dataBytes)/1e6, float64(j.maxMemory)/1e6)
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("%s: %w", j.name, err)
	}
	fmt.Fprintf(j.streams.Err, "%s: %d vertices, %d edges\n", j.name, len(j.file.Vertices), len(j.file.Edges))
	return nil
}

var graphAdvice = map[lm.Status]string{
	lm.BeyondFloat32: "some edges' information asks for more digits than float32 has; lower the largest, or shorten the longest edges",
	lm.NoInliers:     "every edge is beyond the scale of --loss; widen it, or use cauchy",
}

func (j *graphJob) solve() error {
	log := j.newLog(&j.report)
	log.start = time.Now()
	options := graph.Options{Solver: j.solverOptions()}
	options.Solver.Loss, options.Solver.MaxBytes = j.loss, int(min(j.maxMemory-j.dataBytes, math.MaxInt))
	// Zero stands for the default there, and here for as far as float32 goes.
	options.Solver.Tolerance = max(options.Solver.Tolerance, math.SmallestNonzeroFloat32)
	options.Solver.OnIteration = func(r lm.Result) bool {
		log.add(r)
		wanted := j.report.err == nil || j.out != "" || j.plot != ""
		return wanted && j.iterations > 0 && j.ctx.Err() == nil
	}
	problem := j.file.Problem()
	optimizer, err := graph.NewOptimizer(problem, options)
	if loose, ok := errors.AsType[*graph.UnanchoredError](err); ok {
		return fmt.Errorf("the graph is in pieces: no edges join vertex %d to a fixed one (%d of %d vertices are cut off); add an edge, or a FIX line for each piece",
			j.file.Vertices[loose.Pose].ID, loose.Count, len(problem.Poses))
	} else if err != nil {
		return err
	}
	result := optimizer.Solve(problem)
	seconds := time.Since(log.start).Seconds()
	if result.Status == lm.NotFinite {
		return errors.New("the errors or their derivatives overflow float32: check the positions and the information matrices")
	}
	log.add(result)
	j.file.Update(problem)
	fmt.Fprintf(j.streams.Err, "cost %.7g to %.7g in %d iterations and %.3g s (%v)\n", result.InitialCost, result.Cost, result.Iterations, seconds, result.Status)
	if advice := graphAdvice[result.Status]; advice != "" {
		fmt.Fprintf(j.streams.Err, "warning: the poses may not be at a minimum: %s\n", advice)
	}
	return nil
}

func (j *graphJob) path(name string) svgplot.Path {
	path := svgplot.Path{Name: name, Positions: make([][3]float64, len(j.file.Vertices))}
	for k := range path.Positions {
		path.Positions[k] = j.file.Vertices[k].Position
	}
	return path
}

func (j *graphJob) draw(w io.Writer, before svgplot.Path) error {
	links := make([][2]int, len(j.file.Edges))
	for k := range links {
		links[k] = [2]int{j.file.Edges[k].From, j.file.Edges[k].To}
	}
	return svgplot.Paths(w, filepath.Base(j.name), []svgplot.Path{before, j.path("after")}, links)
}
