package graph

import "github.com/fit32/fit32/tracking/internal/rotation"

// An updater moves the poses by a step, which gives each a velocity and a turn in the world's frame.
//
// Adding the step would stretch every part of the graph that it turns, and a solve would creep.
// There are two better ways, which agree with that to first order. Along arcs, each pose follows
// its own screw motion, which suits a mesh of long loops. Along the spanning tree, each edge
// changes exactly as the step predicts, which suits a long chain, however far its end swings.
// The updater tries both, and keeps the one that changes all edges more nearly as predicted.
type updater struct {
	poseSize int
	links    []link
	tree     []branch
	// For each pose:
	rates              []rate
	byArcs, byBranches []motion
}

// A link is the geometry of an edge.
type link struct {
	from, to int32
	baseline vector // from one Position to the other
}

// A rate is a pose's part of a step, and its displacement before that.
type rate struct{ displacement, velocity, spin vector }

// A motion is what happens to one pose.
type motion struct {
	move vector
	turn rotation.Quaternion
}

var noTurn = rotation.Quaternion{W: 1}

// update is an lm.Options.Update.
func (u *updater) update(dst, x, step []float32) {
	for k := range u.rates {
		r, pose, by := &u.rates[k], x[k*u.poseSize:], step[k*u.poseSize:]
		if u.poseSize == planarSize {
			*r = rate{vector{pose[0], pose[1], 0}, vector{by[0], by[1], 0}, vector{0, 0, by[2]}}
		} else {
			*r = rate{vectorAt(pose), vectorAt(by), vectorAt(by[3:])}
		}
		u.byArcs[k], u.byBranches[k] = r.arc(), motion{turn: noTurn}
	}
	u.followTree()
	motions := u.byArcs
	if u.misfit(u.byBranches) < u.misfit(u.byArcs) {
		motions = u.byBranches
	}
	copy(dst, x)
	for k := range motions {
		m, pose := &motions[k], dst[k*u.poseSize:]
		pose[0], pose[1] = pose[0]+m.move.x, pose[1]+m.move.y
		if u.poseSize == planarSize {
			pose[2] = wrap(pose[2] + u.rates[k].spin.z)
		} else if pose[2] += m.move.z; m.turn != noTurn {
			*(*[3]float32)(pose[3:]) = m.turn.Times(rotation.FromVector([3]float32(pose[3:]))).Vector()
		}
	}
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

// ends returns the pose that a branch starts from, and the one that it places.
func (u *updater) ends(b branch) (near, far int32) {
	l := &u.links[b.edge]
	if b.placesTo {
		return l.from, l.to
	}
	return l.to, l.from
}

func (u *updater) followTree() {
	for _, b := range u.tree {
		l := &u.links[b.edge]
		near, far := u.ends(b)
		placed, next := &u.byBranches[near], &u.byBranches[far]
		next.turn = placed.turn.Times(rotation.FromVector(u.rates[far].spin.minus(u.rates[near].spin).array()))
		next.move = placed.move.plus(u.predict(l, u.byBranches[l.from].turn).times(b.sign()))
	}
}

// predict returns how far an edge's To must move beyond its From, which makes
// the given turn, for From to see it where the linear model expects.
func (u *updater) predict(l *link, turn rotation.Quaternion) vector {
	from, to := &u.rates[l.from], &u.rates[l.to]
	between := l.baseline.plus(to.displacement.minus(from.displacement))
	strain := to.velocity.minus(from.velocity).minus(from.spin.cross(between))
	// A unit quaternion (w, q) moves v by 2w q×v + 2 q×q×v.
	aside := vectorPart(turn).cross(between.plus(strain)).times(2)
	return strain.plus(aside.times(turn.W)).plus(vectorPart(turn).cross(aside))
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
