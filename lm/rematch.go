package lm

import "github.com/fit32/fit32/lm/internal/descent"

// matching follows the calls of Options.Rematch. Matches that flip to and fro would keep a solve
// going for ever. The cost then repeats, which Brent's method finds by remembering one earlier value.
type matching struct {
	changes    int
	remembered float32 // the cost after the last change whose number is a power of two
	rematchErr error
}

// callRematch reports whether the caller has changed anything.
func (p *problem) callRematch() (changed bool) {
	changed, p.rematchErr = p.options.Rematch(p.x)
	if changed {
		p.options.project(p.x)
	}
	return changed
}

// rematch follows a step that was taken.
func (p *problem) rematch() descent.Reason {
	// Two costs this close, with other matches between them, come from the same matches.
	const repeats = 1e-6
	changed := p.callRematch()
	switch {
	case p.rematchErr != nil, changed && !p.measureAfresh(p.source.rootLambda*p.source.rootLambda/10):
		return descent.Failed
	case !changed:
		return descent.Running
	case abs(p.cost-p.remembered) <= repeats*p.cost:
		return descent.Cycled
	}
	if p.changes++; p.changes&(p.changes-1) == 0 {
		p.remembered = p.cost
	}
	return descent.Running
}
