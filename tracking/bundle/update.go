package bundle

import "github.com/fit32/fit32/f32"

// maxStretch is how many times farther from its cameras one step may take a point.
const maxStretch = 8

// update is the solver's rule for taking a step. After the step it fits each point to the cameras
// as they have become (an "embedded point iteration"). That is cheap beside a factorization, and
// stops a few awkward points, very near or very far, from holding back all the rest.
func (a *Adjuster) update(dst, x, step []float32) {
	m := &a.model
	_ = m.Prepare(x) // it cannot fail
	for c := range a.centres {
		a.centres[c] = times(-1, m.views[c].rotation.Undo(m.views[c].translation))
	}
	copy(dst, x[:m.firstCamera])
	f32.Add(dst[m.firstCamera:], x[m.firstCamera:], step[m.firstCamera:])
	_ = m.Prepare(dst)
	a.dst, a.step = dst, step
	a.taken.Store(0)
	a.solver.Share(len(m.scratch), a.movePoints)
}

// moveSomePoints steps and refits points until none is left. Their costs differ, so workers take a batch at a time.
func (a *Adjuster) moveSomePoints(worker, _, _ int) {
	r := &a.model.scratch[worker].refitter
	r.adjuster, r.planes = a, a.model.scratch[worker].planes[:]
	for {
		first := int(a.taken.Add(1)-1) * len(r.all)
		if first >= len(a.index.points) {
			return
		}
		points := r.all[:min(len(r.all), len(a.index.points)-first)]
		for k := range points {
			a.stepPoint(first + k)
			points[k].index, points[k].position = int32(first+k), [3]float32(a.dst[pointColumns*(first+k):])
		}
		switch {
		case !a.hasLoss:
			r.refine(points)
		case a.flatBeyond > 0:
			points = r.rescue(points, a.flatBeyond)
		default:
			continue
		}
		for k := range points {
			*(*[3]float32)(a.dst[pointColumns*points[k].index:]) = points[k].position
		}
	}
}

// stepPoint moves a point in inverse depth.
//
// A pixel is nearly linear in a point's inverse depth, and far from linear in its depth: added
// plainly, a step overshoots toward the cameras, and can only double the distance away from them.
// So each point gets the change of direction and of inverse distance, from midway between two
// of its cameras, that the step predicts. To first order that is the step itself. For a point within the
// cameras' baseline, which has no one depth, this fades to plain addition.
func (a *Adjuster) stepPoint(i int) {
	m := &a.model
	p, move := a.dst[pointColumns*i:][:3], a.step[pointColumns*i:][:3]
	first, last := &a.centres[m.camera[a.index.firstOfPoint[i]]], &a.centres[m.camera[a.index.firstOfPoint[i+1]-1]]
	var ray [3]float32
	outward, reach := float32(0), float32(minDepth*minDepth)
	for j := range ray {
		ray[j] = p[j] - (first[j]+last[j])/2
		outward += move[j] * ray[j]
		reach += ray[j]*ray[j] + (first[j]-last[j])*(first[j]-last[j])
	}
	wanted := 1 - outward/reach
	nearness := max(wanted, 1.0/maxStretch)
	for j := range ray {
		p[j] += (move[j] + (wanted-nearness)*ray[j]) / nearness
	}
}
