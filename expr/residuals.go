package expr

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/f32"
)

// A few items' outputs take about this many floats, which stay in a 32 KiB cache.
const outputFloats = 4096

// outputs returns how many planes a kind's job writes: its residuals, and then its Jacobian by columns.
func (k *blockKind) outputs(withJacobian bool) int {
	if withJacobian {
		return len(k.rows) * (1 + k.cols)
	}
	return len(k.rows)
}

func (m *Model) makeResidualPlanes() {
	floats := outputFloats
	for _, k := range m.kinds {
		floats = max(floats, k.outputs(true))
	}
	m.residualPlanes = make([]float32, floats)
	if len(m.bindings) > 0 {
		m.validPlane = make([]float32, floats)
	}
}

// run computes count blocks of a kind, from lane first on, at the parameters that Prepare last saw. Output j goes to planes[j*stride:].
func (m *Model) run(job int, withJacobian bool, planes []float32, stride, first, count int) {
	outputs := m.machine.Outputs(0)
	k := m.kinds[job]
	for j := range k.outputs(withJacobian) {
		outputs[j] = planes[j*stride:][:count]
	}
	if k.job.Valid != graph.Zero {
		outputs[k.outputs(withJacobian)] = m.validPlane[:count]
	}
	m.machine.Run(job, withJacobian, 0, first, count)
}

// eachOutput visits the outputs of a kind's blocks, in the lanes from first to just before end.
func (m *Model) eachOutput(job int, withJacobian bool, first, end int, visit func(lane, output int, value float32)) {
	outputs := m.kinds[job].outputs(withJacobian)
	for most := len(m.residualPlanes) / outputs; first < end; first += most {
		n := min(end-first, most)
		m.run(job, withJacobian, m.residualPlanes, n, first, n)
		for j := range outputs {
			for lane, value := range m.residualPlanes[j*n:][:n] {
				visit(first+lane, j, value)
			}
		}
	}
}

// rowsBefore returns how many of an item's residuals are in the kinds that were added before the given one.
func (m *Model) rowsBefore(set *items, order int) (rows int) {
	for _, k := range m.kinds {
		if k.items == set && k.order < order {
			rows += len(k.rows)
		}
	}
	return rows
}

// findResiduals is findSet, where the empty name is the problem's. It also returns the number of an item's residuals.
func (m *Model) findResiduals(setName string) (set *items, rows int, err error) {
	if setName == "" && len(m.sets) > 0 {
		set = m.sets[0]
	} else if set, err = m.findSet(setName); err != nil {
		return nil, 0, err
	}
	return set, m.rowsBefore(set, maxOperations), nil
}

// Residuals sets dst to the residuals of a set, up to its size, before any loss, for the slices as they are now.
// They come item by item. An item's blocks are in the order in which they were added, and are zeros
// if it is switched off. The empty name is for the problem's own residuals.
func (m *Model) Residuals(dst []float32, setName string) error {
	set, rows, err := m.findResiduals(setName)
	if err != nil {
		return err
	} else if want := int64(rows) * int64(set.size); int64(len(dst)) != want {
		return fmt.Errorf("expr: there is room for %d numbers, and %s has %d residuals: dst must have exactly that length", len(dst), set.describe(), want)
	}
	x, err := m.Load()
	if err != nil {
		return err
	}
	if m.prepare(x); set.isPacked {
		clear(dst)
	}
	for job, k := range m.kinds {
		if k.items == set {
			offset := m.rowsBefore(set, k.order)
			m.eachOutput(job, false, 0, set.lanes, func(lane, row int, value float32) { dst[set.item(lane)*rows+offset+row] = value })
		}
	}
	return nil
}

// Jacobian sets dst to the derivatives of what [Model.Residuals] gives, for as many whole items as dst has
// rows for, from firstItem on. dst needs a column for each entry of the x of [Model.Load], and [Model.Column] finds a parameter's.
func (m *Model) Jacobian(dst f32.Matrix, setName string, firstItem int) error {
	set, rows, err := m.findResiduals(setName)
	if err != nil {
		return err
	} else if rows == 0 || dst.Rows%rows != 0 || firstItem < 0 || firstItem > set.size-dst.Rows/rows {
		return fmt.Errorf("expr: the matrix has %d rows for the items from %d on, and %s has %d items of %d residuals", dst.Rows, firstItem, set.describe(), set.size, rows)
	}
	x, err := m.Load()
	if err != nil {
		return err
	} else if dst.Cols != len(x) {
		return fmt.Errorf("expr: the matrix has %d columns, and Load gives %d parameters", dst.Cols, len(x))
	}
	for j := range dst.Cols {
		clear(dst.Col(j))
	}
	m.prepare(x)
	first, end := set.lanesBefore(firstItem), set.lanesBefore(firstItem+dst.Rows/rows)
	for job, k := range m.kinds {
		if k.items != set {
			continue
		}
		offset, height := m.rowsBefore(set, k.order), len(k.rows)
		m.eachOutput(job, true, first, end, func(lane, output int, value float32) {
			if j := output/height - 1; j >= 0 && j < k.cols {
				dst.Set((set.item(lane)-firstItem)*rows+offset+output%height, k.column(lane, j), value)
			}
		})
	}
	return nil
}

// column returns the place in x of column j of the block in a lane.
func (k *blockKind) column(lane, j int) int {
	at := 0
	for ; j >= k.spans[at].size; at++ {
		j -= k.spans[at].size
	}
	s := &k.spans[at]
	return s.array.column(s.target(lane)) + j
}

// findNotFinite says where a start that the solver could not use goes wrong.
func (m *Model) findNotFinite(x []float32, name func(set *items, item int) string) (err error) {
	m.prepare(x)
	for job, k := range m.kinds {
		m.eachOutput(job, false, 0, k.items.lanes, func(lane, row int, value float32) {
			if err == nil && !isFinite(value) {
				err = fmt.Errorf("expr: at the start, residual %d is %g in %s of %s", row, value, name(k.items, k.items.item(lane)), k.set.describe())
			}
		})
	}
	return cmp.Or(err, errSlopeNotFinite)
}

func itemByNumber(_ *items, item int) string { return fmt.Sprint("item ", item) }

var errSlopeNotFinite = errors.New("expr: at the start, a derivative is not finite, as that of sqrt(a) is at a = 0, or the cost overflows")
