package expr

import (
	"cmp"
	"errors"
	"fmt"
)

const residualLanes = 64

func (m *Model) makeResidualPlanes() {
	rows := 0
	for _, k := range m.kinds {
		rows = max(rows, len(k.rows))
	}
	m.residualPlanes = make([][residualLanes]float32, rows)
}

// eachResidual visits the residuals of one kind, at the parameters that Prepare last saw.
func (m *Model) eachResidual(job int, visit func(item, row int, value float32)) {
	k := m.kinds[job]
	for row := range k.rows {
		m.machine.Outputs(0)[row] = m.residualPlanes[row][:]
	}
	for first, count := 0, m.counts[k.set.id]; first < count; first += residualLanes {
		n := min(count-first, residualLanes)
		m.machine.Run(job, false, 0, first, n)
		for row := range k.rows {
			for lane, value := range m.residualPlanes[row][:n] {
				visit(first+lane, row, value)
			}
		}
	}
}

// Residuals sets dst to the residuals of a set's items in use, before any loss, for the slices as they are now.
// They come item by item. An item's blocks are in the order in which they were added.
func (m *Model) Residuals(dst []float32, setName string) error {
	set, err := m.findSet(setName)
	if err != nil {
		return err
	}
	rowsBefore := func(order int) (rows int) {
		for _, k := range m.kinds {
			if k.set == set && k.order < order {
				rows += len(k.rows)
			}
		}
		return rows
	}
	stride := rowsBefore(maxOperations)
	if int64(len(dst)) != int64(stride)*int64(m.counts[set.id]) {
		return fmt.Errorf("expr: there is room for %d numbers, and %s has %d residuals", len(dst), set.describe(), int64(stride)*int64(m.counts[set.id]))
	}
	x, err := m.Load()
	if err != nil {
		return err
	}
	m.prepare(x)
	for job, k := range m.kinds {
		if offset := rowsBefore(k.order); k.set == set {
			m.eachResidual(job, func(item, row int, value float32) { dst[item*stride+offset+row] = value })
		}
	}
	return nil
}

// findNotFinite says where a start that the solver could not use goes wrong.
func (m *Model) findNotFinite(x []float32) (err error) {
	m.prepare(x)
	for job, k := range m.kinds {
		m.eachResidual(job, func(item, row int, value float32) {
			if err == nil && !isFinite(value) {
				err = fmt.Errorf("expr: at the start, residual %d is %g in item %d of %s", row, value, item, k.set.describe())
			}
		})
	}
	return cmp.Or(err, errSlopeNotFinite)
}

var errSlopeNotFinite = errors.New("expr: at the start, a derivative is not finite, as that of sqrt(a) is at a = 0, or the cost overflows")
