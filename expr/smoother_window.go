package expr

import (
	"fmt"
	"slices"
)

// A Window says which items leave a [Smoother] without being told to. The zero Window keeps all.
//
// When an item leaves, so does every item that has an index to it. Those of other sets stay.
type Window struct {
	// After each Update, only the last Lag items to be added to Set remain. It needs room for those, and for a step's new ones.
	// A Lag of 0 sets no limit.
	Set string
	Lag int
	// LeaveWithFirst names sets, such as a camera's landmarks, whose items leave when the first of their measurements
	// does. They take the others with them, so the prior stays small. A landmark that is seen later is added anew.
	LeaveWithFirst []string
	// LeaveWithLast names sets whose items leave when the last of their measurements does.
	// Until then they are in the prior, which is exact, but costs the cube of their number.
	LeaveWithLast []string
	// MaxPrior is the most parameters that the prior can tie together, with those that leave it in a step.
	// The default is all but those of LeaveWithFirst's landmarks, up to 512.
	MaxPrior int
}

// Each of a few square matrices of this size takes a megabyte.
const defaultMaxPrior = 512

func (s *Smoother) readWindow() (err error) {
	w := &s.window
	findStates := func(name string) (*pool, error) {
		for _, p := range s.pools {
			if p.name == name && p.stride > 0 {
				return p, nil
			}
		}
		return nil, fmt.Errorf("the window names %q, and there is no such set with parameters", name)
	}
	if w.Set != "" || w.Lag != 0 {
		if s.lagged, err = findStates(w.Set); err != nil {
			return err
		} else if w.Lag < 0 || w.Lag >= s.lagged.count {
			return fmt.Errorf("the Lag is %d, and must be from 0 to %d, to leave room for a new item in %s", w.Lag, s.lagged.count-1, s.lagged.describe())
		} else if w.Lag == 0 {
			s.lagged = nil
		}
	}
	for k, name := range slices.Concat(w.LeaveWithFirst, w.LeaveWithLast) {
		p, err := findStates(name)
		if err != nil {
			return err
		} else if name == w.Set || p.leaves != whenTold {
			return fmt.Errorf("the window names %q twice", name)
		}
		if p.leaves = withLast; k < len(w.LeaveWithFirst) {
			p.leaves = withFirst
		}
	}
	all := cap(s.model.x)
	if w.MaxPrior < 0 {
		return fmt.Errorf("the window's MaxPrior is %d", w.MaxPrior)
	} else if w.MaxPrior == 0 {
		if latent := s.model.latent; latent != nil && s.byID[latent.id].leaves == withFirst {
			all -= latent.count * latent.stride
		}
		w.MaxPrior = defaultMaxPrior
	}
	w.MaxPrior = min(w.MaxPrior, all)
	return nil
}

// chooseLeaving marks all that leaves in this step, and reports whether anything does.
func (s *Smoother) chooseLeaving() (anyLeaves bool) {
	if p := s.lagged; p != nil {
		for item, extra := 0, p.size-p.leaving-s.window.Lag; extra > 0; item++ {
			if p.marks[item]&isLeaving == 0 {
				p.leave(item)
				extra--
			}
		}
	}
	s.spreadToReaders()
	if len(s.window.LeaveWithFirst) > 0 {
		s.eachTarget(withFirst, isLeaving, (*pool).leave)
		s.spreadToReaders()
	}
	if len(s.window.LeaveWithLast) > 0 {
		s.eachTarget(withLast, isLeaving, func(p *pool, item int) { p.marks[item] |= isTouched })
		s.eachTarget(withLast, 0, func(p *pool, item int) { p.marks[item] &^= isTouched })
		s.eachTarget(withLast, isLeaving, func(p *pool, item int) {
			if p.marks[item]&isTouched != 0 {
				p.leave(item)
			}
		})
	}
	for _, p := range s.pools {
		anyLeaves = anyLeaves || p.leaving > 0
	}
	return anyLeaves
}

// spreadToReaders has every item leave that reads one that does.
func (s *Smoother) spreadToReaders() {
	for _, p := range s.pools {
		for k := range p.references {
			if r := &p.references[k]; r.target != nil && r.target.leaving > 0 {
				marks := r.target.marks
				for item, target := range r.entries[:p.size] {
					if marks[target]&isLeaving != 0 {
						p.leave(item)
					}
				}
			}
		}
	}
}

// eachTarget visits the items under a policy that are read by those that leave, or with a mark of 0, by those that stay.
func (s *Smoother) eachTarget(leaves policy, readers mark, visit func(p *pool, item int)) {
	for _, p := range s.pools {
		for k := range p.references {
			if r := &p.references[k]; r.target != nil && r.target.leaves == leaves {
				for item, target := range r.entries[:p.size] {
					if p.marks[item]&isLeaving == readers {
						visit(r.target, target)
					}
				}
			}
		}
	}
}
