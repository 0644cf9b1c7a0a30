package main

import (
	"compress/gzip"
	"errors"
	"io"
	"strings"

	"github.com/fit32/fit32/cmd/internal/atomicfile"
	"github.com/fit32/fit32/cmd/internal/svgplot"
	"github.com/fit32/fit32/formats/bal"
)

// bundleFiles are the outputs. They are begun before the solve, so that a bad path costs no time.
type bundleFiles struct {
	out, ply, plot     io.Writer // nil if not wanted
	compress           bool
	usesStandardOutput bool
	pending            []*atomicfile.File
}

func createBundleFiles(flags *bundleFlags, standardOutput io.Writer) (*bundleFiles, error) {
	f := &bundleFiles{compress: strings.HasSuffix(strings.ToLower(flags.out), ".gz")}
	for _, output := range []struct {
		path   string
		writer *io.Writer
	}{{flags.out, &f.out}, {flags.ply, &f.ply}, {flags.plot, &f.plot}} {
		switch output.path {
		case "":
		case "-":
			*output.writer, f.usesStandardOutput = standardOutput, true
		default:
			file, err := atomicfile.Create(output.path)
			if err != nil {
				f.discard()
				return nil, err
			}
			*output.writer, f.pending = file, append(f.pending, file)
		}
	}
	return f, nil
}

func (f *bundleFiles) discard() {
	for _, file := range f.pending {
		file.Discard()
	}
}

// commit writes every output. A file that failed does not appear, and does not stop the others.
func (f *bundleFiles) commit(problem *bal.Problem, title string, runs []bundleRun) error {
	var failures []error
	finish := func(w io.Writer, write func(io.Writer) error) {
		if w == nil {
			return
		}
		err := write(w)
		if file, ok := w.(*atomicfile.File); ok && err == nil {
			err = file.Commit()
		}
		failures = append(failures, err)
	}
	finish(f.out, func(w io.Writer) error {
		if !f.compress {
			return problem.Write(w)
		}
		zipped := gzip.NewWriter(w)
		if err := problem.Write(zipped); err != nil {
			return err
		}
		return zipped.Close()
	})
	finish(f.ply, func(w io.Writer) error { return writePLY(w, problem) })
	finish(f.plot, func(w io.Writer) error {
		var series []svgplot.Series
		for _, run := range runs {
			series = append(series, svgplot.Series{Name: run.method.String(), Samples: run.samples})
		}
		return svgplot.Costs(w, title, series)
	})
	return errors.Join(failures...)
}
