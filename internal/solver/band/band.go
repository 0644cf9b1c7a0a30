// Package band factors a narrow band by QR across SIMD lanes.
//
// One sweep down a band is slow: its columns are too short to fill a vector, and each
// reflector waits for the last. So the band is cut into segments, and each lane sweeps
// one. The columns that two segments share are separators, and are eliminated last.
// What the sweeps leave in them is a far shorter band, which is cut again: cyclic
// reduction, with more than two blocks to a segment. Dense columns may stand at the right.
//
// Each reflector has its head in a row of R that starts as zeros, or as a row of damping.
// The columns are not pivoted, so a caller that needs the rank must check the diagonal.
//
// Every vector here has an entry for each column. Row j of R is the one whose diagonal lies in column j.
package band

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
)

// A QR is the factorization of a band.
type QR struct {
	levels []level
	keepQ  bool
	// top is the triangle that the last level's one segment leaves: in its right separator, its left one, and the dense columns.
	top f32.Matrix
}

// Floats returns the length of the storage that Carve needs.
func (q *QR) Floats() (floats int64) {
	for k := range q.levels {
		factors, reflectors := q.levels[k].storageFloats(q.keepQ)
		floats += factors + reflectors
	}
	return floats
}

// Carve takes the QR's memory. The factors go in storage, which may serve another
// use until the next Factor. It is nil while the arena only counts.
func (q *QR) Carve(a *arena.Arena, storage []float32) {
	for k := range q.levels {
		l := &q.levels[k]
		if factors, reflectors := l.storageFloats(q.keepQ); storage != nil {
			l.r, l.reflectors, storage = storage[:factors], storage[factors:][:reflectors], storage[factors+reflectors:]
		}
		l.carve(a)
	}
	size := q.levels[0].carried()
	q.top = f32.Matrix{Rows: size, Cols: size, Stride: size, Data: arena.Take[float32](a, size*size)}
}

// Factor factors the layout's values, for a QR that keeps Q. It sets squares to the squared norms of the columns.
func (q *QR) Factor(values, squares []float32) {
	clear(squares)
	q.sweep(values, nil, nil, squares)
}

// FactorDamped factors the layout's values above the diagonal matrix damping, for a QR that keeps no Q.
// The last column of each block is the right-hand side, and z becomes its part beside R.
func (q *QR) FactorDamped(z, values, damping []float32) {
	q.sweep(values, damping, z, nil)
	q.finishRotation(z)
}

func (q *QR) sweep(values, damping, z, squares []float32) {
	side := values
	for k := range q.levels {
		l := &q.levels[k]
		l.start(damping)
		for step := range l.steps {
			l.load(step, values, squares)
			l.startRows(step, damping)
			if l.eliminate(step); z != nil {
				l.rotate(step, z, side)
			}
		}
		if values, side, damping, squares = l.carry, l.vector, nil, nil; z != nil {
			z = l.separators
		}
	}
	last := q.last()
	for j := range q.top.Cols {
		for i := range j + 1 {
			q.top.Data[j*q.top.Stride+i] = last.carry[(i*q.top.Cols+j)*last.lanes]
		}
	}
}

func (q *QR) last() *level { return &q.levels[len(q.levels)-1] }

// Rotate sets z to the part of Q'b that stands beside R.
func (q *QR) Rotate(z, b []float32) {
	target := z
	for k := range q.levels {
		l := &q.levels[k]
		for step := range l.steps {
			l.rotate(step, target, b)
		}
		target, b = l.separators, l.vector
	}
	q.finishRotation(z)
}

func (q *QR) finishRotation(z []float32) {
	last := q.last()
	for i := range last.separators {
		last.separators[i] = last.vector[(last.period+i)*last.lanes]
	}
	q.swapEnds()
	q.descend(z, nil)
}

// swapEnds turns the last level's separators from the order of the columns to that of top, or back.
func (q *QR) swapEnds() {
	x, overlap := q.last().separators, q.last().overlap
	for i := range overlap {
		x[i], x[overlap+i] = x[overlap+i], x[i]
	}
}

// ascend copies the separators of x up through the levels. It calls visit, if not nil, on each level and its vector once that is copied.
func (q *QR) ascend(x []float32, visit func(l *level, x []float32)) {
	for k := range q.levels {
		l := &q.levels[k]
		if l.gatherSeparators(x); visit != nil {
			visit(l, x)
		}
		x = l.separators
	}
}

// descend is the reverse of ascend.
func (q *QR) descend(x []float32, visit func(l *level, x []float32)) {
	for k := len(q.levels) - 1; k >= 0; k-- {
		l, own := &q.levels[k], x
		if k > 0 {
			own = q.levels[k-1].separators
		}
		if l.scatterSeparators(own); visit != nil {
			visit(l, own)
		}
	}
}

// SolveR replaces x by the solution y of R y = x.
func (q *QR) SolveR(x []float32) {
	q.ascend(x, nil)
	q.swapEnds()
	f32.SolveR(q.last().separators, q.top)
	q.swapEnds()
	q.descend(x, (*level).backSubstitute)
}

// SolveRT replaces x by the solution y of R' y = x.
func (q *QR) SolveRT(x []float32) {
	q.ascend(x, (*level).forwardSubstitute)
	q.swapEnds()
	f32.SolveRT(q.last().separators, q.top)
	q.swapEnds()
	q.descend(x, nil)
}

// Diagonal sets dst to R's diagonal.
func (q *QR) Diagonal(dst []float32) {
	for i := range q.top.Cols {
		q.last().separators[i] = q.top.At(i, i)
	}
	q.swapEnds()
	q.descend(dst, (*level).diagonal)
}
