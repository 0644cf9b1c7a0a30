package step

import (
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/envelope"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/plan"
)

// A changingPath factors a pattern that package envelope has planned, in place of a lead and fronts.
// Its blocks are evaluated and stored as those of any rest are.
type changingPath struct {
	*envelope.Plan
	// r holds R by rows, after a margin that the kernel reads: the band's rows, the border's, and those of the packs.
	r            []float32
	border, pack int // where those start
	// ends has the end of each row's part of the band. Its border and z come right after that, and move on when it grows.
	ends []int32

	tile    []float32
	heights []int32   // for foldRows
	units   []float32 // for each column of J: its norm, and then the power of two that it is scaled by
	vector  []float32 // an entry for each column of the band and the border
	scratch []float32
}

const margin = 8

// NewChanging returns an engine for any pattern within a capacity. Until Start, its size is that capacity.
// It keeps the Jacobian, so a change of D needs no TwoStep.
func NewChanging(capacity pattern.Capacity, workers int) *Engine {
	p := envelope.New(capacity)
	layout := &pattern.Layout{Cols: capacity.Params, Values: int64(capacity.Entries)}
	p.Count = capacity.Blocks
	e := &Engine{Plan: &plan.Plan{Layout: layout}, changing: &changingPath{Plan: p}, tile: 8, workers: make([]worker, workers)}
	e.mostShares, e.shares = workers, make([]share, workers)
	e.job.Engine = e
	return e
}

func (c *changingPath) carve(a *arena.Arena) {
	c.Carve(a)
	params, stride := c.Capacity.Params, c.MaxStride()
	c.r, c.ends = arena.Take[float32](a, margin+c.Capacity.Fill), arena.Take[int32](a, params)
	c.tile, c.heights = arena.Take[float32](a, int64(c.MaxRows()+2)*int64(stride)), arena.Take[int32](a, stride)
	c.units, c.vector, c.scratch = arena.Take[float32](a, params), arena.Take[float32](a, params), arena.Take[float32](a, max(params, stride))
}

// Draft returns where the next pattern is drafted, or nil if the engine's is fixed.
func (e *Engine) Draft() *envelope.Plan {
	if e.changing == nil {
		return nil
	}
	return e.changing.Plan
}

// Commit makes the draft the engine's pattern. After an error it has the old one.
func (e *Engine) Commit() error {
	c := e.changing
	if err := c.Commit(); err != nil {
		return err
	}
	e.Layout, e.runs = &c.Layout, c.Runs
	e.norms, e.gradient, e.damping = e.norms[:e.Cols], e.gradient[:e.Cols], e.damping[:e.Cols]
	for k := range e.shares {
		s := &e.shares[k]
		s.squares, s.gradient = s.squares[:e.Cols], s.gradient[:e.Cols]
	}
	c.border, c.pack, c.ends = margin+c.Band*c.RowStride(), margin+int(c.Floats()), c.ends[:c.Band]
	return nil
}

// row returns row i of the band or the border, from its diagonal on: its part of the band, that of the border, and z.
func (c *changingPath) row(i int) (band, border []float32, z float32) {
	if k := i - c.Band; k >= 0 {
		row := c.r[c.border+k*(c.Border+1):]
		return nil, row[k:c.Border], row[c.Border]
	}
	row, span := c.r[margin+i*c.RowStride():], int(c.ends[i])-i
	return row[:span], row[span:][:c.Border], row[span+c.Border]
}

// entry returns where R has row i and column j of the band and the border, or nil.
func (c *changingPath) entry(i, j int) *float32 {
	band, border, _ := c.row(i)
	if j >= c.Band {
		return &border[j-max(i, c.Band)]
	} else if j-i < len(band) {
		return &band[j-i]
	}
	return nil
}

// packRows returns a pack's rows of R and z, and their length.
func (c *changingPath) packRows(p *envelope.Pack) (rows []float32, width int) {
	width = c.PackWidth(p)
	return c.r[c.pack+int(p.R):][:c.Latent*width], width
}
