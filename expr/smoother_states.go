package expr

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fit32/fit32/f32"
)

// A part is some parameters of one item: size of them, from offset on among the item's.
type part struct {
	*pool
	item, offset, size int
}

// findPart returns what a parameter's name, with or without a subscript, or a set's name, stands for.
func (s *Smoother) findPart(name string, key int) (p part, err error) {
	if err := s.checkIdle(); err != nil {
		return p, err
	}
	isParam := func(a *boundArray) bool { return a.isParam && a.name == name }
	if at := slices.IndexFunc(s.pools, func(p *pool) bool { return p.name == name }); at >= 0 && !slices.ContainsFunc(s.model.arrays, isParam) {
		p = part{pool: s.pools[at], size: s.pools[at].stride}
	} else if entries, err := s.model.find(name); err != nil {
		return p, err
	} else {
		p = part{pool: s.byID[entries.set.id], offset: entries.offset + entries.first, size: entries.end - entries.first}
	}
	p.item, err = p.itemOf(key)
	return p, explain(err)
}

// each visits the arrays that hold the part, with the entries from first to just before end of each.
func (p part) each(visit func(a *boundArray, first, end int)) {
	for _, a := range p.params {
		if first, end := max(p.offset-a.offset, 0), min(p.offset+p.size-a.offset, a.size); first < end {
			visit(a, p.item*a.size+first, p.item*a.size+end)
		}
	}
}

// Estimate sets dst to a parameter of the item with that key. A shared one has the key 0.
// The name may also be of one entry, as "lens[4]" is, or of a set, for all of the item's parameters.
func (s *Smoother) Estimate(dst []float32, name string, key int) error {
	p, err := s.findPart(name, key)
	if err != nil {
		return err
	} else if len(dst) != p.size {
		return fmt.Errorf("expr: there is room for %d numbers, and %q has %d", len(dst), name, p.size)
	}
	p.each(func(a *boundArray, first, end int) { dst = dst[copy(dst, a.values[first:end]):] })
	return nil
}

// Covariance sets dst to the covariance of what [Smoother.Estimate] gives, as the last Update found it. That of a rotation
// in space is of angles about the fixed axes. A parameter that is held has a variance of 0, and one that the data leave open +Inf.
func (s *Smoother) Covariance(dst f32.Matrix, name string, key int) error {
	p, err := s.findPart(name, key)
	switch {
	case err != nil:
		return err
	case dst.Rows != p.size || dst.Cols != p.size:
		return fmt.Errorf("expr: the matrix is %d by %d, and %q has %d entries", dst.Rows, dst.Cols, name, p.size)
	case p.item >= p.committed:
		return fmt.Errorf("expr: the key %d of %q has no covariance until the next Update", key, name)
	case s.hasPosterior:
		lmPosterior.Marginal(s.model.solver, dst, int(p.columns[p.item])+p.offset, s.model.x)
		return nil
	}
	j := 0
	p.each(func(a *boundArray, first, end int) {
		for _, isFixed := range a.isFixed[first:end] {
			if clear(dst.Col(j)); !isFixed {
				dst.Set(j, j, infinity)
			}
			j++
		}
	})
	return nil
}

// Fix is [Model.Fix] for the item with that key. One that leaves while it is held counts as known exactly.
func (s *Smoother) Fix(name string, key int, isFixed bool) error {
	p, err := s.findPart(name, key)
	if err != nil {
		return err
	} else if p.size < p.stride {
		return s.model.Fix(name, p.item, isFixed)
	}
	for _, a := range p.params {
		err = cmp.Or(err, s.model.Fix(a.name, p.item, isFixed))
	}
	return err
}

// Bound is [Model.Bound]. A parameter that leaves while it is at a bound counts as known exactly.
func (s *Smoother) Bound(name string, low, high float32) error {
	if err := s.checkIdle(); err != nil {
		return err
	}
	return s.model.Bound(name, low, high)
}

// Shift moves the origin of a parameter or a datum: it subtracts offset from its first entries, in every item
// and in the prior. Bounds stay as they are.
//
// At 10 km, float32 has steps of a millimetre. So on a long way, keep an origin of your own in more digits, and now and
// then move it to the newest state by calling Shift for every position. An offset of whole numbers then adds no rounding.
func (s *Smoother) Shift(name string, offset ...float32) error {
	if err := s.checkIdle(); err != nil {
		return err
	}
	at := slices.IndexFunc(s.model.arrays, func(a *boundArray) bool { return a.name == name })
	if at < 0 {
		return fmt.Errorf("expr: there is no parameter or datum %q", name)
	}
	a := s.model.arrays[at]
	if most := a.size - a.rotation; len(offset) > most {
		return fmt.Errorf("expr: the offset has %d entries, and %q has %d that are no rotation", len(offset), name, most)
	} else if !isFinite(f32.MaxAbs(offset)) {
		return fmt.Errorf("expr: the offset of %q is not finite", name)
	}
	for item := range a.items.size {
		subtract(a.values[item*a.size:], offset)
	}
	if a.isParam {
		s.linearizer.shift(s.byID, a, offset)
	}
	return nil
}

func subtract(x, offset []float32) {
	for k, v := range offset {
		x[k] -= v
	}
}
