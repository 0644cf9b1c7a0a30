package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/svgplot"
	"github.com/fit32/fit32/formats/g2o"
)

func init() {
	register(subcommand{name: "graph", about: "optimise the poses of a g2o file", run: runGraph})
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
	files, err := openOutputs(streams, []string{flags.input}, cli.Output{Flag: "--out", Path: flags.out, Updates: flags.input}, cli.Output{Flag: "--plot", Path: flags.plot})
	if err != nil {
		return err
	}
	defer files.discard()
	job := graphJob{graphFlags: flags, ctx: ctx, streams: streams, report: report{out: files.report}}
	if flags.window > 0 {
		return job.playWindow()
	}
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
	if j.file, err = j.reading.Read(input, j.checkMemory); err != nil {
		return j.explain(err)
	}
	fmt.Fprintf(j.streams.Err, "%s: %d vertices, %d edges", j.name, len(j.file.Vertices), len(j.file.Edges))
	if priors := len(j.file.Priors); priors > 0 {
		fmt.Fprintf(j.streams.Err, ", %d priors", priors)
	}
	fmt.Fprintln(j.streams.Err)
	j.warn(j.file.Warnings)
	return nil
}

func (j *graphJob) warn(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintf(j.streams.Err, "warning: %s\n", warning)
	}
}

// explain adds the file's name, and any remedy, to an error of reading.
func (j *graphJob) explain(err error) error {
	if errors.Is(err, g2o.ErrIndefinite) {
		return fmt.Errorf("%s: %w; --clip-information sets its negative eigenvalues to zero", j.name, err)
	}
	return fmt.Errorf("%s: %w", j.name, err)
}

func (j *graphJob) checkMemory(h g2o.Header) error {
	// Each is held in float64, in float32 and in the model.
	const vertexBytes, edgeBytes = 600, 900
	if j.dataBytes = vertexBytes*int64(h.Vertices) + edgeBytes*int64(h.Edges) + h.OtherBytes; j.dataBytes >= j.maxMemory {
		return fmt.Errorf("%d vertices and %d edges need %.1f MB before the solver's workspace, and --max-memory is %.1f MB",
			h.Vertices, h.Edges, float64(j.dataBytes)/1e6, float64(j.maxMemory)/1e6)
	}
	return nil
}

func (j *graphJob) path(name string) svgplot.Path {
	path := svgplot.Path{Name: name}
	for k := range j.file.Vertices {
		if v := &j.file.Vertices[k]; v.IsPoint() {
			path.Landmarks = append(path.Landmarks, v.Position)
		} else {
			path.Positions = append(path.Positions, v.Position)
		}
	}
	return path
}

// draw shows the edges between poses, and landmarks as dots.
func (j *graphJob) draw(w io.Writer, before svgplot.Path) error {
	placeInPath, poses := make([]int, len(j.file.Vertices)), 0
	for k := range placeInPath {
		if placeInPath[k] = -1; !j.file.Vertices[k].IsPoint() {
			placeInPath[k], poses = poses, poses+1
		}
	}
	var links [][2]int
	for k := range j.file.Edges {
		if from, to := placeInPath[j.file.Edges[k].From], placeInPath[j.file.Edges[k].To]; min(from, to) >= 0 {
			links = append(links, [2]int{from, to})
		}
	}
	return svgplot.Paths(w, filepath.Base(j.name), []svgplot.Path{before, j.path("after")}, links)
}
