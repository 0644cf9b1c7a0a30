package curve

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Settings are the user's choices. Each may be left out.
type Settings struct {
	// Y is the column to fit, if the formula names none.
	Y string
	// Sigmas are standard deviations, each a column's name or a number: one for all the equations, or one for each.
	Sigmas        []string
	AbsoluteSigma bool

	Starts map[string]float64
	Bounds map[string][2]float64
	Fixed  map[string]bool

	Loss Loss
	// Graduate and MaxIterations are as in [lm.Options].
	Graduate, MaxIterations int
	// ShouldStop is asked between iterations.
	ShouldStop func() bool
	// OptionPrefix goes before an option's name in messages: "--" for a command.
	OptionPrefix string
}

// A SettingError is a setting that does not suit the formula.
type SettingError struct{ error }

func (s *Settings) shouldStop() bool { return s.ShouldStop != nil && s.ShouldStop() }

// Mentions reports whether the settings treat a name as a parameter.
func (s *Settings) Mentions(name string) bool { return slices.Contains(s.mentioned(), name) }

// mentioned returns the names that the settings treat as parameters.
func (s *Settings) mentioned() []string {
	names := slices.Concat(slices.Collect(maps.Keys(s.Starts)), slices.Collect(maps.Keys(s.Bounds)), slices.Collect(maps.Keys(s.Fixed)))
	slices.Sort(names)
	return slices.Compact(names)
}

// A Param is one unknown: its start before a fit, and its value and standard error after it.
type Param struct {
	Name string
	// Error is +Inf if the data leave the parameter open, and 0 if it is fixed or held by a bound.
	Value, Error, Low, High float64
	IsFixed, RanOff         bool
}

func (p *Param) clamp(x float64) float64 { return min(max(x, p.Low), p.High) }

// setParams gives the named parameters their starts and bounds.
func (d *Data) setParams(names []string) error {
	s := &d.settings
	for _, name := range s.mentioned() {
		if d.table.find(name) >= 0 {
			return SettingError{fmt.Errorf("%q is a column of the table, so it cannot be a parameter", name)}
		} else if !slices.Contains(names, name) {
			return SettingError{fmt.Errorf("the formula has no parameter %q; it has %q", name, names)}
		}
	}
	var unstarted []string
	for _, name := range names {
		p := Param{Name: name, Low: math.Inf(-1), High: math.Inf(1), IsFixed: s.Fixed[name]}
		if bounds, ok := s.Bounds[name]; ok {
			p.Low, p.High = bounds[0], bounds[1]
		}
		if !(p.Low <= p.High && p.Low < math.Inf(1) && p.High > math.Inf(-1)) {
			return SettingError{fmt.Errorf("no value of %q lies between its bounds, %g and %g", name, p.Low, p.High)}
		}
		var hasStart bool
		if p.Value, hasStart = s.Starts[name]; !isFinite(p.Value) {
			return SettingError{fmt.Errorf("the start of %q is %g, and must be finite", name, p.Value)}
		} else if !hasStart && p.IsFixed {
			p.Value = p.clamp(1)
		} else if !hasStart {
			p.Value = startWithin(p.Low, p.High)
		}
		if !hasStart && p.Value != 1 {
			unstarted = append(unstarted, fmt.Sprintf("%s (at %.7g, for its bounds)", name, p.Value))
		} else if !hasStart {
			unstarted = append(unstarted, name)
		}
		d.Params = append(d.Params, p)
	}
	if len(unstarted) > 0 {
		d.warn("these are neither columns nor in %sstart, so they are parameters that start at 1: %s", s.OptionPrefix, strings.Join(unstarted, ", "))
	}
	return nil
}

// startWithin returns 1, or else a value well inside the bounds. On a bound, a parameter may have no effect, and stay there.
func startWithin(low, high float64) float64 {
	// A range that is wider than this is taken to be one of magnitudes.
	const wideRatio = 100
	switch {
	case low < 1 && 1 < high:
		return 1
	case math.IsInf(high, 1):
		return 2 * low
	case math.IsInf(low, -1) && high == 0:
		return -1
	case math.IsInf(low, -1):
		return high - math.Abs(high)/2
	case low > 0 && high > wideRatio*low, high < 0 && low < wideRatio*high:
		return math.Copysign(math.Sqrt(math.Abs(low))*math.Sqrt(math.Abs(high)), low)
	}
	return low/2 + high/2
}
