// Package g2o reads and writes pose graphs in the text format of g2o (Kümmerle, Grisetti,
// Strasdat, Konolige, Burgard, ICRA 2011), and in TORO's. The commonest lines are
//
//	VERTEX_SE2 id x y angle
//	EDGE_SE2 from to x y angle, and 6 numbers of information
//	VERTEX_SE3:QUAT id x y z qx qy qz qw
//	EDGE_SE3:QUAT from to x y z qx qy qz qw, and 21 numbers of information
//	FIX id ...
//
// It also knows point landmarks, priors and sensor offsets: docs/graphs.md lists every tag.
//
// The error of an edge from a to b with the measurement z is z⁻¹a⁻¹b: its translation, and then its angle
// or the vector part of its quaternion. [Graph.Problem] converts the information to the error of package graph.
//
// A Graph keeps the file's numbers in float64, so that what the solver did not touch is written back unchanged.
package g2o

import "math"

// Options say how a file is to be understood. The zero value reads it as g2o does.
type Options struct {
	Convention Convention
	// ClipInformation sets the negative eigenvalues of an information matrix to zero, in place of refusing it.
	ClipInformation bool
	// LongEdgesAsPriors has Problem turn an edge from a fixed vertex into a prior, whose From is graph.World, if it is too
	// long for float32's angles. A position fix in UTM coordinates then loses nothing, even from a vertex that is turned.
	LongEdgesAsPriors bool
}

// A Convention says what the information of a rotation in space is for.
type Convention int

const (
	// G2O takes it to be for the vector part of a quaternion.
	G2O Convention = iota
	// GTSAM takes it to be for a rotation vector, which is twice as long, so rotations weigh four times as much.
	GTSAM
)

// Graph is the content of a g2o file.
type Graph struct {
	// Planar says that the graph is of SE2, and not of SE3.
	Planar bool
	// Vertices are in the order of the file. If it has none, they are those of its edges,
	// by ascending ID, and placed by the odometry.
	Vertices []Vertex
	Edges    []Edge
	// Fixed has the index in Vertices of each that a FIX line names.
	Fixed []int
	// Priors measure one vertex, To, in the world's frame. Their From is graph.World.
	Priors []Edge
	// Offsets are the poses of sensors on the body, which edges name by their IDs.
	Offsets []Vertex
	// Options are those that it was read with. Problem follows them.
	Options Options
	// Warnings say where the file was read in a way that its author may not expect.
	Warnings []string

	attached    []attachment
	edge2ByRows bool // TORO's edges have their information in g2o's order
}

// An attachment is a line that plays no part in the cost, such as a laser scan. It belongs to the vertex before it.
type attachment struct {
	vertices int // how many come before it
	text     string
}

// Pose is a position, and a rotation as a quaternion x, y, z, w of any length but zero.
// In the plane, Angle stands for the quaternion, and the position's z is zero.
type Pose struct {
	Position   [3]float64
	Quaternion [4]float64
	Angle      float64
}

// Vertex is a pose in the world, or a point, whose rotation is ignored.
type Vertex struct {
	ID int64
	Pose
	// Tag is the first word of its line. It is empty for VERTEX_SE2 and VERTEX_SE3:QUAT, and for an offset.
	Tag string

	euler [3]float64 // as read, to be written back exactly
}

// IsPoint reports whether the vertex is a position alone.
func (v *Vertex) IsPoint() bool {
	if v.Tag == "" {
		return false
	}
	t := tagsByName[v.Tag]
	return t != nil && t.rotation == noRotation
}

// Edge is a measurement of one vertex in the frame of another.
type Edge struct {
	// From and To are indices in Vertices.
	From, To int
	Pose
	// Information is the upper triangle of the inverse covariance, by rows. In the plane it has 6 entries,
	// and for a position alone 3 in the plane and 6 in space.
	Information [21]float64
	// Tag is the first word of its line. It is empty for EDGE_SE2 and EDGE_SE3:QUAT.
	Tag string
	// Offsets are the IDs of as many offsets as the tag takes.
	Offsets [2]int64

	euler    [3]float64
	linkType string // RTAB-Map's last column
}

func fitsFloat32(x float64) bool { return math.Abs(x) <= math.MaxFloat32 }
