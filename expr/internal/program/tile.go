package program

import (
	"math"
	"unsafe"

	"github.com/fit32/fit32/internal/robust"
)

// A Tile is a job's outputs as the solver has them: the derivatives' planes and then the values',
// Stride floats apart. What lies between a plane's last lane and the next plane may be set to zero.
type Tile struct {
	Planes []float32
	Stride int
	// Valid gets the job's Valid, if it has one.
	Valid []float32
	// Loss, if it is not nil, is answered where that saves time.
	Loss *robust.Request
}

// scales are a loss's scale in the forms that machine code reads.
type scales struct{ square, overSquare, over float32 }

// Fill is Run for a tile of at most 256 items.
func (m *Machine) Fill(job int, withDerivatives bool, worker, first, count int, t *Tile) {
	j, w := &m.jobs[job], &m.workers[worker]
	r, derivatives := j.values, 0
	if withDerivatives {
		r, derivatives = j.all, j.derivatives
	}
	planes := j.derivatives + j.rows
	if count == 0 {
		return
	}
	if padded := roundUp(count, maxWidth); r.native == nil || t.Stride < padded || len(t.Planes) < (planes-1)*t.Stride+padded {
		for k := range j.rows {
			w.outputs[k] = t.Planes[(j.derivatives+k)*t.Stride:][:count]
		}
		for k := range derivatives {
			w.outputs[j.rows+k] = t.Planes[k*t.Stride:][:count]
		}
		if j.hasValid {
			w.outputs[j.rows+derivatives] = t.Valid
		}
		m.Run(job, withDerivatives, worker, first, count)
		return
	}
	if withDerivatives {
		m.prepareDerivatives(w)
	}
	slots, base := w.table[firstOutputSlot:], pointerTo(t.Planes)
	for k := range slots[:j.rows] {
		slots[k] = unsafe.Add(base, 4*(j.derivatives+k)*t.Stride)
	}
	slots = slots[j.rows:]
	for k := range slots[:derivatives] {
		slots[k] = unsafe.Add(base, 4*k*t.Stride)
	}
	if slots = slots[derivatives:]; j.hasValid {
		slots[0], slots = pointerTo(w.valid[:count]), slots[1:]
	}
	weights := withDerivatives && j.weighted != nil && t.Loss != nil && t.Loss.Kind == j.loss
	if weights {
		r, slots[0] = j.weighted, pointerTo(w.costs[:count])
		if square := t.Loss.SquaredScale; square != w.scales.square {
			w.scales = scales{square, 1 / square, 1 / float32(math.Sqrt(float64(square)))}
		}
	}
	m.call(r, w, first, count, true)
	if j.hasValid {
		copy(t.Valid, w.valid[:count])
	}
	if weights {
		clear(t.Loss.Costs[copy(t.Loss.Costs, w.costs[:count]):])
		t.Loss.Done = true
	}
}
