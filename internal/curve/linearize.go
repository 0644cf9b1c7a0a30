package curve

import (
	"math"
	"slices"

	"github.com/viterin/vek"

	"github.com/fit32/fit32/f32"
)

// A triangle is an upper triangular matrix, by columns. Column j has j+1 entries.
type triangle [][]float64

func diagonal(entries []float64) triangle {
	t := make(triangle, len(entries))
	for j, entry := range entries {
		t[j] = make([]float64, j+1)
		if t[j][j] = entry; entry == 0 {
			t[j][j] = 1
		}
	}
	return t
}

// A point is the cost and its linear model at some parameters. J is the Jacobian, and r the residuals, both weighted by the loss.
type point struct {
	x        []float64
	cost     float64
	gradient []float64 // J'r
	norms    []float64 // of J's columns
	misfit   float64   // the norm of r
	moments  moments
	// r is the float32 QR's triangle for J times the inverse of basis. Then J's own is r times basis.
	r     f32.Matrix
	basis triangle
}

func (p *point) isFinite() bool {
	return isFinite(p.cost) && !slices.ContainsFunc(p.norms, func(norm float64) bool { return !isFinite(norm) })
}

// A system evaluates the equations in float64, and factors their Jacobian in float32.
//
// A float32 QR loses as many digits as the condition number has, which is all of them for a line in Unix time.
// But its triangle, however rough, is a change of basis after which the condition number is about 1e6 times less.
// So the Jacobian is divided by the last triangle while still in float64, and only then rounded and factored.
type system struct {
	tapes     []*tape
	params    []*Param
	loss      Loss
	residuals int
	lanes     int

	args    [][]float64
	columns [][]float64 // of a block of J
	spare   [][]float64 // room for those, the residuals and their weights
	block   f32.Matrix
	recent  f32.Matrix // the triangle of the last few blocks
}

func newSystem(equations []*folded, params []*Param, loss Loss) *system {
	// A block's planes stay in the cache, and a huge formula's in a few megabytes.
	const mostLanes, leastLanes, mostValues = 512, 8, 1 << 20
	n := len(params)
	s := &system{params: params, loss: loss, args: make([][]float64, 4), columns: make([][]float64, n)}
	nodes, rows := 0, 0
	for _, f := range equations {
		t := newTape(f, params)
		s.tapes, s.residuals, nodes, rows = append(s.tapes, t), s.residuals+t.rows, max(nodes, len(t.nodes)), max(rows, t.rows)
	}
	s.lanes = min(rows, mostLanes, max(leastLanes, mostValues/nodes))
	memory := make([]float64, nodes*s.lanes)
	for _, t := range s.tapes {
		t.useMemory(memory, s.lanes)
	}
	s.spare = slices.Collect(slices.Chunk(make([]float64, (n+2)*s.lanes), s.lanes))
	s.block, s.recent = f32.NewMatrix(s.lanes, n), f32.NewMatrix(n, n)
	return s
}

// measure makes one pass over the rows. A nil basis is the identity.
func (s *system) measure(x []float64, basis triangle) *point {
	// Each fold rounds the triangle again, so blocks are folded in two levels.
	const blocksInGroup = 64
	n := len(x)
	p := &point{x: x, gradient: make([]float64, n), norms: make([]float64, n), r: f32.NewMatrix(n, n), basis: basis}
	blocks, into := 0, p.r
	for _, t := range s.tapes {
		t.prepare(x, s.args)
		for first := 0; first < t.rows && p.isFinite(); first += s.lanes {
			count := min(s.lanes, t.rows-first)
			s.addBlock(p, t, first, count)
			f32.StackedQR(into, s.roundBlock(basis, count), n, nil)
			if blocks++; blocks%blocksInGroup == 0 {
				s.mergeRecent(p)
				into = s.recent
			}
		}
	}
	if blocks > blocksInGroup {
		s.mergeRecent(p)
	}
	for j, square := range p.norms {
		p.norms[j] = math.Sqrt(square)
	}
	p.misfit = math.Sqrt(p.misfit)
	return p
}

func (s *system) mergeRecent(p *point) {
	f32.StackedQR(p.r, s.recent, p.r.Cols, nil)
	clear(s.recent.Data)
}

// addBlock adds some rows to the point's sums of squares, and leaves their Jacobian in s.columns.
func (s *system) addBlock(p *point, t *tape, first, count int) {
	t.run(first, count, false, s.args)
	residuals, n := t.nodes[t.residual].plane[:count], len(s.columns)
	roots := s.spare[n][:count]
	if s.loss.rho != nil {
		p.cost += s.loss.weigh(roots, residuals, &p.moments)
		residuals = vek.Mul_Into(s.spare[n+1], residuals, roots)
	}
	if p.misfit += vek.Dot(residuals, residuals); s.loss.rho == nil || !isFinite(p.misfit) {
		p.cost = p.misfit / 2
	}
	for j, isCareful := 0, false; j < n; j++ {
		if s.columns[j] = t.nodes[t.slopes[j]].plane[:count]; s.loss.rho != nil {
			s.columns[j] = vek.Mul_Into(s.spare[j], s.columns[j], roots)
		}
		square := vek.Dot(s.columns[j], s.columns[j])
		if math.IsNaN(square) && !isCareful {
			t.run(first, count, true, s.args)
			j, isCareful = j-1, true
			continue
		}
		p.norms[j] += square
		p.gradient[j] += vek.Dot(s.columns[j], residuals)
	}
}

// roundBlock returns s.columns times the inverse of basis, in float32.
func (s *system) roundBlock(basis triangle, count int) f32.Matrix {
	block := s.block.View(0, 0, count, len(s.columns))
	for j, column := range s.columns {
		if basis != nil {
			copy(s.spare[j], column)
			column = s.spare[j][:count]
			for i, entry := range basis[j][:j] {
				addMultiple(column, -entry, s.spare[i])
			}
			vek.MulNumber_Inplace(column, 1/basis[j][j])
		}
		vek.ToFloat32_Into(block.Col(j), column)
	}
	return block
}

// addMultiple adds factor times x to y.
func addMultiple(y []float64, factor float64, x []float64) {
	if factor != 0 {
		for i, value := range x[:len(y)] {
			y[i] += factor * value
		}
	}
}

const (
	// epsilon32 and epsilon64 are the spacings of the two kinds of number at 1.
	epsilon32, epsilon64 = 0x1p-23, 0x1p-52
	// leastPivot is what float64's rounding may leave of a column of unit norm that depends on others.
	leastPivot = 1e-13
	// soundPivot is the least fraction of its column's norm at which a float32 pivot is used. It then has five digits.
	soundPivot = 1e-2
)

// sharpen measures a finite point again in better bases, until its triangle is sound.
func (s *system) sharpen(p *point) *point {
	// One pass brings the columns into range, and three reach from 1 to leastPivot.
	const mostPasses = 5
	for range mostPasses {
		if !p.isInRange() {
			p = s.measure(p.x, diagonal(p.norms))
		} else if !p.isSound() {
			p = s.measure(p.x, p.betterBasis())
		}
	}
	return p
}

// isInRange reports whether the columns kept clear of the ends of float32's range.
func (p *point) isInRange() bool {
	for j, norm := range p.norms {
		scaled := norm / math.Abs(p.basisPivot(j))
		if rounded := f32.Norm(p.r.Col(j)[:j+1]); !(rounded < 1e18) || norm > 0 && scaled < 1e-15 {
			return false
		}
	}
	return true
}

func (p *point) basisPivot(j int) float64 {
	if p.basis == nil {
		return 1
	}
	return p.basis[j][j]
}

// isSound reports whether each pivot is either accurate, or surely too small to count.
func (p *point) isSound() bool {
	for j := range p.norms {
		pivot, norm := math.Abs(float64(p.r.At(j, j))), float64(f32.Norm(p.r.Col(j)[:j+1]))
		if pivot < soundPivot*norm && max(pivot, epsilon32*norm)*math.Abs(p.basisPivot(j)) > leastPivot*p.norms[j] {
			return false
		}
	}
	return true
}

// triangle returns the R of J itself.
func (p *point) triangle() triangle {
	r := make(triangle, len(p.x))
	for j := range r {
		r[j] = vek.FromFloat32(p.r.Col(j)[:j+1])
	}
	for j := len(r) - 1; j >= 0 && p.basis != nil; j-- {
		product := make([]float64, j+1)
		for i, entry := range p.basis[j] {
			addMultiple(product[:i+1], entry, r[i])
		}
		r[j] = product
	}
	return r
}

// betterBasis returns the triangle, with no pivot smaller than its own rounding error.
func (p *point) betterBasis() triangle {
	basis := p.triangle()
	for j, norm := range p.norms {
		rounding := epsilon32 * float64(f32.Norm(p.r.Col(j)[:j+1])) * math.Abs(p.basisPivot(j))
		if least := max(rounding, leastPivot*norm); norm == 0 {
			basis[j][j] = 1
		} else if math.Abs(basis[j][j]) < least {
			basis[j][j] = least
		}
	}
	return basis
}
