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

// constraints are the bounds, holds and units of the parameters, as x lies now.
type constraints struct {
	lower, upper    []float32
	fixed, sameUnit []bool
	// hasChanged says that the solver must be configured before the next solve.
	hasChanged bool
}

var infinity = math.Float32frombits(0x7f800000)

func (c *constraints) allocate(m *Model) {
	n := cap(m.x)
	c.lower, c.upper, c.fixed, c.sameUnit = make([]float32, n), make([]float32, n), make([]bool, n), make([]bool, n)
	for _, s := range m.order {
		for _, a := range s.params {
			a.lower, a.upper = slices.Repeat([]float32{-infinity}, a.size), slices.Repeat([]float32{infinity}, a.size)
			a.isFixed = make([]bool, s.count*a.size)
		}
	}
}

// A selection is the entries of a parameter array from first to just before end.
type selection struct {
	*boundArray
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
	f32.Fill(s.lower[s.first:s.end], low)
	f32.Fill(s.upper[s.first:s.end], high)
	s.isBounded, m.constraints.hasChanged = true, true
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
	for entry := s.first; entry < s.end; entry++ {
		s.isFixed[item*s.size+entry] = isFixed
	}
	s.isHeld, m.constraints.hasChanged = true, true
	return nil
}

// Column returns where a parameter of one item starts in the x of [Model.Load]. Shared
// parameters are item 0, and come last, in the order of their making.
func (m *Model) Column(name string, item int) (int, error) {
	s, err := m.findItem(name, item)
	if err != nil {
		return 0, err
	}
	if m.isResized && !m.isSolving {
		// The layout depends on the solver. The next Load reports a mistake in the pattern.
		if m.selectItems(); m.followLinks() == nil {
			_ = m.updatePattern()
		}
	}
	lane, ok := s.items.lane(item)
	if !ok {
		return 0, fmt.Errorf("expr: item %d of %q is not in use", item, name)
	}
	return s.column(lane) + s.first, nil
}

func (m *Model) applyConstraints() error {
	if !m.constraints.hasChanged && !m.isLayoutStale {
		return nil
	}
	options := m.optionsFor(m.solver == m.changing)
	m.constrain(&options)
	if spent := &m.matching; spent.spentIterations > 0 {
		options.MaxIterations, options.Budget = m.iterationLimit()-spent.spentIterations, options.Budget-spent.spentTime
	}
	err := m.solver.Configure(options)
	m.constraints.hasChanged, m.isLayoutStale = err != nil, false
	return err
}

// constrain gives options the shortest lists that hold every constraint, since the solver walks through them.
func (m *Model) constrain(options *lm.Options) {
	c, n := &m.constraints, len(m.x)
	for _, s := range m.order {
		isBounded, isHeld, hasPoses := false, s.slots() > s.lanes, false
		for _, a := range s.params {
			isBounded, isHeld, hasPoses = isBounded || a.isBounded, isHeld || a.isHeld, hasPoses || a.rotation > 0
		}
		if isBounded && options.Lower == nil {
			options.Lower, options.Upper = c.lower[s.start:n], c.upper[s.start:n]
		}
		if isHeld && options.Fixed == nil {
			options.Fixed = c.fixed[s.start:n]
		}
		if hasPoses && options.SameUnit == nil {
			options.SameUnit = c.sameUnit[s.start:n]
		}
		if s.slots() == 0 {
			continue
		}
		end := s.start + s.slots()*s.stride
		for _, a := range s.params {
			at := a.column(0)
			copy(c.lower[at:], a.lower)
			copy(c.upper[at:], a.upper)
			for entry := range a.size {
				c.sameUnit[at+entry] = a.rotation > 0 && entry > 0 && entry != a.size-a.rotation
			}
		}
		if options.Lower != nil {
			repeat(c.lower[s.start:end], s.stride)
			repeat(c.upper[s.start:end], s.stride)
		}
		if options.SameUnit != nil {
			repeat(c.sameUnit[s.start:end], s.stride)
		}
		if options.Fixed != nil {
			clear(c.fixed[s.start:end])
			for j := s.start + s.lanes*s.stride; j < end; j++ {
				c.fixed[j] = true
			}
			for _, a := range s.params {
				for lane := 0; a.isHeld && lane < s.lanes; lane++ {
					copy(c.fixed[a.column(lane):][:a.size], a.isFixed[s.item(lane)*a.size:])
				}
			}
		}
	}
	for len(options.Lower) > 0 && options.Lower[0] == -infinity && options.Upper[0] == infinity {
		options.Lower, options.Upper = options.Lower[1:], options.Upper[1:]
	}
	if first := slices.Index(options.Fixed, true); first >= 0 {
		options.Fixed = options.Fixed[first:]
	} else {
		options.Fixed = nil
	}
}

// repeat fills a list with copies of its first entries.
func repeat[T any](list []T, period int) {
	for done := period; done < len(list); done *= 2 {
		copy(list[done:], list[:done])
	}
}
