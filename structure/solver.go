package structure

import (
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
)

// SolverOptions tune a Solver. The zero value is fine.
type SolverOptions struct {
	// Pivot and RankTolerance are as in Options.
	Pivot         bool
	RankTolerance float32
	// MinNorm has Solve give the shortest of the solutions, where there are many.
	// That takes a second factorization, of the transpose.
	MinNorm bool
	// Memory, if not nil, becomes the workspace. It needs SolverWorkspaceSize bytes.
	Memory []byte
	// MaxBytes, if not zero, has a larger workspace refused before it is allocated.
	MaxBytes int
}

// A Solver holds a matrix A of a given shape, and finds the x that minimises |Ax - b|.
//
// Unlike a [QR] it does not give Q and R. In return it refines its solutions and
// estimates their error, and a few dense rows in a sparse matrix cost it little.
//
// A Solver serves one goroutine at a time. Its methods do not allocate, and they
// panic on operands of the wrong size, or when there is no factorization yet.
type Solver struct {
	qr         *QR // of A, with zeros for the dense rows
	dense      denseRows
	transposed *Solver // under MinNorm

	status Status
	rank   int

	// Of refinement: the solution, its residual, and the two sides of a correction.
	x, r, f, g pairs
}

// SolverWorkspaceSize returns the bytes that NewSolver would take, without taking them.
func SolverWorkspaceSize(shape Shape, options SolverOptions) (int, error) {
	s, err := planSolver(shape, options)
	if err != nil {
		return 0, explain(err)
	}
	size, err := arena.Size(s.carve, arena.Limit(options.MaxBytes))
	return size, explain(err)
}

// NewSolver returns a Solver that holds zeros. It takes all the memory that it will need.
func NewSolver(shape Shape, options SolverOptions) (*Solver, error) {
	s, err := planSolver(shape, options)
	if err == nil {
		err = arena.Bind(s.carve, options.Memory, arena.Limit(options.MaxBytes))
	}
	if err != nil {
		return nil, explain(err)
	}
	return s, nil
}

func planSolver(shape Shape, options SolverOptions) (*Solver, error) {
	qrOptions := Options{Pivot: options.Pivot, RankTolerance: options.RankTolerance, MaxBytes: options.MaxBytes}
	layout, err := layOut(shape, qrOptions)
	if err != nil {
		return nil, err
	}
	s := new(Solver)
	layout, s.dense = setAside(pattern.Shape(shape), layout)
	if s.qr, err = planLayout(layout, qrOptions); err != nil || !options.MinNorm {
		return s, err
	}
	// The transpose is planned entry by entry, so the limit is checked before they are listed.
	limit := arena.Limit(options.MaxBytes)
	if need := 8 * pattern.Shape(shape).Entries(); need > pattern.PlanningLimit(limit) {
		return nil, arena.TooLarge(need, limit)
	}
	options.MinNorm = false
	s.transposed, err = planSolver(transpose(shape), options)
	return s, err
}

func transpose(shape Shape) Shape {
	rows, cols := shape.Dims()
	if pattern.Shape(shape).Entries() == int64(rows)*int64(cols) {
		return Dense(cols, rows)
	}
	var row, col []int
	var columns []int32
	for i := range rows {
		columns = pattern.Shape(shape).AppendRow(columns[:0], i)
		for _, j := range columns {
			row, col = append(row, int(j)), append(col, i)
		}
	}
	return Sparse(cols, rows, row, col)
}

func (s *Solver) carve(a *arena.Arena) {
	rows, cols := s.Dims()
	s.qr.carve(a)
	s.dense.carve(a, cols)
	s.x, s.r, s.f, s.g = takePairs(a, cols), takePairs(a, rows), takePairs(a, rows), takePairs(a, cols)
	if s.transposed != nil {
		s.transposed.carve(a)
	}
}

// Dims returns the numbers of rows and columns.
func (s *Solver) Dims() (rows, cols int) { return s.qr.Dims() }

// Set sets entry (i, j) of the matrix. It panics if the shape has no such entry.
func (s *Solver) Set(i, j int, value float32) {
	entry := s.qr.entry(i, j)
	if rows, cols := s.Dims(); entry == nil && uint(i) < uint(rows) && uint(j) < uint(cols) {
		entry = s.dense.entry(i, j)
	}
	if entry == nil {
		panic(noEntry(i, j))
	}
	*entry = value
}

// Fill sets every entry that the shape has to value(i, j). It is faster than Set.
func (s *Solver) Fill(value func(i, j int) float32) {
	s.eachValue(func(i, j int, entry *float32) { *entry = value(i, j) })
}

func (s *Solver) eachValue(visit func(i, j int, entry *float32)) {
	s.qr.eachValue(visit)
	s.dense.eachValue(visit)
}

// Factor factors the matrix as it stands. Solve reads the entries again, so call Factor after any change to them.
func (s *Solver) Factor() Status {
	finite := s.qr.Factor() != NotFinite
	restored, denseFinite := s.dense.factor(s.qr)
	if t := s.transposed; t != nil {
		s.eachValue(func(i, j int, entry *float32) { t.Set(j, i, *entry) })
		finite = t.Factor() != NotFinite && finite
	}
	_, cols := s.Dims()
	s.rank = s.qr.rank + restored
	s.status = statusOf(finite && denseFinite, s.rank, cols)
	return s.status
}

// Rank returns the numerical rank, with the limits of [QR.Rank].
func (s *Solver) Rank() int {
	s.qr.current()
	return s.rank
}

// Correct is one step of refinement, for a caller who holds the problem in more precision
// than float32. Start with a solution x and a residual r of zeros. Then repeat: compute
//
//	f = b - r - A x    and    g = -A'r
//
// in that precision, call Correct, which replaces f and g by the solution of
//
//	dr + A dx = f    and    A'dr = g,
//
// and add dr to r and dx to x. Each step gains the digits that one plain solve has,
// however large the residual. dx is zero in a dependent column, and g is not used there.
// Both results are zeros if the status is NotFinite.
func (s *Solver) Correct(f, g []float32) Status {
	q := s.qr.current()
	if rows, cols := s.Dims(); len(f) != rows || len(g) != cols {
		panic(wrongSize)
	}
	// With h = R⁻ᵀg and Q'f = (c, d): dx = R⁻¹(c - h), and dr = Q (h, d).
	h := q.remainder[:copy(q.remainder, g)]
	q.forwardSubstitute(h)
	q.load(f)
	q.transform(true)
	restored, values := s.dense.correct(q, f, h)
	clear(g)
	for k, j := range restored {
		g[j] = values[k]
	}
	q.eachPivot(func(p pivot) { q.work[p.slot] -= h[p.column] })
	q.backSubstitute(g)
	q.eachPivot(func(p pivot) { q.work[p.slot] = h[p.column] })
	q.transform(false)
	for _, i := range s.dense.rows {
		q.work[int(q.lead.slotCount())+int(i)-q.lead.count*q.lead.Rows] = f[i]
	}
	q.unload(f)
	if s.status == NotFinite || !isFinite(f...) || !isFinite(g...) {
		clear(f)
		clear(g)
		return NotFinite
	}
	return s.status
}

// Condition estimates the condition number of the independent columns, each scaled to unit
// norm. The estimate is a lower one, and seldom under half the truth. A plain solve loses
// about its logarithm in digits, and refinement fails somewhere beyond 1e6.
func (s *Solver) Condition() float32 {
	const rounds = 4
	if s.Rank() == 0 {
		return 1
	}
	norms, x, y := s.x.low, s.x.high, s.f.high
	clear(norms)
	s.eachValue(func(_, j int, entry *float32) { norms[j] = hypot(norms[j], *entry) })
	for j, norm := range norms {
		if norm == 0 {
			norms[j] = 1
		}
	}
	// Power iteration, on A'A and then on its inverse.
	var largest, inverse float32
	fillIrregular(x)
	for range rounds {
		f32.Affine(x, 1/f32.Norm(x), x, 0)
		clear(y)
		s.eachValue(func(i, j int, entry *float32) { y[i] += *entry / norms[j] * x[j] })
		clear(x)
		s.eachValue(func(i, j int, entry *float32) { x[j] += *entry / norms[j] * y[i] })
		largest = f32.Norm(x)
	}
	fillIrregular(x)
	for range rounds {
		f32.Affine(x, 1/f32.Norm(x), x, 0)
		f32.Mul(x, x, norms)
		clear(y)
		if s.Correct(y, x) == NotFinite {
			return math.MaxFloat32
		}
		f32.Mul(x, x, norms)
		inverse = f32.Norm(x)
	}
	return min(max(sqrt(largest)*sqrt(inverse), 1), math.MaxFloat32)
}

// fillIrregular gives x entries from -0.5 to 1.5, in a fixed sequence that no singular vector is likely to be square to.
func fillIrregular(x []float32) {
	state := uint32(1)
	for j := range x {
		state = state*1664525 + 1013904223
		x[j] = float32(state>>8)*0x1p-23 - 0.5
	}
}
