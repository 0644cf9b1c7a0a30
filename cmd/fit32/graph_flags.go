package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"strconv"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/formats/g2o"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/graph"
)

const graphUsage = `Usage: fit32 graph [flags] FILE

Optimises a 2-D or 3-D graph of poses, landmarks and priors, in g2o's or TORO's format:
plain or .gz, or - for standard input. The vertices that FIX lines name are held. With no
FIX line and no prior, the pose with the least ID is.
Ctrl-C ends the solve at once, and still writes the files.

With --window, it plays the poses in the order of their IDs, from a file or a live pipe,
and prints each as it is known when it is the newest.`

// mostWindow keeps a window's workspace under a gigabyte.
const mostWindow = 10_000

type graphFlags struct {
	input, out, plot string
	solveFlags
	loss    lm.Loss
	start   graph.Start
	reading g2o.Options
	window  int
}

func parseGraphFlags(args []string, help io.Writer) (*graphFlags, error) {
	f := &graphFlags{solveFlags: solveFlags{iterations: 500, tolerance: graph.DefaultTolerance}, reading: g2o.Options{LongEdgesAsPriors: true}}
	set := flag.NewFlagSet("fit32 graph", flag.ContinueOnError)
	f.declare(set)
	set.StringVar(&f.out, "out", "", "write every vertex and edge to a g2o `FILE`, compressed if it ends in .gz")
	set.StringVar(&f.plot, "plot", "", "draw the path before and after in an SVG `FILE`")
	set.Func("loss", "limit the pull of false edges by a `LOSS`: huber, cauchy or tukey, with a scale in standard deviations, as in cauchy:1", f.setLoss)
	set.Func("start", "solve from this `START`: the file's poses (file), a linear solution (linear), or the better of them (auto, the default)", f.setStart)
	set.Func("convention", "read the information of rotations in space as this `PROGRAM` does: g2o (the default), or gtsam, for which they weigh 4 times as much", f.setConvention)
	set.BoolVar(&f.reading.ClipInformation, "clip-information", false, "set the negative eigenvalues of information matrices to zero, in place of refusing the file")
	set.Func("window", "smooth a sliding window of the last `N` poses, and print a line for each pose; --iterations and --budget are then for one step", f.setWindow)
	operands, err := cli.Parse(set, args, graphUsage, help)
	switch {
	case err != nil:
		return nil, err
	case len(operands) != 1:
		return nil, cli.Usagef("want one g2o file, or - for standard input")
	case f.window > 0 && (f.out != "" || f.plot != ""):
		return nil, cli.Usagef("--window keeps only the last poses, so it has no --out or --plot; save its --json lines")
	case f.window > 0 && (f.start != graph.StartAuto || f.iterations == 0):
		return nil, cli.Usagef("--window starts each pose from the one before, so it has no --start, and needs at least one iteration")
	case isBzip2(f.out):
		return nil, cli.Usagef("--out cannot write bzip2: end the name in .g2o or .gz")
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

func (f *graphFlags) setStart(text string) error {
	var isKnown bool
	if f.start, isKnown = map[string]graph.Start{"auto": graph.StartAuto, "file": graph.StartGiven, "linear": graph.StartLinear}[text]; !isKnown {
		return errors.New("want auto, file or linear")
	}
	return nil
}

func (f *graphFlags) setConvention(text string) error {
	var isKnown bool
	if f.reading.Convention, isKnown = map[string]g2o.Convention{"g2o": g2o.G2O, "gtsam": g2o.GTSAM}[text]; !isKnown {
		return errors.New("want g2o or gtsam")
	}
	return nil
}

func (f *graphFlags) setWindow(text string) (err error) {
	if f.window, err = strconv.Atoi(text); err != nil || f.window < 1 || f.window > mostWindow {
		return fmt.Errorf("want a number of poses from 1 to %d", mostWindow)
	}
	return nil
}
