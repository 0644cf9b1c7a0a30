package cli

import (
	"context"
	"fmt"
	"io"
	"os"
)

// An Input is an open file or standard input. Once its context is cancelled,
// Read returns the context's error, even from the middle of a wait on a pipe.
type Input struct {
	Name string // for messages
	Live bool   // a pipe, terminal or device, which sets its own pace

	ctx     context.Context
	reader  io.Reader
	file    *os.File // to close; nil for standard input
	staging []byte   // an abandoned read must not write to the caller's memory
	done    chan readResult
	// readStaging is made once, so that a frame from a pipe allocates nothing.
	readStaging func()
}

type readResult struct {
	n   int
	err error
}

// Open opens the named file, or standard input for "-".
func (s Streams) Open(ctx context.Context, name string) (*Input, error) {
	in := &Input{Name: "standard input", Live: true, ctx: ctx, reader: s.In, done: make(chan readResult, 1)}
	if name != "-" {
		file, err := openFile(ctx, name)
		if err != nil {
			return nil, err
		}
		in.Name, in.reader, in.file = name, file, file
	}
	if file, ok := in.reader.(*os.File); ok {
		if info, err := file.Stat(); err == nil {
			if info.IsDir() {
				in.Close()
				return nil, fmt.Errorf("%s is a folder, not a file", in.Name)
			}
			in.Live = !info.Mode().IsRegular()
		}
	}
	return in, nil
}

// openFile can be interrupted: opening a named pipe waits for its writer.
func openFile(ctx context.Context, name string) (*os.File, error) {
	var file *os.File
	opened := make(chan error, 1)
	go func() {
		var err error
		file, err = os.Open(name)
		opened <- err
	}()
	select {
	case err := <-opened:
		return file, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Read implements io.Reader.
func (in *Input) Read(p []byte) (int, error) {
	if err := in.ctx.Err(); err != nil {
		return 0, err
	}
	if !in.Live {
		return in.reader.Read(p)
	}
	if in.staging == nil {
		in.staging = make([]byte, 256<<10)
		in.readStaging = func() {
			n, err := in.reader.Read(in.staging)
			in.done <- readResult{n, err}
		}
	}
	in.staging = in.staging[:min(len(p), cap(in.staging))]
	go in.readStaging()
	select {
	case result := <-in.done:
		return copy(p, in.staging[:result.n]), result.err
	case <-in.ctx.Done():
		return 0, in.ctx.Err()
	}
}

// Close closes a file, and leaves standard input open.
func (in *Input) Close() error {
	if in.file == nil {
		return nil
	}
	return in.file.Close()
}
