package bindings

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/fit32/fit32/internal/curve"
	"github.com/fit32/fit32/lm"
)

// Options are the NAME=VALUE pairs given to fit32_open. Each method returns its fallback for a name
// that is not there. A bad value, or a name that no method asked for, makes the opening fail.
type Options struct {
	values map[string]string
	asked  []string
	err    error
	grids  []sharedGrid
}

func parseOptions(text string) *Options {
	o := &Options{values: map[string]string{}}
	for _, pair := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
		name, value, _ := strings.Cut(pair, "=")
		if name == "" || value == "" {
			o.err = cmp.Or(o.err, fmt.Errorf("the option %q is not NAME=VALUE", pair))
		}
		o.values[name] = value
	}
	return o
}

// check returns the first mistake in the options, or else the error of the function that read them.
func (o *Options) check(err error) error {
	if err := cmp.Or(o.err, err); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(o.values)) {
		if !slices.Contains(o.asked, name) {
			return unknownName("there is no option %q; there are %q", name, o.asked)
		}
	}
	return nil
}

func option[T any](o *Options, name string, fallback T, wanted string, parse func(text string) (T, bool)) T {
	o.asked = append(o.asked, name)
	text, isGiven := o.values[name]
	if !isGiven {
		return fallback
	} else if value, ok := parse(text); ok {
		return value
	}
	o.err = cmp.Or(o.err, fmt.Errorf("the option %s is %q, and must be %s", name, text, wanted))
	return fallback
}

// maxCount keeps a mistyped capacity from exhausting memory, which Go cannot recover from.
const maxCount = 1 << 22

// Count returns a whole number from 0 to 4,194,304, such as the capacity of a set.
func (o *Options) Count(name string, fallback int) int {
	return option(o, name, fallback, fmt.Sprint("a whole number from 0 to ", maxCount), func(text string) (int, bool) {
		count, err := strconv.Atoi(text)
		return count, err == nil && count >= 0 && count <= maxCount
	})
}

// Float returns a finite number.
func (o *Options) Float(name string, fallback float32) float32 {
	return option(o, name, fallback, "a finite number", func(text string) (float32, bool) {
		x, err := strconv.ParseFloat(text, 32)
		return float32(x), err == nil && math.Abs(x) <= math.MaxFloat32
	})
}

// Solver returns fallback, changed by the options iterations, tolerance, budget (such as 5ms),
// workers, loss (such as cauchy:0.5), graduate and absolute_sigma.
func (o *Options) Solver(fallback lm.Options) lm.Options {
	s := fallback
	s.MaxIterations, s.Tolerance, s.Budget = o.Count("iterations", s.MaxIterations), o.Float("tolerance", s.Tolerance), o.budget(s.Budget)
	s.Workers, s.Graduate, s.AbsoluteSigma = o.Count("workers", s.Workers), o.Count("graduate", s.Graduate), o.flag("absolute_sigma", s.AbsoluteSigma)
	if loss := o.loss(); loss != nil {
		s.Loss = loss.Float32()
	}
	return s
}

func (o *Options) flag(name string, fallback bool) bool {
	return option(o, name, fallback, "true or false", func(text string) (bool, bool) {
		isSet, err := strconv.ParseBool(text)
		return isSet, err == nil
	})
}

func (o *Options) budget(fallback time.Duration) time.Duration {
	return option(o, "budget", fallback, "a time with its unit, such as 5ms", func(text string) (time.Duration, bool) {
		budget, err := time.ParseDuration(text)
		return budget, err == nil && budget >= 0
	})
}

func (o *Options) loss() *curve.Loss {
	return option(o, "loss", nil, "huber, cauchy, tukey or none, with a positive scale, as in huber:0.5", func(text string) (*curve.Loss, bool) {
		loss, err := curve.ParseLoss(text)
		return &loss, err == nil
	})
}
