package g2o

import "fmt"

// A tag is a kind of line: some IDs, a position, perhaps a rotation, and for a measurement its information.
type tag struct {
	name       string
	role       role
	dimensions int
	rotation   rotationForm
	from, to   vertexKind
	// offsets says what each offset that the line names is for.
	offsets []offsetUse
	isTORO  bool
}

type role int

const (
	vertexRole role = iota
	offsetRole
	edgeRole
	priorRole
)

type rotationForm int

const (
	noRotation  rotationForm = iota
	oneAngle                 // in the plane
	eulerAngles              // roll, pitch, yaw
	unitQuaternion
)

// A vertexKind is what an end of an edge must be.
type vertexKind int

const (
	aPose vertexKind = iota
	aPoint
	poseOrPoint
)

type offsetUse int

const (
	onFrom offsetUse = iota
	onTo
	// g2o reads the offsets of two tags, and leaves them out of their errors.
	unused
)

// The usual tags come first in each role: an empty Tag stands for them.
var tags = []tag{
	{name: "VERTEX_SE2", role: vertexRole, dimensions: 2, rotation: oneAngle},
	{name: "VERTEX2", role: vertexRole, dimensions: 2, rotation: oneAngle},
	{name: "VERTEX", role: vertexRole, dimensions: 2, rotation: oneAngle},
	{name: "VERTEX_XY", role: vertexRole, dimensions: 2},
	{name: "PARAMS_SE2OFFSET", role: offsetRole, dimensions: 2, rotation: oneAngle},
	{name: "EDGE_SE2", role: edgeRole, dimensions: 2, rotation: oneAngle},
	{name: "EDGE2", role: edgeRole, dimensions: 2, rotation: oneAngle, isTORO: true},
	{name: "EDGE", role: edgeRole, dimensions: 2, rotation: oneAngle, isTORO: true},
	{name: "EDGE_SE2_OFFSET", role: edgeRole, dimensions: 2, rotation: oneAngle, offsets: []offsetUse{onFrom, onTo}},
	{name: "EDGE_SE2_XY", role: edgeRole, dimensions: 2, to: aPoint},
	{name: "EDGE_SE2_POINTXY_OFFSET", role: edgeRole, dimensions: 2, to: aPoint, offsets: []offsetUse{unused}},
	{name: "EDGE_POINTXY", role: edgeRole, dimensions: 2, from: aPoint, to: aPoint},
	{name: "EDGE_PRIOR_SE2", role: priorRole, dimensions: 2, rotation: oneAngle},
	{name: "EDGE_PRIOR_SE2_XY", role: priorRole, dimensions: 2},
	{name: "EDGE_PRIOR_XY", role: priorRole, dimensions: 2, to: aPoint},

	{name: "VERTEX_SE3:QUAT", role: vertexRole, dimensions: 3, rotation: unitQuaternion},
	{name: "VERTEX3", role: vertexRole, dimensions: 3, rotation: eulerAngles},
	{name: "VERTEX_TRACKXYZ", role: vertexRole, dimensions: 3},
	{name: "VERTEX_XYZ", role: vertexRole, dimensions: 3},
	{name: "PARAMS_SE3OFFSET", role: offsetRole, dimensions: 3, rotation: unitQuaternion},
	{name: "EDGE_SE3:QUAT", role: edgeRole, dimensions: 3, rotation: unitQuaternion},
	{name: "EDGE_SE3", role: edgeRole, dimensions: 3, rotation: unitQuaternion}, // RTAB-Map's, for a marker
	{name: "EDGE3", role: edgeRole, dimensions: 3, rotation: eulerAngles, isTORO: true},
	{name: "EDGE_SE3_OFFSET", role: edgeRole, dimensions: 3, rotation: unitQuaternion, offsets: []offsetUse{onFrom, onTo}},
	{name: "EDGE_SE3_TRACKXYZ", role: edgeRole, dimensions: 3, to: aPoint, offsets: []offsetUse{onFrom}},
	{name: "EDGE_POINTXYZ", role: edgeRole, dimensions: 3, from: aPoint, to: aPoint},
	{name: "EDGE_SE3_PRIOR", role: priorRole, dimensions: 3, rotation: unitQuaternion, offsets: []offsetUse{onTo}},
	{name: "EDGE_SE3_XYZ_PRIOR", role: priorRole, dimensions: 3, offsets: []offsetUse{unused}},
	{name: "EDGE_POINTXYZ_PRIOR", role: priorRole, dimensions: 3, to: poseOrPoint}, // RTAB-Map puts it on poses
}

const fixTag = "FIX"

// attachmentTags are sensor data that g2o keeps with a vertex, and TORO's hint that two poses could be merged.
var attachmentTags = []string{"ROBOTLASER1", "VERTEX_TAG", "VERTEX_ELLIPSE", "EQUIV"}

var tagsByName = func() map[string]*tag {
	byName := map[string]*tag{}
	for k := range tags {
		byName[tags[k].name] = &tags[k]
	}
	return byName
}()

// usualTags is by dimensions and role.
var usualTags = func() (usual [4][priorRole + 1]*tag) {
	for k := len(tags) - 1; k >= 0; k-- {
		usual[tags[k].dimensions][tags[k].role] = &tags[k]
	}
	return usual
}()

func (g *Graph) dimensions() int {
	if g.Planar {
		return 2
	}
	return 3
}

// tagOf returns the tag that a Tag field stands for.
func (g *Graph) tagOf(name string, r role) (*tag, error) {
	if name == "" {
		return usualTags[g.dimensions()][r], nil
	}
	if t := tagsByName[name]; t != nil && t.role == r && t.dimensions == g.dimensions() {
		return t, nil
	}
	return nil, fmt.Errorf("the tag %.40q does not fit its place in a graph of %d dimensions", name, g.dimensions())
}

// field returns what a Tag field holds for t.
func (t *tag) field() string {
	if t.role != priorRole && t == usualTags[t.dimensions][t.role] {
		return ""
	}
	return t.name
}

// ids is how many vertices a line names, or for an offset, 1.
func (t *tag) ids() int {
	if t.role == edgeRole {
		return 2
	}
	return 1
}

func (t *tag) poseNumbers() int { return t.dimensions + [...]int{0, 1, 3, 4}[t.rotation] }

// size is the number of rows of the information matrix.
func (t *tag) size() int {
	if t.role < edgeRole {
		return 0
	}
	return t.dimensions + [...]int{0, 1, 3, 3}[t.rotation]
}

func (t *tag) informationNumbers() int { return t.size() * (t.size() + 1) / 2 }

// toroOrder has the place in Information of each number of an EDGE2: xx, xy, yy, θθ, xθ, yθ.
var toroOrder = [...]int{0, 1, 3, 5, 2, 4}

// numbers appends where the numbers of a line go, in its order.
func (t *tag) numbers(dst []*float64, e *Edge, edge2ByRows bool) []*float64 {
	for i := range t.dimensions {
		dst = append(dst, &e.Position[i])
	}
	switch t.rotation {
	case oneAngle:
		dst = append(dst, &e.Angle)
	case eulerAngles:
		dst = append(dst, &e.euler[0], &e.euler[1], &e.euler[2])
	case unitQuaternion:
		dst = append(dst, &e.Quaternion[0], &e.Quaternion[1], &e.Quaternion[2], &e.Quaternion[3])
	}
	for k := range t.informationNumbers() {
		if t.isTORO && t.dimensions == 2 && !edge2ByRows {
			k = toroOrder[k]
		}
		dst = append(dst, &e.Information[k])
	}
	return dst
}
