package graph

import (
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/internal/rotation"
)

// isUnplaced reports whether the free poses are several and all the same, as they are
// when nobody has set them. From there a solve seldom finds the right minimum.
func (o *Optimizer) isUnplaced(p *Problem) bool {
	if len(o.tree) < 2 {
		return false
	}
	_, first := o.ends(o.tree[0])
	for _, b := range o.tree[1:] {
		if _, far := o.ends(b); p.Poses[far] != p.Poses[first] {
			return false
		}
	}
	return true
}

// placePoses moves unplaced poses to where the spanning tree's edges put them, if that lowers the
// cost. That is the first iteration, and is kept in o.earlier. It returns false to end the solve.
func (o *Optimizer) placePoses(p *Problem) (goOn bool) {
	if o.load(p) != nil || !o.isUnplaced(p) {
		return true
	}
	before, isFinite := o.evaluate()
	o.chainEdges(p)
	after, staysFinite := o.evaluate()
	if !isFinite || !staysFinite || after.Cost >= before.Cost {
		return true
	}
	tell := func(r lm.Result) bool {
		o.earlier, o.earlier.Status = r, lm.Stopped
		return o.onIteration == nil || o.onIteration(r)
	}
	if !tell(before) {
		return false
	}
	o.store(p)
	after.InitialCost, after.Iterations = before.Cost, 1
	return tell(after)
}

// evaluate returns the cost at o.params, under the user's loss.
func (o *Optimizer) evaluate() (_ lm.Result, isFinite bool) {
	options := o.options
	options.OnIteration, options.Graduate = func(lm.Result) bool { return false }, 0
	if o.solver.Configure(options) != nil {
		return lm.Result{}, false
	}
	r := o.solver.Solve(o.model, o.params)
	return lm.Result{Cost: r.InitialCost, InitialCost: r.InitialCost, Damping: r.Damping}, r.Status != lm.NotFinite
}

// chainEdges sets o.params so that each edge of the spanning tree has no error.
func (o *Optimizer) chainEdges(p *Problem) {
	for _, b := range o.tree {
		e, l := &p.Edges[b.edge], &o.links[b.edge]
		near, far := o.ends(b)
		placed, next, from := o.params[int(near)*o.poseSize:], o.params[int(far)*o.poseSize:], o.params[e.From*o.poseSize:]
		sign := b.sign()
		var attitude rotation.Quaternion
		seen := vectorAt(e.Position[:])
		if p.Planar {
			next[2] = wrap(placed[2] + sign*e.Rotation[2])
			attitude, seen.z = rotation.FromVector([3]float32{2: from[2]}), 0
		} else {
			turn := rotation.FromVector(vectorAt(e.Rotation[:]).times(sign).array())
			*(*[3]float32)(next[3:]) = rotation.FromVector([3]float32(placed[3:])).Times(turn).Vector()
			attitude = rotation.FromVector([3]float32(from[3:]))
		}
		matrix := attitude.Matrix()
		move := seen.rotated(&matrix).minus(l.baseline).array()
		for i := range p.dimensions() {
			next[i] = placed[i] + sign*move[i]
		}
	}
}
