// Package lstsq solves a least-squares problem that comes as a list of entries
// in float64: it finds the structure, brings the numbers into float32's range,
// and checks the answer against the original.
package lstsq

import (
	"errors"
	"math"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/formats/mtx"
	"github.com/fit32/fit32/structure"
)

// A Problem is a factored matrix.
type Problem struct {
	Shape          structure.Shape
	Rank           int
	WorkspaceBytes int
	// NearlySingular says that the columns that Rank counts are too close to dependent for float32.
	NearlySingular bool

	a        *mtx.Matrix
	rowPlace []int // in the shape, of each of a's rows
	colPlace []int
	exponent []int     // each column of a is divided by this power of two
	norms    []float32 // of the columns so divided, in the shape's order
	options  structure.Options
	qr       *structure.QR
	damped   *structure.QR // made if it is ever needed
}

// A Solution is for one right-hand side.
type Solution struct {
	X        []float64
	Residual float64 // the norm of Ax - b, in float64
	// Damped says that the plain solution drowned in rounding errors, and this one has a trace of damping.
	Damped bool
}

// InputBytes is about the memory that reading a matrix and finding its structure take.
func InputBytes(h mtx.Header) int64 { return 200*int64(h.Rows) + 350*int64(h.Cols) + 64*h.Entries }

// Factor finds a's structure, and factors it.
func Factor(a *mtx.Matrix, options structure.Options) (*Problem, error) {
	shape, rowOrder, colOrder, err := structure.Discover(a.Rows, a.Cols, a.Row, a.Col)
	if err != nil {
		return nil, err
	}
	p := &Problem{Shape: shape, a: a, rowPlace: inverse(rowOrder), colPlace: inverse(colOrder), options: options}
	p.exponent, p.norms = make([]int, a.Cols), make([]float32, a.Cols)
	if p.WorkspaceBytes, err = structure.WorkspaceSize(shape, options); err != nil {
		return nil, err
	}
	if err = p.settleRank(); err != nil {
		return nil, err
	}
	p.Rank = p.qr.Rank()
	return p, nil
}

func inverse(order []int) []int {
	place := make([]int, len(order))
	for k, i := range order {
		place[i] = k
	}
	return place
}

var errRange = errors.New("the numbers pass the range of float64")

func (p *Problem) factor(options structure.Options) (*structure.QR, error) {
	qr, err := structure.NewQR(p.Shape, options)
	if err != nil {
		return nil, err
	}
	// Column by column, through a dense vector in which duplicates add up.
	a, column := p.a, make([]float64, p.a.Rows)
	first, next := make([]int32, a.Cols), make([]int32, len(a.Col))
	for k, j := range a.Col {
		first[j], next[k] = int32(k+1), first[j]
	}
	for j := range a.Cols {
		each := func(visit func(i, k int)) {
			for k := first[j]; k > 0; k = next[k-1] {
				visit(a.Row[k-1], int(k-1))
			}
		}
		var largest float64
		each(func(i, k int) { column[i] += a.Value[k] })
		each(func(i, _ int) { largest = max(largest, math.Abs(column[i])) })
		_, p.exponent[j] = math.Frexp(largest)
		each(func(i, _ int) { qr.Set(p.rowPlace[i], p.colPlace[j], float32(math.Ldexp(column[i], -p.exponent[j]))) })
		var squares float64
		each(func(i, _ int) {
			value := math.Ldexp(column[i], -p.exponent[j])
			squares, column[i] = squares+value*value, 0
		})
		p.norms[p.colPlace[j]] = float32(math.Sqrt(squares))
	}
	if qr.Factor() == structure.NotFinite {
		return nil, errRange
	}
	return qr, nil
}

// Solve returns the x that minimises |Ax - b|.
func (p *Problem) Solve(b []float64) (Solution, error) {
	var largest float64
	for _, v := range b {
		largest = max(largest, math.Abs(v))
	}
	_, exponent := math.Frexp(largest)
	scaled := make([]float32, len(b))
	for i, v := range b {
		scaled[p.rowPlace[i]] = float32(math.Ldexp(v, -exponent))
	}
	best := p.solveWith(p.qr, scaled, b, exponent)

	// Q'b says what the residual should be. Far more shows a near dependence that no one block revealed.
	rotated := append([]float32(nil), scaled...)
	p.qr.ApplyQT(f32.Column(rotated))
	expected := math.Ldexp(float64(f32.Norm(rotated[p.Rank:])+1e-2*f32.Norm(scaled)), exponent)
	if !(best.Residual <= expected) {
		if err := p.prepareDamping(); err != nil {
			return best, err
		}
		damping := make([]float32, p.a.Cols)
		for _, size := range []float32{1e-4, 1e-5, 1e-6} {
			f32.Fill(damping, size)
			p.damped.Damp(damping)
			if other := p.solveWith(p.damped, scaled, b, exponent); other.Residual < best.Residual || math.IsNaN(best.Residual) {
				best, best.Damped = other, true
			}
		}
	}
	if !(best.Residual <= math.MaxFloat64) {
		return best, errRange
	}
	return best, nil
}

func (p *Problem) prepareDamping() (err error) {
	if p.damped == nil {
		options := p.options
		options.AllowDamp = true
		p.damped, err = p.factor(options)
	}
	return err
}

// solveWith solves for scaled, which is b in the shape's order over 2 to the exponent.
func (p *Problem) solveWith(qr *structure.QR, scaled []float32, b []float64, exponent int) Solution {
	x := make([]float32, p.a.Cols)
	qr.Solve(f32.Column(x), f32.Column(scaled))
	s := Solution{X: make([]float64, len(x))}
	for j := range s.X {
		s.X[j] = math.Ldexp(float64(x[p.colPlace[j]]), exponent-p.exponent[j])
	}
	residual := append([]float64(nil), b...)
	for k, value := range p.a.Value {
		residual[p.a.Row[k]] -= value * s.X[p.a.Col[k]]
	}
	for _, r := range residual {
		s.Residual = math.Hypot(s.Residual, r)
	}
	return s
}
