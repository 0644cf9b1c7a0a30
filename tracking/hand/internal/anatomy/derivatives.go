package anatomy

import "github.com/fit32/fit32/tracking/hand/internal/geom"

// Rows is one row of a Jacobian for many residual blocks: Rows[parameter][lane]. Its length is the number of free
// parameters.
type Rows [][]float32

// Derivatives holds how each node of a [Body] changes with each parameter.
type Derivatives struct {
	body *Body
	of   [Nodes][Params]Sphere // zero outside the node's params
}

// Compute differentiates a posed body by its first free parameters. The body must not change while d is in use.
func (d *Derivatives) Compute(b *Body, free int) {
	d.body = b
	for i := range nodes {
		n, of, sphere := &nodes[i], &d.of[i], b.Spheres[i]
		for _, p := range n.params {
			switch {
			case p >= free:
			case p < PoseParams:
				of[p].Centre = b.axes[p].Cross(sphere.Centre.Sub(b.pivots[p]))
			case p == Size:
				of[p] = Sphere{sphere.Centre.Sub(b.Centre), sphere.Radius}.Scale(1 / b.scale)
			case n.parent >= 0:
				of[p] = Sphere{Centre: d.of[n.parent][p].Centre}
			default:
				of[p] = Sphere{}
			}
		}
		if free <= PoseParams {
			continue
		}
		for _, st := range n.stretches {
			if st.param < free {
				of[st.param].Centre = of[st.param].Centre.AddScaled(b.scale, b.frame(i).Apply(st.by))
			}
		}
		of[n.girth].Radius = b.scale * n.radius
	}
}

// AddNode adds to a lane the gradient of a residual whose derivative by a node's centre is g.
func (d *Derivatives) AddNode(rows Rows, lane, node int, g geom.Vec) {
	b := d.body
	d.addRigid(rows, lane, g, b.Spheres[node].Centre.Sub(b.Centre).Cross(g))
	of := &d.of[node]
	for _, p := range nodes[node].params {
		if p >= len(rows) {
			break
		}
		rows[p][lane] += of[p].Centre.Dot(g)
	}
}

// AddEnds adds to a lane the gradient of a residual whose derivatives by a capsule's two spheres are ga and gb.
func (d *Derivatives) AddEnds(rows Rows, lane int, c *Capsule, ga, gb Sphere) {
	b := d.body
	torque := b.Spheres[c.A].Centre.Sub(b.Centre).Cross(ga.Centre).Add(b.Spheres[c.B].Centre.Sub(b.Centre).Cross(gb.Centre))
	d.addRigid(rows, lane, ga.Centre.Add(gb.Centre), torque)
	ofA, ofB := &d.of[c.A], &d.of[c.B]
	for _, p := range c.params {
		if p >= len(rows) {
			break
		}
		rows[p][lane] += ofA[p].Dot(ga) + ofB[p].Dot(gb)
	}
}

// AddAlong adds to a lane the gradient of a residual whose derivative by the sphere at t of a capsule is g.
func (d *Derivatives) AddAlong(rows Rows, lane int, c *Capsule, t float32, g Sphere) {
	d.AddEnds(rows, lane, c, g.Scale(1-t), g.Scale(t))
}

func (d *Derivatives) addRigid(rows Rows, lane int, force, torque geom.Vec) {
	axes := &d.body.axes
	_ = rows[Turn+2]
	rows[Position][lane] += force.X
	rows[Position+1][lane] += force.Y
	rows[Position+2][lane] += force.Z
	rows[Turn][lane] += axes[Turn].Dot(torque)
	rows[Turn+1][lane] += axes[Turn+1].Dot(torque)
	rows[Turn+2][lane] += axes[Turn+2].Dot(torque)
}
