package graphwindow

import (
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

// stateSets and edgeSets name the smoother's sets, by the kinds of the ends.
var (
	stateSets = [...]string{aPose: "poses", aPoint: "points"}
	edgeSets  = map[[2]kind]string{
		{aPose, aPose}: "edges", {aPose, aPoint}: "sightings", {aPoint, aPoint}: "edges between points",
		{theWorld, aPose}: "priors", {theWorld, aPoint}: "priors on points",
	}
)

const (
	// mostPoints is how many landmarks a window has room for.
	mostPoints = 2000
	// mostKeptPoints of those can outlast their first sighting. They are in the prior, whose cost is the cube of their number.
	mostKeptPoints = 64
	// mostPriorPoses is how many of the window's poses can have edges to those that have left.
	mostPriorPoses = 128
)

// room returns how many measurements of one kind fit in a window of so many poses.
func room(ends [2]kind, poses int) int {
	const mostSightings = 50_000
	switch ends {
	case [2]kind{aPose, aPose}:
		return 256 + 16*poses
	case [2]kind{aPose, aPoint}:
		return min(500*poses, mostSightings)
	case [2]kind{theWorld, aPose}:
		return 64 + 4*poses
	}
	return mostPoints
}

func poseSize(dimensions int) int { return 3 * (dimensions - 1) }

// compile makes a smoother with the errors of tracking/graph. An edge's values are those of appendValues.
// Edges between points keep the solver from eliminating each point by itself, so there is room for them only if linksPoints.
func compile(dimensions, size int, linksPoints bool, options lm.Options) (*expr.Smoother, error) {
	p := expr.NewProblem()
	states := [...]expr.Pose{
		aPose:  p.NewSet(stateSets[aPose], size+1).ParamPose("pose", dimensions, nil),
		aPoint: {Translation: p.NewSet(stateSets[aPoint], mostPoints).ParamVec("point", dimensions, nil)},
	}
	for _, ends := range [][2]kind{{aPose, aPose}, {aPose, aPoint}, {aPoint, aPoint}, {theWorld, aPose}, {theWorld, aPoint}} {
		if ends[0] == aPoint && !linksPoints {
			continue
		}
		name := edgeSets[ends]
		set := p.NewSet(name, room(ends, size+1))
		var from expr.Pose
		if ends[0] != theWorld {
			from = states[ends[0]].At(set.Index(name+" from", nil))
		}
		seen := from.Between(states[ends[1]].At(set.Index(name+" to", nil)))
		miss := seen.Translation.Sub(set.DataVec(name+" position", dimensions, nil))
		if ends[1] == aPose {
			turn := set.DataRotation(name+" rotation", dimensions, nil).Inverse().Mul(seen.Rotation)
			miss = append(miss.Add(seen.Rotation.Apply(set.DataVec(name+" lever", dimensions, nil))), rotationError(turn)...)
		}
		weight := set.DataVec(name+" weight", len(miss)*(len(miss)+1)/2, nil)
		rows := make(expr.Vec, len(miss))
		for i := range rows {
			rows[i], weight = weight[:len(miss)-i].Dot(miss[i:]), weight[len(miss)-i:]
		}
		set.Residual(rows...)
	}
	mostPrior := min(size+1, mostPriorPoses)*poseSize(dimensions) + 2*mostKeptPoints*dimensions
	if linksPoints {
		mostPrior += 4 * mostKeptPoints * dimensions // as those that leave pass through the prior too
	}
	return p.CompileSmoother(expr.Window{Set: stateSets[aPose], Lag: size, MaxPrior: mostPrior}, options)
}

// rotationError is the angle in the plane. In space it is twice the quaternion's
// vector part: the rotation vector times sin(θ/2)/(θ/2), here by a series that holds to a half turn.
func rotationError(turn expr.Rotation) expr.Vec {
	v := turn.Vector()
	if len(v) == 1 {
		return v
	}
	square := v.Dot(v)
	return v.Scale(square.Times(-1.0 / 322560).Plus(1.0 / 1920).Mul(square).Plus(-1.0 / 24).Mul(square).Plus(1))
}
