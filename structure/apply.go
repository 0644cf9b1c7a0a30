package structure

import "github.com/fit32/fit32/f32"

const wrongSize = "structure: an operand's size does not fit the matrix"

// ApplyQT replaces c by Q'c. The first Rank rows of the result go with those of R.
// Q stays that of A itself after Damp.
func (q *QR) ApplyQT(c f32.Matrix) {
	slots := q.slotsOfRows(c)
	for j := range c.Cols {
		column := c.Col(j)
		q.load(column)
		q.transform(true)
		for i, slot := range slots {
			column[i] = q.work[slot]
		}
	}
}

// ApplyQ replaces c by Qc.
func (q *QR) ApplyQ(c f32.Matrix) {
	slots := q.slotsOfRows(c)
	for j := range c.Cols {
		column := c.Col(j)
		clear(q.work)
		for i, slot := range slots {
			q.work[slot] = column[i]
		}
		q.transform(false)
		q.unload(column)
	}
}

func (q *QR) slotsOfRows(c f32.Matrix) []int32 {
	q.current()
	if rows, _ := q.Dims(); c.Rows != rows {
		panic(wrongSize)
	}
	q.index()
	return q.slots[:c.Rows]
}

// load puts each row of b in its slot.
func (q *QR) load(b []float32) {
	l := &q.lead
	clear(q.work[l.count/l.lanes*l.lanes*l.Rows : l.tiles(l.count)*l.lanes*l.Rows])
	q.exchange(b, func(slots, rows []float32, step int) {
		for lane := range slots {
			slots[lane] = rows[lane*step]
		}
	})
}

// unload is the inverse of load.
func (q *QR) unload(b []float32) {
	q.exchange(b, func(slots, rows []float32, step int) {
		for lane, v := range slots {
			rows[lane*step] = v
		}
	})
}

// exchange calls move on each run of slots, with the rows of b that belong in it, step apart.
func (q *QR) exchange(b []float32, move func(slots, rows []float32, step int)) {
	l := &q.lead
	for first := 0; first < l.count; first += l.lanes {
		for i := range l.Rows {
			move(q.work[l.slot(first, i):][:min(l.lanes, l.count-first)], b[first*l.Rows+i:], l.Rows)
		}
	}
	move(q.work[l.slotCount():], b[l.count*l.Rows:], 1)
}

// transform multiplies the work vector by Q, or by its transpose.
func (q *QR) transform(transpose bool) {
	l := &q.lead
	var v front
	if transpose {
		l.applyLanes(q.work, true)
		q.transformSlots(&l.tall, l.tallSlots[:l.tall.A.Rows], true)
		for k := range q.plan.Fronts {
			q.front(&v, k)
			q.transformSlots(&v.QR, v.slots, true)
		}
		return
	}
	for k := len(q.plan.Fronts) - 1; k >= 0; k-- {
		q.front(&v, k)
		q.transformSlots(&v.QR, v.slots, false)
	}
	q.transformSlots(&l.tall, l.tallSlots[:l.tall.A.Rows], false)
	l.applyLanes(q.work, false)
}

func (q *QR) transformSlots(part *f32.QR, slots []int32, transpose bool) {
	c := q.gathered[:len(slots)]
	for i, slot := range slots {
		c[i] = q.work[slot]
	}
	if transpose {
		part.ApplyQT(f32.Column(c))
	} else {
		part.ApplyQ(f32.Column(c))
	}
	for i, slot := range slots {
		q.work[slot] = c[i]
	}
}

// index lists the pivots' columns and slots, and after them all the others.
func (q *QR) index() {
	if q.indexed {
		return
	}
	q.indexed = true
	// The scratch vectors mark what has been listed.
	_, cols := q.Dims()
	clear(q.work)
	clear(q.remainder)
	order, slots := q.order[:0], q.slots[:0]
	q.eachPivot(func(p pivot) {
		order, slots = append(order, int32(p.column)), append(slots, int32(p.slot))
		q.remainder[p.column], q.work[p.slot] = 1, 1
	})
	for j, listed := range q.remainder[:cols] {
		if listed == 0 {
			order = append(order, int32(j))
		}
	}
	list := func(slot int) {
		if q.work[slot] == 0 {
			slots = append(slots, int32(slot))
		}
	}
	for row := range q.lead.count * q.lead.Rows {
		list(q.lead.slot(row/q.lead.Rows, row%q.lead.Rows))
	}
	for slot := int(q.lead.slotCount()); slot < len(q.work); slot++ {
		list(slot)
	}
}
