package lm

import (
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
)

// differences finds a batch's Jacobian by moving one column of all its blocks at
// once, so the evaluations go with a block's width and not with the problem's.
//
// No one step size suits float32 in every unit. Each try takes two slopes, over
// unequal steps to either side. Curvature parts them when the steps are too
// long, and rounding when they are too short, so sizes are tried until they agree.
type differences struct {
	centre, first []float32 // residuals, by planes
	start         []float32 // the parameter
	active        []float32 // Batch.Active at the centre
	steps         [2][]float32
	probes        []probe
	sizes         []float32 // of the terms that each lane's residuals are made of
	parted        []float32 // the first try's disagreement, by planes of columns
	goal          float32   // the disagreement at which a search ends
}

// A probe is the search for the step of one lane, or of all if they share the parameter.
type probe struct {
	step, shortest, longest float32 // to try next, and tried
	best                    float32 // the least disagreement so far
	error                   float32 // of the slopes that gave it
	// silent counts the tries that moved no residual. They have an allowance of their own.
	silent          int32
	canShrink, done bool
	// lean is the only side, 1 or -1, on which the model was finite, or 0.
	lean int8
}

const (
	firstStep   = 0x1p-7 // of the parameter
	stepRatio   = 8
	silentRatio = 4096 // while the residuals have not moved at all
	maxTries    = 10
	edgeTries   = 3 // that are not finite, before both steps go to one side
	// Disagreements: one that will do, one that ends the search, and one that is all float32 has.
	fair, good, precise = 1.0 / 48, 0x1p-12, 0x1p-21
)

func (d *differences) carve(a *arena.Arena, residuals, columns, lanes int64) {
	d.centre, d.first = arena.Take[float32](a, residuals), arena.Take[float32](a, residuals)
	d.start, d.probes = arena.Take[float32](a, lanes), arena.Take[probe](a, lanes)
	d.active = arena.Take[float32](a, lanes)
	d.steps = [2][]float32{arena.Take[float32](a, lanes), arena.Take[float32](a, lanes)}
	d.sizes, d.parted = arena.Take[float32](a, lanes), arena.Take[float32](a, columns)
}

// fill adds the Jacobian to a batch that has its residuals, and returns its relative error.
func (d *differences) fill(model Model, b *Batch, o *Options, isPrecise bool) (worst float32) {
	if f32.Fill(d.active[:b.Count], 1); b.usesActive {
		b.clearOff(false)
		copy(d.active, b.active[:b.Count])
	}
	saveResiduals(d.centre, b)
	if d.goal = good; isPrecise {
		d.goal = precise
	}
	// Two slopes that are mostly rounding often agree by chance. So one try at every
	// column comes first, to show how large the residuals' terms are, and so their rounding.
	sizes := d.sizes[:b.Count]
	clear(sizes)
	for j := range b.Cols {
		d.tryFirst(model, b, o, j)
	}
	for i := range b.Rows {
		for lane := range sizes {
			sizes[lane] += abs(d.centre[i*b.Count+lane])
		}
		for j := range b.Cols {
			params := b.Param(j)
			for lane, slope := range b.Jacobian(i, j) {
				if term := abs(slope * params[lane]); d.parted[j*b.Count+lane] <= 0.25 && isFinite(term) {
					sizes[lane] += term
				}
			}
		}
	}
	for j := range b.Cols {
		worst = max(worst, d.refine(model, b, o, j))
	}
	for i := range b.Rows {
		copy(b.Residual(i), d.centre[i*b.Count:])
	}
	copy(b.active, d.active[:b.Count])
	return 4 * worst
}

func saveResiduals(dst []float32, b *Batch) {
	for i := range b.Rows {
		copy(dst[i*b.Count:], b.Residual(i))
	}
}

// startProbes returns a probe for each group of lanes, and the size of a group.
func (d *differences) startProbes(b *Batch, o *Options, j int) (probes []probe, group int) {
	plane, group := b.Param(j), b.Count
	copy(d.start, plane)
	for lane := range b.Count {
		if b.Column(lane, j) != b.Column(0, j) {
			group = 1
		}
	}
	probes = d.probes[:b.Count/group]
	for k := range probes {
		step := firstStep * abs(plane[k])
		if step < 1e-37 {
			step = firstStep
		}
		probes[k] = probe{step: step, shortest: step, longest: step, best: infinity, canShrink: true, done: o.isFixed(b.Column(k, j), len(b.x))}
	}
	return probes, group
}

func isOpen(p probe) bool { return !p.done }

// evaluate leaves the residuals to one side in d.first, and those to the other in the batch.
func (d *differences) evaluate(model Model, b *Batch, o *Options, j int, probes []probe) {
	for side := range 2 {
		d.move(b, o, j, side, probes)
		f32.Fill(b.active[:b.Count], 1)
		if model.Evaluate(b) != nil {
			f32.Fill(b.Residual(0), infinity)
		} else if b.usesActive {
			d.ignoreOff(b)
		}
		if side == 0 {
			saveResiduals(d.first, b)
		}
	}
	copy(b.Param(j), d.start)
}

// ignoreOff has a block that is off, at the centre or at a probe, add nothing to the slopes.
func (d *differences) ignoreOff(b *Batch) {
	for lane, on := range b.active[:b.Count] {
		for i := 0; (on == 0 || d.active[lane] == 0) && i < b.Rows; i++ {
			b.Residual(i)[lane] = d.centre[i*b.Count+lane]
		}
	}
}

func (d *differences) tryFirst(model Model, b *Batch, o *Options, j int) {
	for i := range b.Rows {
		clear(b.Jacobian(i, j))
	}
	probes, group := d.startProbes(b, o, j)
	if slices.ContainsFunc(probes, isOpen) {
		d.evaluate(model, b, o, j, probes)
	}
	for k, p := range probes {
		var parted float32
		if first, end := k*group, (k+1)*group; !p.done {
			parted, _ = d.compare(b, first, end)
			d.keep(b, j, first, end)
		}
		f32.Fill(d.parted[j*b.Count+k*group:][:group], parted)
	}
}

// refine tries other steps for as long as they may do better, and returns the worst relative error left.
func (d *differences) refine(model Model, b *Batch, o *Options, j int) (worst float32) {
	probes, group := d.startProbes(b, o, j)
	for try := 0; slices.ContainsFunc(probes, isOpen); try++ {
		if try > 0 {
			d.evaluate(model, b, o, j, probes)
		}
		for k := range probes {
			p, first, end := &probes[k], k*group, (k+1)*group
			if p.done {
				continue
			}
			var parted, change float32
			if try > 0 {
				if parted, change = d.compare(b, first, end); !isFinite(p.best) && !isFinite(change) && try == edgeTries {
					p.lean = d.finiteSide(b, first, end)
					continue
				}
			} else {
				parted = d.parted[j*b.Count+first]
				for i := range b.Rows {
					for _, slope := range b.Jacobian(i, j)[first:end] {
						change += 2 * p.step * abs(slope)
					}
				}
			}
			rounding := epsilon * f32.Sum(d.sizes[first:end]) / change
			if d.judge(p, abs(d.start[first]), parted, rounding, change == 0, try) && try > 0 {
				d.keep(b, j, first, end)
			}
			if p.done && p.best < 1 {
				worst = max(worst, p.error)
			}
		}
	}
	return worst
}

// move sets column j to one side of its start, or twice to the same side where a bound is in the way.
func (d *differences) move(b *Batch, o *Options, j, side int, probes []probe) {
	plane, steps := b.Param(j), d.steps[side][:b.Count]
	for lane := range probes {
		x, h := d.start[lane], probes[lane].step
		if !probes[lane].done {
			low, high := o.bounds(b.Column(lane, j), len(b.x))
			if lean := probes[lane].lean; lean > 0 {
				low = x
			} else if lean < 0 {
				high = x
			}
			h = min(h, max(high-x, x-low))
			far, near := h, -0.618*h
			if x+far > high {
				far, near = -far, -near
			}
			if x+near < low || x+near > high {
				near = -near
			}
			x = min(max(x+[2]float32{far, near}[side], low), high)
		}
		plane[lane], steps[lane] = x, x-d.start[lane]
	}
	if len(probes) == 1 {
		f32.Fill(plane, plane[0])
		f32.Fill(steps, steps[0])
	}
}

// compare returns how far the two slopes of some lanes are parted, from 0 to 1, and how much their residuals changed.
func (d *differences) compare(b *Batch, first, end int) (parted, change float32) {
	far, near := d.steps[0][first], d.steps[1][first]
	for i := range b.Rows {
		centre, moved := d.centre[i*b.Count:], d.first[i*b.Count:]
		for lane, r := range b.Residual(i)[first:end] {
			one, other := moved[first+lane]-centre[first+lane], (r-centre[first+lane])*(far/near)
			parted, change = parted+abs(one-other), change+abs(one)+abs(other)
		}
	}
	if change == 0 {
		return 1, 0
	}
	return parted / change, change
}

// finiteSide returns the sign of the step that gave finite residuals, for a parameter at the edge of the model's domain.
func (d *differences) finiteSide(b *Batch, first, end int) int8 {
	step := d.steps[0][first]
	for i := range b.Rows {
		if !isFinite(f32.MaxAbs(d.first[i*b.Count:][first:end])) {
			step = d.steps[1][first]
		}
	}
	if step < 0 {
		return -1
	}
	return 1
}

// keep writes the slope of the parabola through the three points.
func (d *differences) keep(b *Batch, j, first, end int) {
	far, near := d.steps[0][first], d.steps[1][first]
	for i := range b.Rows {
		centre, moved, slopes := d.centre[i*b.Count:], d.first[i*b.Count:], b.Jacobian(i, j)
		for lane := first; lane < end; lane++ {
			one, other := (moved[lane]-centre[lane])/far, (b.Residual(i)[lane]-centre[lane])/near
			slopes[lane] = parabolaSlope(one, other, far, near)
		}
	}
}

// parabolaSlope returns the derivative at zero, given the slopes of the chords from there to two steps.
func parabolaSlope(one, other, far, near float32) float32 { return one + (other-one)*(far/(far-near)) }

// judge reports whether a try is the best yet, and picks the next step for a parameter of the given size.
func (d *differences) judge(p *probe, size, parted, rounding float32, isSilent bool, try int) (better bool) {
	disagreement := max(parted, min(rounding, 1))
	if isSilent {
		disagreement, p.silent = 1, p.silent+1
	}
	// A longer step has to be clearly better: far away, any function may look straight.
	better = try == 0 || !isFinite(p.best) && isFinite(disagreement) || disagreement < p.best/2 || disagreement < p.best && p.step < p.shortest
	if better && isFinite(disagreement) {
		p.best, p.error = disagreement, rounding+parted*parted
	}
	grew := p.step > p.longest
	p.shortest, p.longest = min(p.shortest, p.step), max(p.longest, p.step)
	p.canShrink = p.canShrink && !isSilent && !(rounding > parted/stepRatio) && p.shortest > firstStep*size/1000
	// Rounding errs by the whole disagreement, and curvature by only its square.
	// So a fair step stands once it is known that a longer one is no better.
	p.done = p.best <= d.goal || p.best <= fair && (grew && !better || p.step < firstStep*size) || max(try+1-int(p.silent), int(p.silent)) == maxTries
	switch {
	case isSilent && (try == 0 || grew):
		p.step = p.longest * silentRatio
	case p.canShrink && p.best > fair && (try == 0 || grew || !isFinite(p.best)):
		p.step = p.shortest / stepRatio
	default:
		p.step = p.longest * stepRatio
	}
	return better
}
