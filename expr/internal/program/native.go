package program

import (
	"math"
	"unsafe"
)

// Machine code reads and writes whole vectors, through a worker's table of pointers. This file
// fills that table, and stands padded scratch in for any plane of the caller's that is too short.

// The first places in the table. A routine's outputs follow, and then what it reads.
const (
	scalarsSlot = iota
	scalesSlot  // the worker's scales
	tailSlot    // a mask for the outputs' last step, or nil
	firstOutputSlot
)

// A native is a routine or a stage's scalars, as machine code.
type native struct {
	entry int
	// width is the lanes that one step of its loop takes.
	width  int
	slots  int
	owned  []owned
	inputs []inputQuad
}

// An owned pointer leads to padded memory of the machine's, and moves on by some bytes with each item.
type owned struct {
	base            unsafe.Pointer
	slot, itemBytes int
}

// An inputQuad is up to four neighbouring entries of a source's items. Slot 0 is for one that is not read.
type inputQuad struct {
	Input
	slots [4]int
}

// maxWidth is the most lanes in a step.
const maxWidth = 8

// tailMasks, from entry maxWidth-n on, keeps n lanes.
var tailMasks = func() (masks [2 * maxWidth]uint32) {
	for k := range maxWidth {
		masks[k] = math.MaxUint32
	}
	return masks
}()

func pointerTo(plane []float32) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(plane)) }

// runNative is run for machine code.
func (m *Machine) runNative(r *routine, w *worker, first, count int) {
	outputs, slots := w.outputs[:r.outputs], w.table[firstOutputSlot:][:r.outputs]
	whole := count
	if len(outputs) > 0 {
		whole &^= r.native.width - 1
	}
	if whole > 0 {
		for k, output := range outputs {
			slots[k] = pointerTo(output[:whole])
		}
		m.call(r, w, first, whole, false)
	}
	if whole == count {
		return
	}
	for k := range slots {
		slots[k] = unsafe.Pointer(&w.tails[k])
	}
	m.call(r, w, first+whole, count-whole, false)
	for k, output := range outputs {
		tail := &w.tails[k]
		for lane := range output[whole:count] {
			output[whole+lane] = tail[lane&(maxWidth-1)]
		}
	}
}

// call runs a routine whose outputs are in the table, and have room for whole steps. It takes
// a bounded number of items at a time, since the garbage collector must wait for machine code.
func (m *Machine) call(r *routine, w *worker, first, count int, clearsPadding bool) {
	n, table := r.native, w.table
	if first+count > m.capacities[r.set] {
		panic("expr: items beyond a set's capacity")
	}
	for lanes := r.lanes; ; first, count = first+lanes, count-lanes {
		items := min(lanes, count)
		padded := (items + n.width - 1) &^ (n.width - 1)
		for _, o := range n.owned {
			table[o.slot] = unsafe.Add(o.base, first*o.itemBytes)
		}
		scratch := w.temporaries
		for k := range n.inputs {
			in := &n.inputs[k]
			source := m.Sources[in.Source][in.Offset+first*in.Stride:]
			if in.Stride == 1 && len(source) >= padded {
				table[in.slots[0]] = pointerTo(source)
				continue
			}
			var planes [4][]float32
			for entry, slot := range in.slots {
				if slot != 0 {
					planes[entry], table[slot], scratch = scratch[:items], pointerTo(scratch), scratch[padded:]
				}
			}
			w.split(&planes, source, in.Stride, items)
		}
		if table[tailSlot] = nil; clearsPadding && items < padded {
			table[tailSlot] = unsafe.Pointer(&tailMasks[maxWidth-n.width+padded-items])
		}
		m.code.Call(n.entry, w.spills, unsafe.Pointer(&table[0]), padded)
		if count <= lanes {
			return
		}
		for k := firstOutputSlot; k < firstOutputSlot+r.outputs; k++ {
			table[k] = unsafe.Add(table[k], 4*lanes)
		}
	}
}

// callScalars runs a stage's scalars. An input's Offset is the last entry that is read of its source.
func (m *Machine) callScalars(n *native, w *worker) {
	for _, o := range n.owned {
		w.table[o.slot] = o.base
	}
	for k := range n.inputs {
		in := &n.inputs[k]
		source := m.Sources[in.Source]
		_ = source[in.Offset]
		w.table[in.slots[0]] = pointerTo(source)
	}
	m.code.Call(n.entry, w.spills, unsafe.Pointer(&w.table[0]), 0)
}
