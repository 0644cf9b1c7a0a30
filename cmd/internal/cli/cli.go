// Package cli holds the conventions that the commands share: flags anywhere on
// the line, "-" for standard input, exit statuses, --version, a clean end on
// Ctrl-C or a closed pipe, and a progress line.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
)

// Exit statuses.
const (
	ExitOK          = 0   // the run finished
	ExitFailure     = 1   // bad input or device
	ExitUsage       = 2   // bad command line
	ExitInterrupted = 130 // stopped by a signal with nothing to show
)

// Streams are a command's standard streams.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// A Command is a program.
type Command struct {
	Name string
	// Run does the work. Ctrl-C cancels ctx: return nil after finishing
	// cleanly, or ctx.Err() if the work was abandoned.
	Run func(ctx context.Context, streams Streams, args []string) error
}

// Main runs the command as the process, and exits. The first Ctrl-C cancels
// the context; a second one kills.
func (c Command) Main() {
	// Otherwise the runtime dies on a write to a closed standard output,
	// before files are complete.
	signal.Ignore(syscall.SIGPIPE)
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // respect nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, stop)
	os.Exit(c.Execute(ctx, Streams{os.Stdin, os.Stdout, os.Stderr}, os.Args[1:]))
}

// Execute runs the command, prints its error if any, and returns the exit
// status. It answers --version itself.
func (c Command) Execute(ctx context.Context, streams Streams, args []string) int {
	for _, arg := range args {
		if arg == "--" {
			break
		}
		if arg == "--version" || arg == "-version" {
			fmt.Fprintln(streams.Out, c.Name, Version())
			return ExitOK
		}
	}
	err := c.Run(ctx, streams, args)
	if err == nil || errors.Is(err, flag.ErrHelp) || IsClosedPipe(err) {
		return ExitOK
	}
	if errors.Is(err, context.Canceled) {
		fmt.Fprintf(streams.Err, "%s: interrupted\n", c.Name)
		return ExitInterrupted
	}
	fmt.Fprintf(streams.Err, "%s: %v\n", c.Name, err)
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintf(streams.Err, "Try '%s --help'.\n", c.Name)
		return ExitUsage
	}
	return ExitFailure
}

type usageError struct{ error }

// Usagef returns an error that ends the command with ExitUsage.
func Usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// IsClosedPipe reports whether err says that the reader of our output has
// gone, as head does.
func IsClosedPipe(err error) bool {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	if runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData)) {
		return true
	}
	return errors.Is(err, syscall.EPIPE) || errors.Is(err, io.ErrClosedPipe)
}
