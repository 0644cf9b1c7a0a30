package g2o

import (
	"math"
	"slices"

	"github.com/fit32/fit32/tracking/graph"
)

// Problem returns the graph in float32, with a pose for each vertex, and an edge for each edge and then each prior.
// If no vertex is fixed and there is no prior, the pose with the least ID is fixed.
//
// An edge that Read would refuse gets a weight of NaN.
func (g *Graph) Problem() graph.Problem {
	p := graph.Problem{
		Planar: g.Planar, Fixed: slices.Clone(g.Fixed),
		Poses: make([]graph.Pose, len(g.Vertices)), Edges: make([]graph.Edge, len(g.Edges)+len(g.Priors)),
	}
	least := -1
	for k := range g.Vertices {
		v := &g.Vertices[k]
		if p.Poses[k] = g.narrow(&v.Pose); v.IsPoint() {
			p.Points = append(p.Points, k)
		} else if least < 0 || v.ID < g.Vertices[least].ID {
			least = k
		}
	}
	if len(p.Fixed) == 0 && len(g.Priors) == 0 {
		p.Fixed = []int{max(least, 0)}
	}
	offsets, held := g.offsetsByID(), make([]*Vertex, len(g.Vertices))
	for _, k := range p.Fixed {
		if uint(k) < uint(len(held)) {
			held[k] = &g.Vertices[k]
		}
	}
	for k := range g.Edges {
		var from *Vertex
		if e := &g.Edges[k]; uint(e.From) < uint(len(held)) {
			from = held[e.From]
		}
		g.convert(&p.Edges[k], &g.Edges[k], edgeRole, offsets, from)
	}
	for k := range g.Priors {
		g.convert(&p.Edges[len(g.Edges)+k], &g.Priors[k], priorRole, offsets, nil)
	}
	return p
}

func (g *Graph) offsetsByID() map[int64]Pose {
	byID := make(map[int64]Pose, len(g.Offsets))
	for _, offset := range g.Offsets {
		byID[offset.ID] = offset.Pose
	}
	return byID
}

// resolve returns the pose that an edge measures in its From's own frame, and the pose on its To that this is of.
func (g *Graph) resolve(e *Edge, t *tag, offsets map[int64]Pose) (seen, sensor Pose) {
	if seen, sensor = e.Pose, g.origin(); t.rotation == noRotation {
		seen.Quaternion, seen.Angle = sensor.Quaternion, 0
	}
	for k, use := range t.offsets {
		offset, isKnown := offsets[e.Offsets[k]]
		if !isKnown {
			offset.Position[0] = math.NaN()
		}
		switch use {
		case onFrom:
			seen = g.compose(offset, seen)
		case onTo:
			sensor = offset
		}
	}
	return seen, sensor
}

// convert sets dst to an edge with the same cost. held is the edge's From, if that is fixed.
//
// g2o's error is z⁻¹a⁻¹b s, for the pose s of the sensor on b. Its translation is that of package graph turned
// by z⁻¹, with s as the lever. Its rotation is that for the measurement z s⁻¹, turned by s⁻¹, and halved.
func (g *Graph) convert(dst *graph.Edge, e *Edge, r role, offsets map[int64]Pose, held *Vertex) {
	if dst.From, dst.To = e.From, e.To; r == priorRole {
		dst.From = graph.World
	}
	t, err := g.tagOf(e.Tag, r)
	var root square
	if err != nil || !g.takeRoot(&root, e, t) {
		dst.Weight[0][0] = float32(math.NaN())
		return
	}
	seen, sensor := g.resolve(e, t, offsets)
	if g.Options.LongEdgesAsPriors && held != nil && !held.IsPoint() && isTooLong(&seen, e, t) {
		dst.From, seen = graph.World, g.compose(held.Pose, seen)
	}
	if !root.isRound(t.dimensions) {
		ofPosition := g.rotationOf(&seen).matrix()
		for i := range root.size {
			if row := &root.at[i]; g.Planar {
				row[0], row[1], _ = ofPosition.apply(row[0], row[1], 0)
			} else {
				row[0], row[1], row[2] = ofPosition.apply(row[0], row[1], row[2])
			}
		}
	}
	if !g.Planar && t.rotation != noRotation {
		ofRotation := g.rotationFactor(e, t, &sensor)
		for i := range root.size {
			row := &root.at[i]
			row[3], row[4], row[5] = ofRotation.apply(row[3], row[4], row[5])
		}
	}
	root.triangle(&dst.Weight)
	if len(t.offsets) > 0 {
		dst.Lever, sensor.Position = g.narrow(&sensor).Position, [3]float64{}
		seen = g.compose(seen, g.invert(sensor))
	}
	measured := g.narrow(&seen)
	dst.Position, dst.Remainder, dst.Rotation = measured.Position, measured.Remainder, measured.Rotation
}

func (g *Graph) takeRoot(root *square, e *Edge, t *tag) bool {
	if root.cholesky(e.Information[:], t.size()) {
		return true
	}
	information := e.information(t.size())
	*root = information.clippedRoot()
	return g.Options.ClipInformation || e.isSemidefinite(t.size())
}

// isTooLong reports whether rounding the rotation of an edge's From would swing the measurement by a share of its σ that matters.
func isTooLong(seen *Pose, e *Edge, t *tag) bool {
	const angleRounding, mostSigmas = 0x1p-23, 0.01
	information, p := e.information(t.size()), seen.Position
	var most float64
	for i := range t.dimensions {
		most = max(most, information.at[i][i])
	}
	return angleRounding*math.Sqrt(most*(p[0]*p[0]+p[1]*p[1]+p[2]*p[2])) > mostSigmas
}

// rotationFactor takes a row of weights for the file's rotation error to one for package graph's.
func (g *Graph) rotationFactor(e *Edge, t *tag, sensor *Pose) matrix3 {
	factor := g.rotationOf(sensor).matrix()
	if g.Options.Convention == GTSAM {
		return factor
	}
	if t.rotation == eulerAngles {
		factor = eulerSlopes(g.rotationOf(&e.Pose))
	}
	for i := range factor {
		factor[i] = [3]float64{factor[i][0] / 2, factor[i][1] / 2, factor[i][2] / 2}
	}
	return factor
}

// Update takes the vertices' poses from a problem that Problem returned. Those that have not moved keep all their digits.
func (g *Graph) Update(p graph.Problem) {
	for k, moved := range p.Poses {
		if v := &g.Vertices[k]; moved != g.narrow(&v.Pose) {
			v.Pose = g.widen(moved)
		}
	}
}

func (g *Graph) widen(p graph.Pose) Pose {
	pose := g.origin()
	for i := range pose.Position {
		pose.Position[i] = float64(p.Position[i]) + float64(p.Remainder[i])
	}
	x, y, z := float64(p.Rotation[0]), float64(p.Rotation[1]), float64(p.Rotation[2])
	if g.Planar {
		pose.Angle = z
	} else if angle := math.Sqrt(x*x + y*y + z*z); angle > 0 {
		sin, cos := math.Sincos(angle / 2)
		pose.Quaternion = [4]float64{x / angle * sin, y / angle * sin, z / angle * sin, cos}
	}
	return pose
}

func (g *Graph) narrow(p *Pose) (narrowed graph.Pose) {
	for i, c := range p.Position {
		narrowed.Position[i] = float32(c)
		narrowed.Remainder[i] = float32(c - float64(narrowed.Position[i]))
	}
	if g.Planar {
		angle := p.Angle
		if math.Abs(angle) > math.Pi {
			angle = math.Remainder(angle, 2*math.Pi)
		}
		narrowed.Rotation[2] = float32(angle)
		return narrowed
	}
	q := p.Quaternion
	if sin := (quaternion{q[0], q[1], q[2]}).length(); sin > 0 {
		factor := math.Copysign(2*math.Atan2(sin, math.Abs(q[3]))/sin, q[3])
		narrowed.Rotation = [3]float32{float32(factor * q[0]), float32(factor * q[1]), float32(factor * q[2])}
	}
	return narrowed
}
