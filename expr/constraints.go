package expr

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
)

// constraints are the bounds and holds of the parameters, as x lies while the lead has all its items.
type constraints struct {
	// The solver counts back from the last parameter, and a bound is the same for every item, so these serve any count.
	lower, upper []float32
	fixed        []bool
	// fixedNow is fixed, as x lies now.
	fixedNow []bool
	// hasChanged says that the solver must be configured before the next solve.
	hasChanged        bool
	isBounded, isHeld bool
}

var infinity = math.Float32frombits(0x7f800000)

func (c *constraints) allocate(params int) {
	c.lower, c.upper, c.fixed, c.fixedNow = make([]float32, params), make([]float32, params), make([]bool, params), make([]bool, params)
	f32.Fill(c.lower, -infinity)
	f32.Fill(c.upper, infinity)
}

// A selection is the entries of a parameter array from first to just before end.
type selection struct {
	*array
	first, end int
}

func (s selection) reachesRotation() bool { return s.hasRotation && s.end > s.size-3 }

// find returns the entries that "name" or "name[k]" stands for.
func (m *Model) find(name string) (selection, error) {
	for _, a := range m.arrays {
		if a.isParam && a.name == name {
			return selection{a, 0, a.size}, nil
		}
	}
	for _, a := range m.arrays {
		if rest, ok := strings.CutPrefix(name, a.name); ok && a.isParam && len(rest) > 2 && rest[0] == '[' && rest[len(rest)-1] == ']' {
			if k, err := strconv.Atoi(rest[1 : len(rest)-1]); err == nil && k >= 0 && k < a.size {
				return selection{a, k, k + 1}, nil
			}
			return selection{}, fmt.Errorf("expr: there is no %q, as %q has %d entries", name, a.name, a.size)
		}
	}
	return selection{}, fmt.Errorf("expr: there is no parameter %q", name)
}

func (m *Model) findItem(name string, item int) (selection, error) {
	s, err := m.find(name)
	if err == nil && (item < 0 || item >= s.set.count) {
		err = fmt.Errorf("expr: %q has %d items, and no item %d", name, s.set.count, item)
	}
	return s, err
}

// Bound keeps a parameter between low and high, in every item. Use an infinity for no bound.
// A name such as "lens[4]" means one entry of a vector. A rotation in space cannot be bounded.
func (m *Model) Bound(name string, low, high float32) error {
	s, err := m.find(name)
	switch {
	case err != nil:
		return err
	case s.reachesRotation():
		return fmt.Errorf("expr: %q takes in a rotation in space, which cannot be bounded", name)
	case !(low <= high && low < infinity && high > -infinity):
		return fmt.Errorf("expr: no value of %q lies between its bounds, %g and %g", name, low, high)
	}
	c := &m.constraints
	for item := range s.set.count {
		at := m.starts[s.number] + item*m.strides[s.set.id]
		f32.Fill(c.lower[at+s.first:at+s.end], low)
		f32.Fill(c.upper[at+s.first:at+s.end], high)
	}
	c.isBounded, c.hasChanged = true, true
	return nil
}

// Fix holds a parameter of one item where it is, or frees it again. Shared parameters are item 0.
// A name such as "lens[4]" means one entry of a vector. A rotation in space is held whole or not at all.
func (m *Model) Fix(name string, item int, isFixed bool) error {
	s, err := m.findItem(name, item)
	if err != nil {
		return err
	} else if s.reachesRotation() && s.end-s.first == 1 {
		return fmt.Errorf("expr: %q is part of a rotation in space, which cannot be held alone", name)
	}
	c := &m.constraints
	for entry := s.first; entry < s.end; entry++ {
		c.fixed[m.starts[s.number]+item*m.strides[s.set.id]+entry] = isFixed
	}
	c.isHeld, c.hasChanged = true, true
	return nil
}

// Column returns where a parameter of one item starts in the x of [Model.Load]. Shared
// parameters are item 0, and come last, in the order of their making.
func (m *Model) Column(name string, item int) (int, error) {
	s, err := m.findItem(name, item)
	if err != nil {
		return 0, err
	} else if item >= m.counts[s.set.id] {
		return 0, fmt.Errorf("expr: item %d of %q is not in use", item, name)
	}
	return m.column(s.array, item) + s.first, nil
}

func (m *Model) applyConstraints() error {
	if !m.constraints.hasChanged {
		return nil
	}
	m.constraints.hasChanged = false
	return m.solver.Configure(m.constrainedOptions())
}

// constrainedOptions has the shortest lists that hold every constraint, since the solver walks through them.
func (m *Model) constrainedOptions() lm.Options {
	c, options, unused := &m.constraints, m.options, m.unused()
	if c.isBounded {
		for j := unused; j < len(c.lower) && options.Lower == nil; j++ {
			if c.lower[j] > -infinity || c.upper[j] < infinity {
				options.Lower, options.Upper = c.lower[j:], c.upper[j:]
			}
		}
	}
	options.Fixed = m.heldNow()
	return options
}

// heldNow also holds the parameters of unused items that are still in x.
func (m *Model) heldNow() []bool {
	isIdle := func(a *array) bool { return a.isParam && a.set != m.lead && m.counts[a.set.id] < a.set.count }
	c, unused := &m.constraints, m.unused()
	if !c.isHeld && !slices.ContainsFunc(m.arrays, isIdle) {
		return nil
	}
	held, latent := c.fixedNow[unused:], 0
	if m.lead != nil {
		latent = m.counts[m.lead.id] * m.strides[m.lead.id]
	}
	copy(held, c.fixed[:latent])
	copy(held[latent:], c.fixed[latent+unused:])
	for _, a := range m.arrays {
		for item := m.counts[a.set.id]; isIdle(a) && item < a.set.count; item++ {
			for entry := range a.size {
				held[m.column(a, item)+entry] = true
			}
		}
	}
	if first := slices.Index(held, true); first >= 0 {
		return held[first:]
	}
	return nil
}
