package structure

import (
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/pattern"
)

// isDenseRow reports whether a row of s with so many entries is better set aside.
// It would put a full triangle of its own width into R, so it is when that has
// several times the entries of the whole shape, and is not tiny in any case. A
// shape of which such rows are a large share is simply wide, and has none.
func isDenseRow(s pattern.Shape, width int) bool {
	const leastWidth, fillRatio, leastRowsForEach = 64, 8, 8
	rows, _ := s.Dims()
	return width >= leastWidth && int64(width)*int64(width) > fillRatio*s.Entries() &&
		int64(width)*int64(rows) > leastRowsForEach*s.Entries()
}

// denseRows holds the rows D of A = [S; D] that a Solver's QR does not factor.
//
// With S = Q [R₁ R₂], where R₂ is in the dependent columns of S, let K = D₁ R₁⁻¹.
// The small QR [K'; I] = U T brings the rows back. F = T⁻ᵀ (D₂ - K R₂) is then what
// is left of the dependent columns, and those that it shows to be independent are restored.
type denseRows struct {
	rows, starts, columns []int32 // row k has the columns from starts[k] to starts[k+1]
	values                []float32

	update   f32.QR     // of [K'; I], with a row for each column of A: zeros for a dependent one
	left     f32.Matrix // F, with zeros for an independent column
	restored f32.QR     // of the columns of F that order begins with
	order    []int32

	pivoting, norms, vector, small []float32
}

// setAside returns the layout with its dense rows empty, and those rows.
func setAside(s pattern.Shape, layout *pattern.Layout) (*pattern.Layout, denseRows) {
	d, lead := denseRows{starts: []int32{0}}, layout.Lead
	leadIsDense := lead.Latent == 0 && isDenseRow(s, len(lead.Shared))
	if !leadIsDense && !slices.ContainsFunc(layout.Blocks, func(b pattern.Block) bool { return isDenseRow(s, int(b.Width)) }) {
		return layout, d
	}
	sparse := &pattern.Layout{Cols: layout.Cols}
	row := 0
	add := func(rows int, columns []int32) {
		if isDenseRow(s, len(columns)) {
			for i := row; i < row+rows; i++ {
				d.rows, d.columns = append(d.rows, int32(i)), s.AppendRow(d.columns, i)
				slices.Sort(d.columns[d.starts[len(d.starts)-1]:])
				d.starts = append(d.starts, int32(len(d.columns)))
			}
			columns = nil
		}
		sparse.Add(rows, columns)
		row += rows
	}
	if leadIsDense {
		add(lead.Count*lead.Rows, lead.Shared)
	} else {
		sparse.Lead, row = lead, lead.Count*lead.Rows
	}
	for k := range layout.Blocks {
		add(int(layout.Blocks[k].Rows), layout.ColumnsOf(&layout.Blocks[k]))
	}
	return sparse, d
}

func (d *denseRows) carve(a *arena.Arena, cols int) {
	count := len(d.rows)
	if count == 0 {
		return
	}
	matrix := func(rows, cols int) f32.Matrix {
		return f32.Matrix{Rows: rows, Cols: cols, Stride: rows, Data: arena.Take[float32](a, int64(rows)*int64(cols))}
	}
	d.rows, d.starts, d.columns = arena.Copy(a, d.rows), arena.Copy(a, d.starts), arena.Copy(a, d.columns)
	d.values, d.order = arena.Take[float32](a, len(d.columns)), arena.Take[int32](a, cols)
	d.update = f32.QR{A: matrix(cols+count, count), T: arena.Take[float32](a, f32.TSize(cols+count, count))}
	d.restored = f32.QR{A: matrix(count, count), T: arena.Take[float32](a, f32.TSize(count, count))}
	d.left, d.pivoting = matrix(count, cols), matrix(count, cols).Data
	d.norms, d.vector, d.small = arena.Take[float32](a, cols), arena.Take[float32](a, cols+count), arena.Take[float32](a, count)
}

// entry returns entry (i, j), or nil if no dense row has it.
func (d *denseRows) entry(i, j int) *float32 {
	if k, found := slices.BinarySearch(d.rows, int32(i)); found {
		if at, found := slices.BinarySearch(d.columns[d.starts[k]:d.starts[k+1]], int32(j)); found {
			return &d.values[int(d.starts[k])+at]
		}
	}
	return nil
}

func (d *denseRows) eachValue(visit func(i, j int, entry *float32)) {
	for k, i := range d.rows {
		for at := d.starts[k]; at < d.starts[k+1]; at++ {
			visit(int(i), int(d.columns[at]), &d.values[at])
		}
	}
}

// factor follows q.Factor. It returns how many columns it restored, and whether all was finite.
func (d *denseRows) factor(q *QR) (restored int, finite bool) {
	if len(d.rows) == 0 {
		return 0, true
	}
	cols := d.left.Cols
	q.index()
	dependent := d.order[:copy(d.order, q.order[q.rank:cols])]
	clear(d.update.A.Data)
	clear(d.norms[:q.lead.columns()])
	copy(d.norms[q.lead.columns():], q.norms)
	for k := range d.rows {
		column := d.update.A.Col(k)
		for at := d.starts[k]; at < d.starts[k+1]; at++ {
			column[d.columns[at]] = d.values[at]
		}
		for _, j := range dependent {
			d.norms[j] = hypot(d.norms[j], column[j])
		}
		q.forwardSubstitute(column[:cols])
		for _, j := range dependent {
			d.left.Col(int(j))[k], column[j] = column[j], 0
		}
		column[cols+k] = 1
	}
	d.update.Factor()
	scaled := packed(d.pivoting, len(d.rows), len(dependent))
	for k, j := range dependent {
		f32.SolveRT(d.left.Col(int(j)), d.update.A)
		scaleColumn(scaled.Col(k), d.left.Col(int(j)), d.norms[j])
	}
	finite = isFinite(d.values...) && isFinite(d.update.A.Data...) && isFinite(scaled.Data...)
	d.restored.A.Cols = choosePivots(scaled, dependent, q.options.tolerance(cols))
	for k, j := range dependent[:d.restored.A.Cols] {
		copy(d.restored.A.Col(k), d.left.Col(int(j)))
	}
	d.restored.Factor()
	return d.restored.A.Cols, finite
}

// correct brings the dense rows into Solver.Correct, once q's work vector holds Q'f and h is R⁻ᵀg.
// It updates h and the dense rows of f, and returns the solution in the restored columns.
func (d *denseRows) correct(q *QR, f, h []float32) (columns []int32, x []float32) {
	if len(d.rows) == 0 {
		return nil, nil
	}
	v, count := d.vector, len(d.rows)
	clear(v)
	q.eachPivot(func(p pivot) { v[p.column] = h[p.column] - q.work[p.slot] })
	for k, i := range d.rows {
		v[len(h)+k] = f[i]
	}
	d.update.ApplyQT(f32.Column(v))
	clear(v[count:])

	// What remains is the same kind of system, in F.
	columns, x = d.order[:d.restored.A.Cols], d.small[:d.restored.A.Cols]
	for k, j := range columns {
		x[k] = h[j]
	}
	f32.SolveRT(x, d.restored.A)
	d.restored.ApplyQT(f32.Column(v[:count]))
	for k := range x {
		x[k], v[k] = v[k]-x[k], x[k]
	}
	f32.SolveR(x, d.restored.A)
	d.restored.ApplyQ(f32.Column(v[:count]))

	d.update.ApplyQ(f32.Column(v))
	f32.Sub(h, h, v[:len(h)])
	for k, i := range d.rows {
		f[i] = v[len(h)+k]
	}
	return columns, x
}
