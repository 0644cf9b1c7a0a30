// Fit32 runs the solver on files, and benchmarks it.
//
// Usage:
//
//	fit32 curve --model F FILE   fit a formula to a table
//	fit32 lstsq A.mtx b.mtx      solve a sparse least-squares problem
//	fit32 bundle FILE            adjust the cameras and points of a BAL file
//	fit32 graph FILE             adjust the poses of a g2o file
//	fit32 bench                  time this machine
//
// Each takes --json and --help.
package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/fit32/fit32/cmd/internal/cli"
)

type subcommand struct {
	name, about string
	run         func(ctx context.Context, streams cli.Streams, args []string) error
}

var subcommands []subcommand

func register(s subcommand) {
	subcommands = append(subcommands, s)
	slices.SortFunc(subcommands, func(a, b subcommand) int { return strings.Compare(a.name, b.name) })
}

var program = cli.Command{Name: "fit32", Run: dispatch}

func main() { program.Main() }

// dispatch finds the subcommand, which flags may come before.
func dispatch(ctx context.Context, streams cli.Streams, args []string) error {
	for k, arg := range args {
		for _, s := range subcommands {
			if arg == s.name {
				return s.run(ctx, streams, slices.Delete(slices.Clone(args), k, k+1))
			}
		}
	}
	switch {
	case len(args) == 0:
		return cli.Usagef("a command is needed\n\n%s", usage())
	case slices.Contains([]string{"help", "-h", "-help", "--help"}, args[0]):
		_, err := fmt.Fprintln(streams.Out, usage())
		return err
	}
	return cli.Usagef("no command in %q\n\n%s", strings.Join(args, " "), usage())
}

func usage() string {
	text := "Usage: fit32 COMMAND [flags] [arguments]\n\n"
	for _, s := range subcommands {
		text += fmt.Sprintf("  %-8s%s\n", s.name, s.about)
	}
	return text + "\nfit32 COMMAND --help lists a command's flags, and fit32 --version names the build."
}
