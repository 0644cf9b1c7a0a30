package main

import (
	"flag"
	"fmt"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/internal/curve"
)

const curveUsage = `Usage: fit32 curve --model FORMULA [flags] FILE

Fits a formula to a table, as in

  fit32 curve --model 'a*exp(-k*t)+c' --start a=1,k=1,c=1 decay.csv

Names in the table's header are data, and the formula's other names are parameters.
Without a header the columns are x (or x1, x2...) and y. A formula has + - * / ^, pi,
sqrt exp expm1 log log1p log10 log2 pow hypot abs min max erf erfc erfcx sin cos tan asin
acos atan atan2 wrap sinh cosh tanh, and select(a < b, this, that). 'u = a*x; v = a*x+b' fits
two columns together, and '0 = ...' is an implicit fit. Rows with a missing value are skipped.`

type curveFlags struct {
	curve.Settings
	model, plot, file string
	json              bool
	columns           []string
}

func parseCurveFlags(streams cli.Streams, args []string) (*curveFlags, error) {
	c := &curveFlags{Settings: curve.Settings{Starts: map[string]float64{}, Bounds: map[string][2]float64{}, Fixed: map[string]bool{}, OptionPrefix: "--"}}
	flags := flag.NewFlagSet("curve", flag.ContinueOnError)
	flags.StringVar(&c.model, "model", "", "the `FORMULA` for y")
	flags.Func("start", "parameters' first `VALUES`, as in a=2,k=0.1; the others start at 1, or within their bounds", eachItem(c.addStart))
	flags.Func("bounds", "`RANGES` to keep parameters in, as in a=0:10,k=0:", eachItem(c.addBounds))
	flags.Func("fix", "hold these `NAMES` at their start, as in a,c", eachItem(c.addFixed))
	flags.StringVar(&c.Y, "y", "", "the column to fit, by its `NAME` (default: y, or else the last)")
	sigma := flags.String("sigma", "", "y's standard deviation: a column's `NAME`, or a number; or a list, with one for each equation")
	flags.BoolVar(&c.AbsoluteSigma, "absolute-sigma", false, "take sigma as known, and do not scale the errors by the misfit")
	flags.Func("columns", "give the columns these `NAMES`, as in t,y,sigma", eachItem(func(name string) error {
		c.columns = append(c.columns, norm.NFC.String(name))
		return nil
	}))
	flags.Func("loss", "a `LOSS` against outliers: huber, cauchy or tukey, with its scale, as in huber:0.5 (default scale 1)", c.setLoss)
	flags.IntVar(&c.Graduate, "graduate", 0, "start with the loss's scale doubled `N` times, and narrow it in stages")
	flags.IntVar(&c.MaxIterations, "iterations", 0, "try at most `N` steps")
	flags.StringVar(&c.plot, "plot", "", "draw the data, the fit and the residuals in this SVG `FILE`")
	flags.BoolVar(&c.json, "json", false, "print one line of JSON")
	files, err := cli.Parse(flags, args, curveUsage, streams.Out)
	switch {
	case err != nil:
		return nil, err
	case c.model == "":
		return nil, cli.Usagef("curve needs a formula, as in --model 'a*x+b'")
	case len(files) != 1:
		return nil, cli.Usagef("curve takes one file, or - for standard input, and has %d", len(files))
	case c.MaxIterations < 0 || c.Graduate < 0 || c.Graduate > 20:
		return nil, cli.Usagef("--iterations cannot be negative, and --graduate must be from 0 to 20")
	}
	// A table's names are in this normal form.
	c.file, c.model = files[0], norm.NFC.String(c.model)
	if *sigma != "" {
		c.Sigmas = []string{*sigma}
	}
	return c, nil
}

// eachItem makes a flag that takes a list with commas, and may be repeated.
func eachItem(add func(item string) error) func(string) error {
	return func(list string) error {
		for item := range strings.SplitSeq(list, ",") {
			if err := add(strings.TrimSpace(item)); err != nil {
				return err
			}
		}
		return nil
	}
}

func cutSetting(item string) (name, value string, hasValue bool) {
	name, value, hasValue = strings.Cut(item, "=")
	return norm.NFC.String(strings.Trim(name, " `")), strings.TrimSpace(value), hasValue
}

func (c *curveFlags) addStart(item string) error {
	name, text, _ := cutSetting(item)
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(value) <= math.MaxFloat64) {
		return fmt.Errorf("%q is not NAME=NUMBER, with a finite number", item)
	}
	c.Starts[name] = value
	return nil
}

func (c *curveFlags) addFixed(item string) error {
	name, _, hasValue := cutSetting(item)
	if c.Fixed[name] = true; hasValue {
		return c.addStart(item)
	}
	return nil
}

func (c *curveFlags) addBounds(item string) error {
	name, text, _ := cutSetting(item)
	low, high, isValid := strings.Cut(text, ":")
	bounds := [2]float64{math.Inf(-1), math.Inf(1)}
	for k, end := range []string{low, high} {
		if end = strings.TrimSpace(end); end != "" {
			value, err := strconv.ParseFloat(end, 64)
			bounds[k], isValid = value, isValid && err == nil
		}
	}
	if !isValid || !(bounds[0] <= bounds[1] && bounds[0] < math.Inf(1) && bounds[1] > math.Inf(-1)) {
		return fmt.Errorf("%q is not NAME=LOW:HIGH, with LOW at most HIGH; either may be left out", item)
	}
	c.Bounds[name] = bounds
	return nil
}

func (c *curveFlags) setLoss(text string) (err error) {
	c.Loss, err = curve.ParseLoss(text)
	return err
}
