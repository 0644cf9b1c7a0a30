package ellipse

const (
	// okSupport is the share of an outline that must be seen for it to be OK.
	okSupport = 0.6
	// flawlessSupport is a share that clutter does not reach with semi-axes of ampleRadius pixels.
	flawlessSupport, ampleRadius = 0.95, 8
	// An outline of an unknown size needs leastClarity to be reported, and okClarity to be OK.
	// Most knots of lashes on a shut eye stay below the first, and nearly all below the second.
	leastClarity, okClarity = 0.028, 0.07
	// An outline needs familiarMerit times the remembered merit if it has the remembered size or
	// is flawless, and strangeMerit times it otherwise.
	familiarMerit, strangeMerit = 0.1, 0.5
	// fading is the share of the remembered merit that outlasts a frame.
	fading = 0.995
)

// memory is what the target looked like when it was last seen well. It keeps lashes and shadows
// from standing in for the target during a blink.
type memory struct{ a, b, merit float32 }

// isFamiliar reports whether an outline has about the remembered size.
func (m memory) isFamiliar(o *outline) bool {
	similar := func(p, q float32) bool { return p < 1.3*q && q < 1.3*p }
	e := o.axes()
	return similar(e.a, m.a) && similar(e.b, m.b)
}

// admits reports whether an outline may be the target. One of the target's size may be partly hidden,
// and a large flawless one is no accident; any other must be nearly as convincing as the target was.
func (m memory) admits(o *outline) bool {
	flawless := o.support >= flawlessSupport
	if m.isFamiliar(o) || flawless && o.axes().b >= ampleRadius {
		return o.merit() > familiarMerit*m.merit
	}
	return (flawless || o.clarity >= leastClarity) && o.merit() > strangeMerit*m.merit
}

// trusts reports whether an outline is seen well enough to be OK.
func (m memory) trusts(o *outline) bool {
	return o.support >= flawlessSupport || o.support >= okSupport && (o.clarity >= okClarity || m.isFamiliar(o))
}

func (m *memory) update(o *outline, status Status) {
	m.merit *= fading
	if status == OK && o.merit() > m.merit/2 {
		e := o.axes()
		*m = memory{e.a, e.b, max(m.merit, o.merit())}
	}
}
