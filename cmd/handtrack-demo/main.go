// Handtrack-demo tracks a hand or an ellipse, live from a camera or a pipe, or
// from files. With no arguments it tracks a built-in synthetic scene.
//
// Usage:
//
//	handtrack-demo [hand|ellipse] [flags] [INPUT]
//	handtrack-demo cameras
//
// Results go to standard output, one line for each frame and target, and messages to standard
// error. "handtrack-demo hand --help" lists the flags.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/render"
)

const programName = "handtrack-demo"

var program = cli.Command{Name: programName, Run: run}

func main() { program.Main() }

// A subcommand is one kind of tracker.
type subcommand struct {
	name         string
	about        string // one line, for the list of commands
	usage        string // the top of its --help
	residualUnit string // of outcome.rms, unless the tracker changes session.residualUnit
	// setup adds the subcommand's own flags. The function that it returns is
	// called once they are parsed: it opens the input through the session and
	// builds the tracker.
	setup func(*flag.FlagSet) func(*session) (tracker, error)
}

// subcommands is filled by the init function of each subcommand's file.
var subcommands = map[string]subcommand{}

func register(c subcommand) { subcommands[c.name] = c }

// defaultSubcommand runs when the command line names none.
const defaultSubcommand = "hand"

func run(ctx context.Context, streams cli.Streams, args []string) error {
	if len(args) > 0 && args[0] == "help" {
		args = append(slices.Clone(args[1:]), "--help")
	}
	s := &session{ctx: ctx, streams: streams}
	flags := flag.NewFlagSet(programName, flag.ContinueOnError)
	s.options.addFlags(flags)
	name, args := takeCommandName(flags, args)
	if name == "cameras" {
		return listCameras(streams, args)
	}
	command, known := subcommands[cmp.Or(name, defaultSubcommand)]
	usage := command.usage
	var start func(*session) (tracker, error)
	if known {
		start = command.setup(flags)
	}
	if name == "" {
		usage = overview()
	}
	operands, err := cli.Parse(flags, args, usage, streams.Out)
	switch {
	case err != nil:
		return err
	case name == "" && len(operands) > 0:
		return cli.Usagef("unknown command %q: want %s or cameras", operands[0], strings.Join(slices.Sorted(maps.Keys(subcommands)), ", "))
	case !known:
		return cli.Usagef("name a command")
	case len(operands) > 1:
		return cli.Usagef("want one input, got %q and %q; for a sequence of pictures, name their folder", operands[0], operands[1])
	case len(operands) == 1 && operands[0] == "":
		return cli.Usagef("the input's name is empty")
	case len(operands) == 1:
		s.input = operands[0]
	}
	value := func(name string) string {
		if f := flags.Lookup(name); f != nil {
			return f.Value.String()
		}
		return ""
	}
	s.hasLandmarks = value("landmarks") != ""
	if err := s.options.validate(); err != nil {
		return err
	}
	inputs := []string{cmp.Or(s.input, "-"), value("points"), value("landmarks"), value("profile")}
	profile := cli.Output{Flag: "--save-profile", Path: value("save-profile"), Updates: value("profile")}
	if err := streams.CheckOutputs(inputs, render.Output(s.render), profile); err != nil {
		return err
	}
	return s.run(command, start)
}

// takeCommandName finds the command's name, which shared flags may precede.
func takeCommandName(shared *flag.FlagSet, args []string) (name string, rest []string) {
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if _, ok := subcommands[args[i]]; ok || args[i] == "cameras" {
			return args[i], slices.Concat(args[:i], args[i+1:])
		}
		if strings.HasPrefix(args[i], "-") && cli.TakesValue(shared.Lookup(strings.TrimLeft(args[i], "-"))) {
			i++
		}
	}
	return "", args
}

func overview() string {
	text := "Usage: handtrack-demo [COMMAND] [flags] [INPUT]\n\n" +
		"With no arguments, tracks a built-in synthetic scene and reports error and speed.\n\nCommands, each with its own --help:\n"
	for _, name := range slices.Sorted(maps.Keys(subcommands)) {
		text += fmt.Sprintf("  %-8s %s\n", name, subcommands[name].about)
	}
	return text + "  cameras  list the cameras and their formats"
}
