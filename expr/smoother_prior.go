package expr

import (
	"slices"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// A prior is the residual z + R (x - anchor), on the parameters of the items that are marked inPrior, in the order of x.
type prior struct {
	// Its first column is z, and the others are R.
	f32.Matrix
	room []float32
	// anchor has the parameters as they were in the last marginalisation, and first as they were when they entered the prior.
	anchor, first []float32
}

func newPrior(most int) prior {
	return prior{Matrix: f32.Matrix{Cols: 1}, room: make([]float32, most*(most+1)), anchor: make([]float32, 0, most), first: make([]float32, 0, most)}
}

// A linearizer is what the solver sees of a smoother: the model's blocks, and then the prior.
//
// Derivatives are taken with the prior's states at their first estimates. Otherwise a gauge, such as a turn of the whole
// scene, would point one way in the prior and another way in the blocks, and the two together would seem to know it.
// Residuals are taken at x. So are derivatives by shared parameters, which a gauge does not move.
type linearizer struct {
	model *Model
	prior prior
	// columns has the place in x of each of the prior's parameters. The first states of them are not shared.
	columns []int32
	states  int
	// rotations has the places, among the prior's parameters, of rotations in space.
	rotations []int32
	// The first older blocks of each kind take in all that read the prior's states.
	older []int

	// These are set by Prepare: the point for derivatives, and the residuals at x of the older blocks if the two points differ.
	point     []float32
	differs   bool
	residuals [][]float32
	// valid is likewise, for a kind that may be off at x, as one that samples a picture may.
	valid [][]float32
	// priorResidual, and the difference from the anchor that it comes from.
	priorResidual, difference []float32
}

// newLinearizer adds the prior to the model's pattern, as its last part, and with no loss.
func newLinearizer(m *Model, most int) linearizer {
	m.pattern.Parts = append(m.pattern.Parts, structure.Part{Links: make([]structure.Link, 0, most)})
	if m.options.Loss.Scale() != 0 {
		m.losses = append(m.losses, lm.LossRange{})
	}
	l := linearizer{
		model: m, prior: newPrior(most), columns: make([]int32, 0, most), rotations: make([]int32, 0, most), older: make([]int, len(m.kinds)),
		point: make([]float32, cap(m.x)), priorResidual: make([]float32, most), difference: make([]float32, most),
	}
	for _, k := range m.kinds {
		l.residuals = append(l.residuals, make([]float32, k.set.count*k.outputs(false)))
		if l.valid = append(l.valid, nil); k.job.Valid != graph.Zero {
			l.valid[len(l.valid)-1] = make([]float32, k.set.count)
		}
	}
	return l
}

// link finds the prior's parameters in x, and the blocks that read them.
func (l *linearizer) link(pools []*pool) {
	m := l.model
	part := &m.pattern.Parts[len(m.kinds)]
	part.Count, part.Rows, part.Links = min(l.prior.Rows, 1), max(l.prior.Rows, 1), part.Links[:0]
	if m.options.Loss.Scale() != 0 {
		m.losses[len(m.losses)-1] = lm.LossRange{First: m.blocks, Count: part.Count}
	}
	l.columns, l.rotations, l.states = l.columns[:0], l.rotations[:0], 0
	for _, set := range m.order {
		for item, marks := range pools[set.id].marks[:set.size] {
			if marks&inPrior == 0 {
				continue
			}
			first := set.start + item*set.stride
			part.Links = append(part.Links, structure.Link{First: first, Size: set.stride})
			for _, a := range set.params {
				if a.hasRotation {
					l.rotations = append(l.rotations, int32(len(l.columns)+a.offset+a.size-3))
				}
			}
			for j := range set.stride {
				l.columns = append(l.columns, int32(first+j))
			}
		}
		if set.id != graph.Shared {
			l.states = len(l.columns)
		}
	}
	for job, k := range m.kinds {
		l.older[job] = 0
		for at := range k.spans {
			s := &k.spans[at]
			marks := pools[s.array.set.id].marks
			for lane := k.items.lanes - 1; lane >= l.older[job] && s.array.set.id != graph.Shared; lane-- {
				if marks[s.target(lane)]&inPrior != 0 {
					l.older[job] = lane + 1
				}
			}
		}
	}
}

// shift subtracts an offset from the first entries of an array, wherever the prior holds it.
func (l *linearizer) shift(pools []*pool, a *boundArray, offset []float32) {
	at := 0
	for _, set := range l.model.order {
		for _, marks := range pools[set.id].marks[:set.size] {
			if marks&inPrior == 0 {
				continue
			} else if set == a.items {
				subtract(l.prior.anchor[at+a.offset:], offset)
				subtract(l.prior.first[at+a.offset:], offset)
			}
			at += set.stride
		}
	}
}

// Prepare leaves the machine at the point for derivatives.
func (l *linearizer) Prepare(x []float32) error {
	m := l.model
	l.preparePrior(x)
	l.point, l.differs = append(l.point[:0], x...), false
	for j, column := range l.columns[:l.states] {
		l.point[column], l.differs = l.prior.first[j], l.differs || x[column] != l.prior.first[j]
	}
	if l.differs {
		m.prepare(x)
		for job, count := range l.older {
			for first := 0; first < count; first += outputFloats {
				n := min(count-first, outputFloats)
				if m.run(job, false, l.residuals[job][first:], count, first, n); l.valid[job] != nil {
					copy(l.valid[job][first:], m.validPlane[:n])
				}
			}
		}
	}
	m.prepare(l.point)
	return nil
}

func (l *linearizer) preparePrior(x []float32) {
	p, difference := &l.prior, l.difference[:len(l.columns)]
	for j, column := range l.columns {
		difference[j] = x[column] - p.anchor[j]
	}
	for _, j := range l.rotations {
		now, anchor := x[l.columns[j]:][:3], p.anchor[j:j+3]
		if back := [3]float32{-anchor[0], -anchor[1], -anchor[2]}; !slices.Equal(now, anchor) {
			rigid.ComposeRotations(difference[j:j+3], now, back[:])
		}
	}
	residual := l.priorResidual[:p.Rows]
	copy(residual, p.Data)
	for j, d := range difference {
		for i, slope := range p.Data[(j+1)*p.Stride:][:len(residual)] {
			residual[i] += slope * d
		}
	}
}

// Evaluate fills a batch.
func (l *linearizer) Evaluate(b *lm.Batch) error {
	m := l.model
	planes, stride := b.Planes()
	if b.First == m.blocks {
		p := &l.prior
		if b.WantJacobian {
			for at, slope := range p.Data[p.Rows:] {
				planes[at*stride] = slope
			}
		}
		for i, r := range l.priorResidual[:p.Rows] {
			planes[(b.Cols*b.Rows+i)*stride] = r
		}
		return nil
	}
	if err := m.Evaluate(b); err != nil || !l.differs {
		return err
	}
	job := m.kindOf(b.First)
	first := b.First - m.kinds[job].first
	if l.correct(job, planes[b.Cols*b.Rows*stride:], stride, first, b.Count); l.valid[job] != nil {
		l.switchOff(job, b.Active(), first)
	}
	return nil
}

// correct replaces the residuals of count blocks, from lane first on, by those at x.
func (l *linearizer) correct(job int, planes []float32, stride, first, count int) {
	if older := l.older[job]; l.differs && first < older {
		for i := range l.model.kinds[job].rows {
			copy(planes[i*stride:][:count], l.residuals[job][i*older+first:(i+1)*older])
		}
	}
}

// switchOff clears the weights of the blocks, from lane first on, that are off at x.
func (l *linearizer) switchOff(job int, weights []float32, first int) {
	if n := min(l.older[job]-first, len(weights)); l.differs && l.valid[job] != nil && n > 0 {
		f32.Mul(weights[:n], weights[:n], l.valid[job][first:][:n])
	}
}
