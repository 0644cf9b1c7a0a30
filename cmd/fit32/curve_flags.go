package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/curve"
	"github.com/fit32/fit32/lm"
)

const curveUsage = `Usage: fit32 curve --model FORMULA [flags] FILE

Fits a formula to a table, as in

  fit32 curve --model 'a*exp(-k*t)+c' --start a=1,k=1,c=1 decay.csv

Names in the table's header are data, and the formula's other names are parameters.
Without a header the columns are x (or x1, x2...) and y. A formula has + - * / ^, pi,
sqrt exp log log10 log2 pow hypot abs min max erf erfc sin cos tan asin acos atan atan2
wrap sinh cosh tanh, and select(a < b, this, that). Rows with a missing value are skipped.`

type curveFlags struct {
	model, plot, file string
	json              bool
	columns           curve.Columns
	options           lm.Options
	starts            map[string]float64
	bounds            map[string][2]float32
	fixed             map[string]bool
}

func parseCurveFlags(streams cli.Streams, args []string) (*curveFlags, error) {
	c := &curveFlags{starts: map[string]float64{}, bounds: map[string][2]float32{}, fixed: map[string]bool{}}
	flags := flag.NewFlagSet("curve", flag.ContinueOnError)
	flags.StringVar(&c.model, "model", "", "the `FORMULA` for y")
	flags.Func("start", "parameters' first `VALUES`, as in a=2,k=0.1; the others start at 1", eachItem(c.addStart))
	flags.Func("bounds", "`RANGES` to keep parameters in, as in a=0:10,k=0:", eachItem(c.addBounds))
	flags.Func("fix", "hold these `NAMES` at their start, as in a,c", eachItem(c.addFixed))
	flags.StringVar(&c.columns.Y, "y", "", "the column to fit, by its `NAME` (default: y, or else the last)")
	flags.StringVar(&c.columns.Sigma, "sigma", "", "y's standard deviation: a column's `NAME`, or a number")
	flags.BoolVar(&c.options.AbsoluteSigma, "absolute-sigma", false, "take sigma as known, and do not scale the errors by the misfit")
	flags.Func("columns", "give the columns these `NAMES`, as in t,y,sigma", eachItem(func(name string) error {
		c.columns.Names = append(c.columns.Names, name)
		return nil
	}))
	flags.Func("loss", "a `LOSS` against outliers: huber, cauchy or tukey, with its scale, as in huber:0.5 (default scale 1)", c.setLoss)
	flags.IntVar(&c.options.Graduate, "graduate", 0, "start with the loss's scale doubled `N` times, and narrow it in stages")
	flags.IntVar(&c.options.MaxIterations, "iterations", 0, "try at most `N` steps")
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
	case c.options.MaxIterations < 0 || c.options.Graduate < 0 || c.options.Graduate > 20:
		return nil, cli.Usagef("--iterations cannot be negative, and --graduate must be from 0 to 20")
	}
	c.file = files[0]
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
	return strings.Trim(name, " `"), strings.TrimSpace(value), hasValue
}

func (c *curveFlags) addStart(item string) error {
	name, text, _ := cutSetting(item)
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(value) <= math.MaxFloat32) {
		return fmt.Errorf("%q is not NAME=NUMBER, with a number that float32 holds", item)
	}
	c.starts[name] = value
	return nil
}

func (c *curveFlags) addFixed(item string) error {
	name, _, hasValue := cutSetting(item)
	if c.fixed[name] = true; hasValue {
		return c.addStart(item)
	}
	return nil
}

var unbounded = [2]float32{float32(math.Inf(-1)), float32(math.Inf(1))}

func (c *curveFlags) addBounds(item string) error {
	name, text, _ := cutSetting(item)
	low, high, isValid := strings.Cut(text, ":")
	bounds := unbounded
	for k, end := range []string{low, high} {
		if end = strings.TrimSpace(end); end != "" {
			value, err := strconv.ParseFloat(end, 32)
			bounds[k], isValid = float32(value), isValid && err == nil
		}
	}
	if !isValid || !(bounds[0] <= bounds[1] && bounds[0] < unbounded[1] && bounds[1] > unbounded[0]) {
		return fmt.Errorf("%q is not NAME=LOW:HIGH, with LOW at most HIGH; either may be left out", item)
	}
	c.bounds[name] = bounds
	return nil
}

func (c *curveFlags) setLoss(text string) error {
	loss, scale, err := cli.ParseLoss(text)
	if c.options.Loss = (lm.Loss{}); loss != nil && scale == 0 {
		c.options.Loss = loss(1)
	} else if loss != nil {
		c.options.Loss = loss(scale)
	}
	return err
}

// mentioned returns the names that the flags treat as parameters.
func (c *curveFlags) mentioned() []string {
	return slices.Concat(slices.Sorted(maps.Keys(c.starts)), slices.Sorted(maps.Keys(c.bounds)), slices.Sorted(maps.Keys(c.fixed)))
}

// params returns the data's parameters as the flags set them, and the names of those that were given no start.
func (c *curveFlags) params(data *curve.Data) (params []curve.Param, unstarted []string, err error) {
	for _, name := range c.mentioned() {
		if slices.Contains(data.Available, name) {
			err = errors.Join(err, fmt.Errorf("%q is a column of the table, so it cannot be a parameter", name))
		} else if !slices.Contains(data.Params, name) {
			err = errors.Join(err, fmt.Errorf("the formula has no parameter %q; it has %q", name, data.Params))
		}
	}
	if err != nil {
		return nil, nil, cli.Usagef("%w", err)
	}
	for _, name := range data.Params {
		start, hasStart := c.starts[name]
		if !hasStart {
			start, unstarted = 1, append(unstarted, name)
		}
		bounds, hasBounds := c.bounds[name]
		if !hasBounds {
			bounds = unbounded
		}
		params = append(params, curve.Param{Name: name, Value: start, Low: bounds[0], High: bounds[1], IsFixed: c.fixed[name]})
	}
	return params, unstarted, nil
}
