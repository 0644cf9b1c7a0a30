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

// createOutputs skips empty paths, and takes "-" for standard output.
func createOutputs(streams cli.Streams, paths ...string) (*outputFiles, error) {
	o := &outputFiles{streams: streams, files: map[string]*atomicfile.File{}, report: streams.Out}
	for _, path := range paths {
		switch path {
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
