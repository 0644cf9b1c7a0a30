package ellipse

// outline is an ellipse with the evidence that a frame gives for it.
type outline struct {
	form
	levels    // the medians on the two sides of its edge
	inside    interior
	x, y      [rays]float32 // the edge points that lie on it
	count     int
	support   float32 // the share of the rays that gave a point on it
	steepness float32 // the mean of its edges'
	// shape and clarity are from 0 to 1; see judge.
	shape, clarity float32
}

const (
	// minAspect is b/a of a circle seen 75 degrees off its axis.
	minAspect = 0.25
	// minSupport is the share of an outline that must be seen to report it at all.
	minSupport = 0.3
	// fullSupport is the share above which nothing better is looked for nearby.
	fullSupport = 0.85
	// minSteepness parts an edge from a gradient, whose steepness is 3/8.
	minSteepness = 0.5
)

// judge sets shape, which says how unlikely it is that clutter made the outline, and clarity, which
// also asks for an inside that is even beside its contrast.
func (o *outline) judge(enclosure float32) {
	const (
		// Clutter makes a small or a flat outline by chance far more easily than a large, round one.
		clutterRadius, flatnessWeight = 12, 0.6
		// Contrast is weighed against this many grey levels, and this many times the inside's spread.
		noise, unevennessWeight = 10, 3
	)
	area, seen := abs(o.determinant()), o.support*enclosure*enclosure
	o.shape = seen * seen * area / (area + clutterRadius*clutterRadius) * (1 - flatnessWeight*(1-o.aspect()))
	// The factor for contrast levels off, so that a faint pupil can compete with a bold iris.
	o.clarity = o.shape * o.contrast() / (o.contrast() + noise + unevennessWeight*(o.inside.light-o.inside.darkest))
}

// merit can be compared between frames, as the lighting changes.
func (o *outline) merit() float32 { return o.shape * o.salience() }

// isIrisOf reports whether the other outline lies in this one, is of a pupil's size beside it, and
// is darker than its rim. The last rules out a piece of a pupil that a glint has cut off.
func (o *outline) isIrisOf(inner *outline) bool {
	dx, dy := inner.cx-o.cx, inner.cy-o.cy
	u, v, share := o.yy*dx-o.xy*dy, o.xx*dy-o.xy*dx, inner.radius()/o.radius()
	within := sqrt(u*u+v*v) < (1-share/2)*abs(o.determinant())
	return within && share > 0.15 && share < 0.7 && inner.dark < o.dark-inner.contrast()/2
}

// explains reports whether growing the seed would only find this outline again.
func (o *outline) explains(s seed) bool {
	e := o.axes()
	dx, dy := s.x-e.cx, s.y-e.cy
	return dx*dx+dy*dy < e.b*e.b && s.radius > e.b/2 && s.radius < 2*e.a
}
