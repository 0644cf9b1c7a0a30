package g2o

// followOdometry places the vertices by chaining edges from the first pose, which is at its prior or else at the origin.
// An edge between neighbouring poses is odometry. Any other is used only where that ends.
func (g *Graph) followOdometry() {
	edgesOf, order := make([][]*Edge, len(g.Vertices)), make([]int, len(g.Vertices)+1)
	for k := range g.Edges {
		e := &g.Edges[k]
		edgesOf[e.From], edgesOf[e.To] = append(edgesOf[e.From], e), append(edgesOf[e.To], e)
	}
	for k := range g.Vertices {
		if g.Vertices[k].Pose, order[k+1] = g.origin(), order[k]; !g.Vertices[k].IsPoint() {
			order[k+1]++
		}
	}
	placed, offsets := make([]bool, len(g.Vertices)), g.offsetsByID()
	var odometry, closures []*Edge
	place := func(vertex int, pose Pose) {
		v := &g.Vertices[vertex]
		if v.Position, placed[vertex] = pose.Position, true; !v.IsPoint() {
			v.Pose = pose
		}
		for _, e := range edgesOf[vertex] {
			switch gap := order[e.To] - order[e.From]; {
			case v.IsPoint() && !g.Vertices[e.From].IsPoint(): // a point does not tell where it was seen from
			case (gap == 1 || gap == -1) && !g.Vertices[e.To].IsPoint():
				odometry = append(odometry, e)
			default:
				closures = append(closures, e)
			}
		}
	}
	spread := func(root int, pose Pose) {
		if !placed[root] {
			place(root, pose)
		}
		for len(odometry)+len(closures) > 0 {
			var e *Edge
			if len(odometry) > 0 {
				e, odometry = odometry[0], odometry[1:]
			} else {
				e, closures = closures[0], closures[1:]
			}
			if !placed[e.To] {
				place(e.To, g.compose(g.Vertices[e.From].Pose, g.betweenBodies(e, edgeRole, offsets)))
			} else if !placed[e.From] {
				place(e.From, g.compose(g.Vertices[e.To].Pose, g.invert(g.betweenBodies(e, edgeRole, offsets))))
			}
		}
	}
	// A held vertex stays where it is put, so with a FIX line the origin comes before any prior.
	for _, wantPoint := range []bool{false, true} {
		for k := range g.Priors {
			if e := &g.Priors[k]; len(g.Fixed) == 0 && g.Vertices[e.To].IsPoint() == wantPoint {
				spread(e.To, g.betweenBodies(e, priorRole, offsets))
			}
		}
		for root := range g.Vertices {
			if g.Vertices[root].IsPoint() == wantPoint {
				spread(root, g.origin())
			}
		}
	}
}

// betweenBodies returns where an edge that has been read puts its To, in the frame of its From.
func (g *Graph) betweenBodies(e *Edge, r role, offsets map[int64]Pose) Pose {
	t, _ := g.tagOf(e.Tag, r)
	seen, sensor := g.resolve(e, t, offsets)
	return g.compose(seen, g.invert(sensor))
}
