package structure

import (
	"fmt"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/band"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/plan"
)

// Options tune a QR. The zero value is fine.
type Options struct {
	// Pivot has every dense block choose the order of its columns, by what is left
	// of each relative to its norm. Otherwise only a block that looks close to
	// losing rank does so.
	Pivot bool
	// RankTolerance is the fraction of its norm below which what is left of a
	// column counts as nothing. The default is float32's rounding error times
	// 16 + 8√n, where n counts the columns that were eliminated on the way to it.
	RankTolerance float32
	// AllowDamp makes room for Damp.
	AllowDamp bool
	// Memory, if not nil, becomes the workspace. It needs WorkspaceSize bytes.
	Memory []byte
	// MaxBytes, if not zero, has a larger workspace refused before it is allocated.
	MaxBytes int
}

// A Status is the numerical outcome of a factorization or a solve.
type Status int

const (
	// FullRank means that the columns are independent.
	FullRank Status = iota
	// RankDeficient means that some columns depend on others. Solutions are zero there, and still minimise the residual.
	RankDeficient
	// NotFinite means that a NaN or an infinity came in, or that the arithmetic overflowed.
	NotFinite
)

// String returns the status in words.
func (s Status) String() string {
	switch s {
	case FullRank:
		return "full rank"
	case RankDeficient:
		return "rank deficient"
	case NotFinite:
		return "not finite"
	}
	return fmt.Sprintf("unknown (%d)", int(s))
}

// A QR holds a matrix A of a given shape, and its factorization A = Q R.
//
// Q is square and orthogonal, and is kept as small blocks of reflectors. R has
// Rank rows above its zeros, and is upper triangular once its columns are taken
// in the order that Order gives.
//
// A long, narrow band is factored by a faster method that serves Solve and Rank alone.
// The first call after Factor that needs Q or R then takes the time of a factorization.
//
// A QR serves one goroutine at a time. Its methods do not allocate, and they
// panic on operands of the wrong size, or when there is no factorization yet.
type QR struct {
	plan    *plan.Plan
	options Options
	lead    lead
	fronts  fronts
	band    bandPath

	values []float32 // of the rest's blocks
	norms  []float32 // of the rest's columns
	// work is the vector that Q is being applied to. Its entries are called slots.
	work, gathered []float32
	remainder      []float32 // an entry for each column

	status   Status
	rank     int
	factored bool
	// Made on demand: the column of each pivot, and the slot of each row of Q'c.
	order, slots []int32
	indexed      bool

	// damped factors [R; D], and is in use if isDamped.
	damped   *QR
	isDamped bool
}

// WorkspaceSize returns the bytes that NewQR would take, without taking them.
func WorkspaceSize(shape Shape, options Options) (int, error) {
	q, err := planShape(shape, options)
	if err != nil {
		return 0, explain(err)
	}
	size, err := arena.Size(q.carve, arena.Limit(options.MaxBytes))
	return size, explain(err)
}

// Flops estimates the floating-point operations of one Factor.
func Flops(shape Shape, options Options) (int64, error) {
	q, err := planShape(shape, options)
	if err != nil {
		return 0, explain(err)
	}
	return q.plan.Flops(), nil
}

// NewQR returns a QR that holds zeros. It takes all the memory that it will need.
func NewQR(shape Shape, options Options) (*QR, error) {
	q, err := planShape(shape, options)
	if err == nil {
		err = arena.Bind(q.carve, options.Memory, arena.Limit(options.MaxBytes))
	}
	if err != nil {
		return nil, explain(err)
	}
	return q, nil
}

func explain(err error) error {
	if err != nil {
		return fmt.Errorf("structure: %w", err)
	}
	return nil
}

func layOut(shape Shape, options Options) (*pattern.Layout, error) {
	if !(options.RankTolerance >= 0 && options.RankTolerance < 1) || options.MaxBytes < 0 {
		return nil, fmt.Errorf("RankTolerance is %g and MaxBytes %d: the first must be from 0 to below 1, and the second not negative", options.RankTolerance, options.MaxBytes)
	}
	layout, err := pattern.Shape(shape).Layout(arena.Limit(options.MaxBytes))
	if err != nil {
		return nil, err
	}
	layout.Join(2, func(b *pattern.Block) int { return 256 / int(b.Rows) })
	return layout, nil
}

func planShape(shape Shape, options Options) (*QR, error) {
	layout, err := layOut(shape, options)
	if err != nil {
		return nil, err
	}
	q, err := planLayout(layout, options)
	if err == nil && options.AllowDamp {
		q.damped, err = planLayout(q.plan.LayoutOfR(2), options)
	} else if err == nil && !options.Pivot {
		q.band.QR = band.New(layout, true)
	}
	return q, err
}

func planLayout(layout *pattern.Layout, options Options) (*QR, error) {
	l := &layout.Lead
	p, err := plan.New(layout, plan.Options{LeadRows: min(len(l.Shared), l.Count*l.Rows), Limit: arena.Limit(options.MaxBytes)})
	if err != nil {
		return nil, err
	}
	return &QR{plan: p, options: options, lead: newLead(l), fronts: newFronts(p)}, nil
}

func (q *QR) carve(a *arena.Arena) {
	p := q.plan
	p.Carve(a)
	q.lead.carve(a)
	if b := &q.band; b.QR == nil {
		q.fronts.carve(a, p, 0)
	} else {
		b.Carve(a, q.fronts.carve(a, p, b.Floats()))
		b.values = arena.Take[float32](a, p.Values)
	}
	rows, cols := q.Dims()
	q.values, q.norms = arena.Take[float32](a, p.Values), arena.Take[float32](a, p.Cols)
	q.work = arena.Take[float32](a, q.lead.slotCount()+int64(p.Rows))
	q.gathered = arena.Take[float32](a, max(p.Lead.Count*p.Lead.Rows, q.fronts.tallest))
	q.remainder, q.order, q.slots = arena.Take[float32](a, cols), arena.Take[int32](a, cols), arena.Take[int32](a, rows)
	if q.damped != nil {
		q.damped.carve(a)
	}
}

// Dims returns the numbers of rows and columns in use.
func (q *QR) Dims() (rows, cols int) {
	return q.lead.count*q.lead.Rows + q.plan.Rows, q.lead.columns() + q.plan.Cols
}

// Resize uses only the first count of the shape's leading blocks, as if it had
// been built with that many: later rows and columns move up. The leading blocks
// are the rows of a Dense, or the blocks of a BlockDiagonal of up to 1024
// entries each, at the top left of the shape. Only Dense and Zero may stand
// beside them, and only Zero below a BlockDiagonal. Every block keeps its values.
//
// It panics if count is more than the shape has.
func (q *QR) Resize(count int) {
	if count < 0 || count > q.lead.Count {
		panic(fmt.Sprintf("structure: Resize(%d) of a shape with %d leading blocks", count, q.lead.Count))
	}
	q.lead.count, q.factored = count, false
}

// Factor factors the matrix as it stands. The matrix is kept, so entries may be changed and factored again.
func (q *QR) Factor() Status {
	q.factored, q.indexed, q.isDamped = true, false, false
	if q.band.isCurrent = q.factorBand(); !q.band.isCurrent {
		q.factorFronts()
	}
	return q.status
}

func (q *QR) factorFronts() {
	finite := q.takeNorms()
	q.rank = 0
	finite = q.factorLead() && finite
	for k := range q.plan.Fronts {
		q.factorFront(k)
	}
	_, cols := q.Dims()
	q.status = statusOf(finite && isFinite(q.fronts.values...), q.rank, cols)
}

func statusOf(finite bool, rank, cols int) Status {
	switch {
	case !finite:
		return NotFinite
	case rank < cols:
		return RankDeficient
	}
	return FullRank
}

// current returns the factorization that R comes from.
func (q *QR) current() *QR {
	if !q.factored {
		panic("structure: there is no factorization: call Factor first")
	}
	if q.band.isCurrent {
		q.leaveBand()
	}
	if q.isDamped {
		return q.damped
	}
	return q
}

// Rank returns the numerical rank. Like any sparse QR's, it is judged block by
// block, and can miss a near dependence that only builds up along a long band.
func (q *QR) Rank() int {
	if q.band.isCurrent && q.factored {
		return q.rank
	}
	return q.current().rank
}
