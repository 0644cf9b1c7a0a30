package graph

import "github.com/fit32/fit32/internal/rotation"

// An updater moves the poses by a step, which gives each a velocity and a turn in the world's frame.
//
// Adding the step would stretch every part of the graph that it turns, and a solve would creep.
// There are two better ways, which agree with that to first order. Along arcs, each pose follows
// its own screw motion, which suits a mesh of long loops. Along the spanning tree, each edge
// changes exactly as the step predicts, which suits a long chain, however far its end swings.
// The updater tries both, and keeps the one that changes all edges more nearly as predicted.
type updater struct {
	*tree
	// For each pose:
	rates              []rate
	byArcs, byBranches []motion
}

// A rate is a pose's part of a step, and its displacement before that.
type rate struct{ displacement, velocity, spin vector }

// A motion is what happens to one pose.
type motion struct {
	move vector
	turn rotation.Quaternion
}

func newUpdater(t *tree) *updater {
	poses := t.world + 1
	return &updater{t, make([]rate, poses), make([]motion, poses), make([]motion, poses)}
}

// update is an lm.Options.Update.
func (u *updater) update(dst, x, step []float32) {
	for k := range u.world + 1 {
		r := &u.rates[k]
		r.displacement, _ = u.split(own(u.layout, x, k))
		r.velocity, r.spin = u.split(own(u.layout, step, k))
		u.byArcs[k] = r.arc()
	}
	u.followTree()
	motions := u.byArcs
	if u.misfit(u.byBranches) < u.misfit(u.byArcs) {
		motions = u.byBranches
	}
	for k := range u.world {
		u.apply(own(u.layout, dst, k), own(u.layout, x, k), motions[k], u.rates[k].spin)
	}
}

func (y *layout) apply(dst, pose []float32, m motion, spin vector) {
	displacement, turn := y.split(pose)
	if y.isPlanar() {
		turn.z = wrap(turn.z + spin.z)
	} else if len(pose) == spatialSize && m.turn != noTurn {
		turned := m.turn.Times(rotation.FromVector(turn.array())).Vector()
		turn = vectorAt(turned[:])
	}
	y.join(dst, displacement.plus(m.move), turn)
}

// arc returns the screw motion that has this rate for a unit of time.
func (r *rate) arc() motion {
	// Below this, the arc is straight to float32.
	const leastSquaredAngle = 1e-16
	squaredAngle := r.spin.dot(r.spin)
	if squaredAngle < leastSquaredAngle {
		return motion{r.velocity, noTurn}
	}
	// With s = sin(θ/2)/θ, the chord is v + 2s² ω×v + (1 - 2s cos(θ/2))/θ² ω×ω×v.
	turn, reciprocal := rotation.FromVector(r.spin.array()), 1/squaredAngle
	s, aside := vectorPart(turn).dot(r.spin)*reciprocal, r.spin.cross(r.velocity)
	return motion{r.velocity.plus(aside.times(2 * s * s)).plus(r.spin.cross(aside).times((1 - 2*s*turn.W) * reciprocal)), turn}
}

func (u *updater) followTree() {
	copy(u.byBranches, u.byArcs) // for the roots and the held poses
	for _, b := range u.branches {
		if b.link == none {
			continue
		}
		l, placed, next := &u.links[b.link], &u.byBranches[b.near], &u.byBranches[b.far]
		if !u.isPoint(b.far) {
			next.turn = placed.turn.Times(rotation.FromVector(u.rates[b.far].spin.minus(u.rates[b.near].spin).array()))
		}
		next.move = placed.move.plus(u.predict(l, u.byBranches[l.from].turn).times(u.sign(b)))
	}
}

// predict returns how far an edge's To must move beyond its From, which makes
// the given turn, for From to see it where the linear model expects.
func (u *updater) predict(l *link, turn rotation.Quaternion) vector {
	from, to := &u.rates[l.from], &u.rates[l.to]
	between := l.baseline.plus(to.displacement.minus(from.displacement))
	strain := to.velocity.minus(from.velocity).minus(from.spin.cross(between))
	return strain.plus(between.plus(strain).swing(turn))
}

// misfit sums the squared distances by which motions miss what the edges predict.
func (u *updater) misfit(motions []motion) (sum float32) {
	for k := range u.links {
		l := &u.links[k]
		from, to := &motions[l.from], &motions[l.to]
		miss := to.move.minus(from.move).minus(u.predict(l, from.turn))
		sum += miss.dot(miss)
	}
	return sum
}
