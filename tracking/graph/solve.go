package graph

import (
	"time"

	"github.com/fit32/fit32/lm"
)

// A search is the state of one Solve: up to two descents, each from its own start.
type search struct {
	poses  []Pose    // the user's, which hold the best so far
	result lm.Result // of those poses, with the iterations of all descents
	began  time.Time
	steps  int // before the solver's present run
	// isChallenge says that the present descent has yet to get below toBeat, and so replace the one before.
	isChallenge bool
	toBeat      float32
	isReported  bool // iteration 0 has been
	isOver      bool
}

// Solve improves the problem's poses in place. Fixed poses are not written.
//
// The status is BeyondFloat32 if some weights are so large that rounding makes up over about 1% of the cost.
//
// All are left untouched if the status is NotFinite, or ModelFailed, which means that the
// pattern of edges is not the one given to NewOptimizer.
func (o *Optimizer) Solve(problem Problem) lm.Result {
	o.search = search{poses: problem.Poses}
	defer func() { o.search.poses = nil }()
	if o.options.Budget > 0 {
		o.search.began = time.Now()
	}
	if err := o.load(&problem); err != nil {
		return lm.Result{Status: lm.ModelFailed, Err: err}
	}
	o.maskHeld(o.isFixed)
	for k := range o.pieces {
		o.holdGauge(o.isFixed, &o.pieces[k], problem.Edges)
	}
	o.starter.begin()
	o.chooseAndDescend()
	return o.search.result
}

func (o *Optimizer) chooseAndDescend() {
	s := o.starter
	switch {
	case o.start == StartLinear:
		o.offer((*starter).solveLinear, true)
		o.descend()
	case o.start == StartGiven:
		if s.isUnplaced() {
			o.offer((*starter).followOdometry, false)
		}
		o.descend()
	case s.rotationsFit() && s.positionsFit(false):
		if !s.isRobust() && s.isChained() {
			o.offer((*starter).solvePositions, false)
		}
		o.descend()
	case s.isRobust():
		o.descendUnderLoss()
	default:
		isTaken := o.offer((*starter).solveLinear, false)
		// The given poses cost less, but may lie in a local minimum that has a loop wound once too often.
		if o.descend(); !isTaken && o.mayChallenge() && s.differ(o.poses, o.spare) {
			copy(o.poses, o.spare)
			o.rebase()
			o.challenge(o.options.Tolerance)
		}
	}
}

// descendUnderLoss trusts the given poses first, or the odometry if they do not even follow that. False closures may have
// spoilt the linear start, so it gets a descent only if it starts lower, and fits many edges that the first descent gave up.
func (o *Optimizer) descendUnderLoss() {
	// Bending the map to a false closure can lower a robust cost too, but seldom by this fraction.
	const leastGain = 0.2
	if !o.starter.positionsFit(true) {
		o.offer((*starter).followOdometry, false)
	}
	firstStart := o.cost(&o.options)
	if o.descend(); !o.mayChallenge() {
		return
	}
	o.loadPoses(o.search.poses)
	o.findSquares()
	copy(o.firstSquares, o.squares)
	toBeat := (1 - leastGain) * o.search.result.Cost
	if clear(o.squares); o.costIfWonBack() >= toBeat {
		return // even if the linear start fitted every edge
	}
	o.starter.solveLinear()
	if o.findSquares(); o.costIfWonBack() < toBeat && o.cost(&o.options) < firstStart {
		o.challenge(leastGain)
	}
}

// costIfWonBack returns the first descent's cost, with the edges that it gave up as o.squares has them.
func (o *Optimizer) costIfWonBack() float32 {
	// An edge has been given up when its error is this many times the loss's scale.
	const givenUp = 5
	bound := givenUp * o.starter.lossScale()
	for k, first := range o.firstSquares {
		if first <= bound*bound || first < o.squares[k] {
			o.squares[k] = first
		}
	}
	return o.sumSquares(&o.options)
}

// offer moves to another start if that costs less than the given one, or if it must. It leaves one that it refuses in o.spare.
func (o *Optimizer) offer(place func(*starter), must bool) (isTaken bool) {
	search, given := &o.search, o.cost(&o.options)
	if copy(o.spare, o.poses); !(given < infinity) {
		return false // the solver will say what is wrong
	}
	search.result = lm.Result{Cost: given, InitialCost: given, Damping: o.options.Damping}
	if !o.tell() {
		return false
	}
	place(o.starter)
	cost := o.cost(&o.options)
	if isTaken = cost < given || must && cost < infinity; !isTaken {
		copy(o.spare, o.poses)
		o.loadPoses(search.poses)
		return false
	}
	o.store(search.poses)
	search.result.Cost, search.result.Iterations, search.steps = cost, 1, 1
	o.tell()
	return true
}

// tell passes the result so far to the user, who may end the solve.
func (o *Optimizer) tell() (goOn bool) {
	search, r := &o.search, o.search.result
	search.isReported, r.Status = true, lm.Running
	if o.options.OnIteration != nil && !o.options.OnIteration(r) {
		if search.isOver = true; !search.isChallenge {
			search.result.Status = lm.Stopped
		}
	}
	return !search.isOver
}

func (o *Optimizer) mayChallenge() bool {
	search := &o.search
	return !search.isOver && search.steps+1 < o.options.MaxIterations && (o.options.Budget == 0 || time.Since(search.began) < o.options.Budget)
}

// challenge descends from a second start, and keeps the result only if that lowers the cost by more than a fraction.
func (o *Optimizer) challenge(leastGain float32) {
	o.search.isChallenge, o.search.toBeat = true, (1-leastGain)*o.search.result.Cost
	o.search.steps++
	o.descend()
}

// descend runs the solver from the parameters, and leaves o.poses where it ends.
func (o *Optimizer) descend() {
	// A round leaves the displacements a ten-millionth of what they were.
	const mostRounds = 3
	search, options := &o.search, o.descentOptions()
	for round := 1; !search.isOver; round++ {
		if options.MaxIterations = o.options.MaxIterations - search.steps; options.MaxIterations == 0 {
			o.end(lm.IterationLimit, nil)
			return
		}
		if o.options.Budget > 0 {
			options.Budget = max(o.options.Budget-time.Since(search.began), 1)
		}
		if err := o.solver.Configure(options); err != nil {
			o.end(lm.ModelFailed, err)
			return
		}
		own := o.solver.Solve(solverModel{o.scene}, o.params)
		if own.Status == lm.NoInliers && own.Cost == 0 {
			own.Status = lm.Converged // there are no edges, or all are turned off
		}
		if own.Status != lm.NotFinite {
			o.note(own)
		}
		search.steps += own.Iterations
		if own.Status != lm.Converged && own.Status != lm.Stalled {
			o.end(own.Status, own.Err)
			search.isOver = own.Status != lm.NoInliers // for which another start may do better
			o.settle()
			return
		}
		// Poses that have moved far are coarse in float32. Another round measures them from where they are now.
		isCoarse := own.Cost > 0 && o.displacementRounding() > options.Tolerance*own.Cost
		if o.settle(); round == mostRounds || !isCoarse {
			if own.Cost > 0 && o.isTooStiff(own.Cost) {
				own.Status = lm.BeyondFloat32
			}
			o.end(own.Status, own.Err)
			return
		}
		options.Graduate = 0
	}
}

// end gives the result a descent's status, if the poses are that descent's.
func (o *Optimizer) end(status lm.Status, err error) {
	if search := &o.search; !search.isChallenge {
		search.result.Status, search.result.Err = status, err
	}
}

// note takes in the solver's progress, and hands its poses to the user if they are the best.
func (o *Optimizer) note(own lm.Result) {
	search, result := &o.search, &o.search.result
	result.Iterations = search.steps + own.Iterations
	switch {
	case search.isChallenge && !(own.Cost < search.toBeat):
		return
	case search.isChallenge || own.Cost < own.InitialCost:
		search.isChallenge = false
		o.store(search.poses)
	}
	if result.Cost, result.Damping = own.Cost, own.Damping; search.steps == 0 {
		result.InitialCost = own.InitialCost
	}
}

// report is the solver's OnIteration.
func (o *Optimizer) report(own lm.Result) bool {
	if own.Iterations == 0 && o.search.isReported {
		return true
	}
	o.note(own)
	return o.tell()
}
