package lm

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/robust"
	"github.com/fit32/fit32/internal/solver/step"
)

// A Model computes residuals and their Jacobian.
//
// If it also has a method Prepare(x []float32) error, that is called before each
// pass over the batches, for work that they share.
//
// An error or a NaN at a trial point only makes the next step shorter.
type Model interface {
	Evaluate(b *Batch) error
}

type preparer interface {
	Prepare(x []float32) error
}

// MaxBatch is the most blocks in a Batch.
const MaxBatch = 256

// The value is spelt out above for the documentation, and this holds it to the engine's.
var _ [MaxBatch]struct{} = [step.MaxBatch]struct{}{}

// A Batch is some residual blocks for a Model to fill in.
//
// A block is a run of rows of the shape that touch the same columns: the rows of
// one block of a BlockDiagonal, BlockBanded, BlockIndexed or Diagonal, with
// whatever stands beside them; elsewhere, a single row. Blocks are numbered from
// the top. A batch is consecutive blocks of one size, from one part of a VertCat.
//
// Its data are planes: slices with one lane for each block. They are valid
// during Evaluate alone, and arrive with old contents, so write every entry.
type Batch struct {
	// First is the number of the first block, and Count how many there are.
	First, Count int
	// Rows and Cols are the numbers of residuals and parameters of each block.
	Rows, Cols int
	// X is all the parameters, to be read only. It is nil under FiniteDifferences.
	X []float32
	// WantJacobian is false when only the residuals will be read.
	WantJacobian bool
	// Worker tells concurrent calls apart, from 0 to Workers-1, for a model's scratch.
	Worker int

	raw      *step.Batch
	x        []float32
	gathered []bool    // for each column, whether its parameters are in raw's scratch
	scratch  []float32 // for an adaptor's one block
	duals    []Dual
	active   []float32
	// usesActive says that the model has asked for active, and hasOff that it has switched some block off.
	usesActive, hasOff bool
	// request is for model alone, and not for one that it calls.
	request robust.Request
	model   Model
}

func (b *Batch) bind(raw *step.Batch, x []float32, wantJacobian bool) {
	b.First, b.Count, b.Rows, b.Cols, b.Worker = raw.First, raw.Count, raw.Rows, raw.Cols, raw.Worker
	b.X, b.WantJacobian, b.raw, b.x = x, wantJacobian, raw, x
	b.usesActive, b.hasOff = false, false
	clear(b.gathered[:b.Cols])
}

const outsideBlock = "lm: a row, column or lane lies outside the batch"

// Residual returns the plane for residual i of each block.
func (b *Batch) Residual(i int) []float32 {
	if uint(i) >= uint(b.Rows) {
		panic(outsideBlock)
	}
	return b.raw.Plane(i, b.Cols)
}

// Jacobian returns the plane for the derivative of residual i by parameter j.
// A block's parameters are those that it touches, in the order of the shape's
// columns, or in a structure.Graph, in the order of its links.
func (b *Batch) Jacobian(i, j int) []float32 {
	if uint(i) >= uint(b.Rows) || uint(j) >= uint(b.Cols) {
		panic(outsideBlock)
	}
	return b.raw.Plane(i, j)
}

// Planes returns all the planes at once. Entry (i, j) of the blocks starts at (j*Rows + i)*stride,
// and column Cols is the residual. Lanes from Count to stride may only be set to zero.
func (b *Batch) Planes() (planes []float32, stride int) { return b.raw.Planes, b.raw.Stride }

// Param returns a plane with parameter j of each block, to be read only.
func (b *Batch) Param(j int) []float32 {
	if uint(j) >= uint(b.Cols) {
		panic(outsideBlock)
	}
	plane := b.raw.Scratch[j*b.Count:][:b.Count:b.Count]
	if b.gathered[j] {
		return plane
	}
	b.gathered[j] = true
	switch raw := b.raw; {
	case !raw.Shares:
		for lane := range plane {
			plane[lane] = b.x[raw.Offset+int(raw.Columns[lane*raw.Cols+j])]
		}
	case j >= raw.Latent:
		f32.Fill(plane, b.x[raw.Column(0, j)])
	case raw.Latent == 1:
		copy(plane, b.x[raw.First:])
	default:
		for lane := range plane {
			plane[lane] = b.x[(raw.First+lane)*raw.Latent+j]
		}
	}
	return plane
}

// Column returns the index in X of parameter j of the block in a lane.
func (b *Batch) Column(lane, j int) int {
	if uint(lane) >= uint(b.Count) || uint(j) >= uint(b.Cols) {
		panic(outsideBlock)
	}
	return b.raw.Column(lane, j)
}

// A BlockFunc is a Model that computes one block at a time, from that block's
// parameters. jacobian is by rows, and starts as zeros; it is nil when not wanted.
type BlockFunc func(block int, params, residuals, jacobian []float32) error

// Evaluate calls f on each block of b.
func (f BlockFunc) Evaluate(b *Batch) error {
	params, residuals := b.scratch[:b.Cols:b.Cols], b.scratch[b.Cols:][:b.Rows:b.Rows]
	var jacobian []float32
	if b.WantJacobian {
		jacobian = b.scratch[b.Cols+b.Rows:][:b.Rows*b.Cols]
	}
	for j := range params {
		b.Param(j)
	}
	gathered, planes, stride := b.raw.Scratch, b.raw.Planes, b.raw.Stride
	for lane := range b.Count {
		for j := range params {
			params[j] = gathered[j*b.Count+lane]
		}
		clear(jacobian)
		if err := f(b.First+lane, params, residuals, jacobian); err != nil {
			return err
		}
		for i, r := range residuals {
			planes[(b.Cols*b.Rows+i)*stride+lane] = r
			for j := 0; b.WantJacobian && j < b.Cols; j++ {
				planes[(j*b.Rows+i)*stride+lane] = jacobian[i*b.Cols+j]
			}
		}
	}
	return nil
}
