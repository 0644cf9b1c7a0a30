package main

import (
	"compress/gzip"
	"io"
	"strings"

	"github.com/fit32/fit32/cmd/internal/atomicfile"
	"github.com/fit32/fit32/cmd/internal/cli"
)

// outputFiles are a command's outputs, by path. They are begun before the solve, so that a bad path costs no time.
type outputFiles struct {
	streams cli.Streams
	files   map[string]*atomicfile.File
	// report is standard output, or standard error if a file goes there.
	report io.Writer
}

// openOutputs begins the outputs, unless one would overwrite an input or another of them.
// It skips empty paths, and takes "-" for standard output.
func openOutputs(streams cli.Streams, inputs []string, outputs ...cli.Output) (*outputFiles, error) {
	if err := streams.CheckOutputs(inputs, outputs...); err != nil {
		return nil, err
	}
	o := &outputFiles{streams: streams, files: map[string]*atomicfile.File{}, report: streams.Out}
	for _, output := range outputs {
		switch path := output.Path; path {
		case "":
		case "-":
			o.report = streams.Err
		default:
			file, err := atomicfile.Create(path)
			if err != nil {
				o.discard()
				return nil, err
			}
			o.files[path] = file
		}
	}
	return o, nil
}

func (o *outputFiles) discard() {
	for _, file := range o.files {
		file.Discard()
	}
}

// commit writes one output, compressed if its name ends in .gz. A file that failed does not appear.
func (o *outputFiles) commit(path string, write func(io.Writer) error) error {
	switch path {
	case "":
		return nil
	case "-":
		return write(o.streams.Out)
	}
	file := o.files[path]
	if !strings.HasSuffix(strings.ToLower(path), ".gz") {
		if err := write(file); err != nil {
			return err
		}
		return file.Commit()
	}
	zipped := gzip.NewWriter(file)
	if err := write(zipped); err != nil {
		return err
	}
	if err := zipped.Close(); err != nil {
		return err
	}
	return file.Commit()
}
