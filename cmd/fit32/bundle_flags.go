package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/formats/bal"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/bundle"
)

const bundleUsage = `Usage: fit32 bundle [flags] FILE

Adjusts the cameras and points of a BAL file: plain, .gz or .bz2, or - for standard input.
Ctrl-C ends the solve early, and still writes the files.`

// bundleObjective is a cost, and how it reads a file's distortion coefficients.
type bundleObjective struct {
	name       string
	distortion bal.Distortion
	truncation float32 // the error, in pixels, from which the cost is flat; zero if it never is
}

var bundleObjectives = []bundleObjective{{"l2", bal.Normalised, 0}, {"qrkit", bal.InPixels, 0.5}}

var bundleMethods = []lm.Method{lm.Cholesky, lm.QRCholesky, lm.QR, lm.More}

// bundleStages is how often --graduate halves the loss's scale: from 16 pixels to half of one.
const bundleStages = 5

type bundleFlags struct {
	input, out, ply, plot string
	solveFlags

	objective                           bundleObjective
	methods                             []lm.Method
	robust                              lm.Robust
	graduate, plainSteps, fixIntrinsics bool
	targets                             []float64
}

func parseBundleFlags(args []string, help io.Writer) (*bundleFlags, error) {
	f := &bundleFlags{solveFlags: solveFlags{iterations: 200, tolerance: 1e-6}, objective: bundleObjectives[0], methods: []lm.Method{lm.QR}}
	set := flag.NewFlagSet("fit32 bundle", flag.ContinueOnError)
	f.declare(set)
	set.StringVar(&f.out, "out", "", "write the result as a BAL `FILE`, compressed if it ends in .gz")
	set.StringVar(&f.ply, "ply", "", "write the points and camera centres as a PLY `FILE`")
	set.StringVar(&f.plot, "plot", "", "plot cost against time in an SVG `FILE`")
	set.Func("objective", "the `COST`: l2 (the default), or qrkit, which is flat beyond half a pixel", f.setObjective)
	set.Func("method", "the `METHOD`: qr (the default), more, qr-cholesky or cholesky; several with commas, or all, to compare them", f.setMethods)
	set.Func("target", "when comparing methods, also report the time to reach these `COSTS`, as in 1600,1475", f.setTargets)
	set.BoolVar(&f.graduate, "graduate", false, "narrow qrkit's loss in stages, which finds a lower minimum")
	set.Func("robust", "the `WAY` that qrkit's loss enters the Jacobian: reweight (the default), or root as in the paper", f.setRobust)
	set.BoolVar(&f.plainSteps, "plain-steps", false, "only add each step, as in the paper: do not refit the points after it")
	set.BoolVar(&f.fixIntrinsics, "fix-intrinsics", false, "hold each camera's focal length and distortion")
	operands, err := cli.Parse(set, args, bundleUsage, help)
	if err != nil {
		return nil, err
	}
	if len(operands) != 1 {
		return nil, cli.Usagef("want one BAL file, or - for standard input")
	}
	f.input = operands[0]
	return f, f.validate()
}

func (f *bundleFlags) validate() error {
	for _, rule := range []struct {
		broken  bool
		message string
	}{
		{len(f.targets) > 0 && len(f.methods) == 1, "--target is for comparing methods: give --method several, or all"},
		{isBzip2(f.out), "--out cannot write bzip2: end the name in .txt or .gz"},
	} {
		if rule.broken {
			return cli.Usagef("%s", rule.message)
		}
	}
	return f.finish()
}

func (f *bundleFlags) setObjective(text string) error {
	for _, objective := range bundleObjectives {
		if objective.name == text {
			f.objective = objective
			return nil
		}
	}
	return errors.New("want l2 or qrkit")
}

func (f *bundleFlags) setMethods(text string) error {
	if f.methods = nil; text == "all" {
		f.methods = bundleMethods
		return nil
	}
	for name := range strings.SplitSeq(text, ",") {
		i := slices.IndexFunc(bundleMethods, func(m lm.Method) bool { return m.String() == name })
		if i < 0 {
			return errors.New("want qr, more, qr-cholesky, cholesky or all")
		}
		f.methods = append(f.methods, bundleMethods[i])
	}
	return nil
}

func (f *bundleFlags) setRobust(text string) error {
	var known bool
	if f.robust, known = map[string]lm.Robust{"reweight": lm.Reweight, "root": lm.Root}[text]; !known {
		return errors.New("want reweight or root")
	}
	return nil
}

func (f *bundleFlags) setTargets(text string) error {
	for field := range strings.SplitSeq(text, ",") {
		cost, err := strconv.ParseFloat(field, 64)
		if err != nil || !(cost >= 0 && cost <= math.MaxFloat32) {
			return fmt.Errorf("%q is not a cost", field)
		}
		f.targets = append(f.targets, cost)
	}
	return nil
}

func (f *bundleFlags) options(method lm.Method) bundle.Options {
	o := bundle.Options{FixIntrinsics: f.fixIntrinsics, PlainSteps: f.plainSteps, Solver: f.solverOptions()}
	o.Solver.Method, o.Solver.Robust = method, f.robust
	if scale := f.objective.truncation; scale > 0 {
		o.Solver.Loss, o.RetriangulateBeyond = lm.TruncatedQuadratic(scale), scale
		if f.graduate {
			o.Solver.Graduate = bundleStages
		}
	}
	return o
}
