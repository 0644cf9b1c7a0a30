package graph

import (
	"errors"
	"fmt"
	"slices"
)

// A Problem is poses, and measurements of one pose from another.
type Problem struct {
	// Planar says that a pose is x, y and an angle about z. Its other entries are then ignored.
	Planar bool
	Poses  []Pose
	Edges  []Edge
	// Fixed lists the poses that stay where they are. If it is empty and no edge is a prior, the first that is not a point does.
	Fixed []int
	// Points lists the poses that are a position alone, such as landmarks. Their Rotation is
	// ignored, and so are the rotation and the Lever of an edge to one.
	Points []int
}

// A Pose is where a body is in the world, and which way it faces.
type Pose struct {
	Position [3]float32
	// Remainder is what float32 rounds off Position, which matters far from the origin:
	// for a coordinate c, it is c - float32(c). It may be left zero. Solve keeps it up to date.
	Remainder [3]float32
	// Rotation turns the body's frame into the world's. It is the axis times the angle in radians.
	Rotation [3]float32
}

// World, as an edge's From, makes it a prior: a measurement of To in the world's frame.
const World = -1

// An Edge is a measurement of pose To in the frame of pose From.
type Edge struct {
	From, To           int
	Position, Rotation [3]float32
	// Weight turns the edge's error into its residual. It is upper triangular, by rows, and
	// Weight'Weight is the information matrix; for independent errors it has 1/σ on its diagonal.
	// The order is x, y, z and the rotation's three. In the plane it is x, y, angle, at the top left.
	// What was not measured has a weight of zero.
	Weight [6][6]float32
	// Remainder is what float32 rounds off Position, as for a Pose. A prior far from the origin needs it.
	Remainder [3]float32
	// Lever is the place on To, in its own frame, whose position was measured, such as an antenna.
	Lever [3]float32
}

// An UnanchoredError says that no path of edges leads from a pose to a fixed one or to a prior, so nothing tells where it is.
type UnanchoredError struct {
	Pose  int // the first such pose
	Count int // how many there are
}

// Error implements error.
func (e *UnanchoredError) Error() string {
	return fmt.Sprintf("graph: the graph is in pieces: no edges join pose %d to a fixed pose (%d poses are cut off)", e.Pose, e.Count)
}

// The numbers of parameters of a pose. Its position comes first.
const planarSize, spatialSize = 3, 6

// check returns what is wrong with the way that the poses are linked.
func (p *Problem) check() error {
	if len(p.Poses) == 0 {
		return errors.New("graph: there are no poses")
	}
	isMissing := func(pose int) bool { return pose < 0 || pose >= len(p.Poses) }
	if k := slices.IndexFunc(p.Fixed, isMissing); k >= 0 {
		return fmt.Errorf("graph: Fixed[%d] is %d, and there are %d poses", k, p.Fixed[k], len(p.Poses))
	}
	if k := slices.IndexFunc(p.Points, isMissing); k >= 0 {
		return fmt.Errorf("graph: Points[%d] is %d, and there are %d poses", k, p.Points[k], len(p.Poses))
	}
	for k := range p.Edges {
		switch e := &p.Edges[k]; {
		case isMissing(e.From) && e.From != World || isMissing(e.To):
			return fmt.Errorf("graph: edge %d joins poses %d and %d, and there are %d", k, e.From, e.To, len(p.Poses))
		case e.From == e.To:
			return fmt.Errorf("graph: edge %d joins pose %d to itself", k, e.From)
		}
	}
	return nil
}
