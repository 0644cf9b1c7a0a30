// Package g2o reads and writes pose graphs in the text format of g2o (Kümmerle, Grisetti,
// Strasdat, Konolige, Burgard, ICRA 2011). It knows these lines:
//
//	VERTEX_SE2 id x y angle
//	EDGE_SE2 from to x y angle, and 6 numbers of information
//	VERTEX_SE3:QUAT id x y z qx qy qz qw
//	EDGE_SE3:QUAT from to x y z qx qy qz qw, and 21 numbers of information
//	FIX id ...
//
// A Graph keeps the file's numbers in float64, so that what the solver did not touch is written back unchanged.
package g2o

import "math"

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
}

// Pose is a position, and a rotation as a quaternion x, y, z, w of any length but zero.
// In the plane, Angle stands for the quaternion, and the position's z is zero.
type Pose struct {
	Position   [3]float64
	Quaternion [4]float64
	Angle      float64
}

// Vertex is a pose in the world.
type Vertex struct {
	ID int64
	Pose
}

// Edge is a measurement of one vertex in the frame of another.
type Edge struct {
	// From and To are indices in Vertices.
	From, To int
	Pose
	// Information is the upper triangle of the inverse covariance, by rows. In the plane it has 6 entries.
	Information [21]float64
}

// A dialect is the lines of the plane, or of space.
type dialect struct {
	vertexTag, edgeTag string
	poseNumbers, size  int // size is the number of rows of an information matrix
}

var (
	planar  = dialect{"VERTEX_SE2", "EDGE_SE2", 3, 3}
	spatial = dialect{"VERTEX_SE3:QUAT", "EDGE_SE3:QUAT", 7, 6}
)

const fixTag = "FIX"

func (d *dialect) informationNumbers() int { return d.size * (d.size + 1) / 2 }

func (g *Graph) dialect() *dialect {
	if g.Planar {
		return &planar
	}
	return &spatial
}

// numbers returns where the numbers of a pose go, in the order of a line.
func (p *Pose) numbers(dst []*float64, isPlanar bool) []*float64 {
	if dst = append(dst, &p.Position[0], &p.Position[1]); isPlanar {
		return append(dst, &p.Angle)
	}
	return append(dst, &p.Position[2], &p.Quaternion[0], &p.Quaternion[1], &p.Quaternion[2], &p.Quaternion[3])
}

// numbers is Pose.numbers, followed by those of the information.
func (e *Edge) numbers(dst []*float64, g *Graph) []*float64 {
	dst = e.Pose.numbers(dst, g.Planar)
	for k := range g.dialect().informationNumbers() {
		dst = append(dst, &e.Information[k])
	}
	return dst
}

func fitsFloat32(x float64) bool { return math.Abs(x) <= math.MaxFloat32 }
