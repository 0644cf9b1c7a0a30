package program

import (
	"unsafe"

	"github.com/fit32/fit32/expr/internal/graph"
)

// A worker is one goroutine's scratch.
type worker struct {
	outputs, planes [][]float32
	temporaries     []float32
	// discard takes the entries of a quad that nothing reads.
	discard []float32
	// operands has room for the planes of a function, which gets them as call.
	operands [][]float32
	call     graph.Planes

	// These serve machine code.
	table        []unsafe.Pointer
	spills       unsafe.Pointer
	tails        [][maxWidth]float32 // for each output
	valid, costs []float32
	scales       scales
}

// aligned returns floats that start on a cache line, as the allocator places whole multiples of 1 KiB.
func aligned(floats int) []float32 { return make([]float32, roundUp(max(floats, 1), 256)) }

func (c *compiler) makeWorkers() {
	m := c.machine
	var outputs, registers, floats int
	for _, r := range m.routines() {
		outputs, registers = max(outputs, r.outputs), max(registers, r.registers())
		floats = max(floats, r.temporaries*min(r.lanes, roundUp(m.Counts[r.set], maxWidth)))
	}
	// Spare entries keep different workers' lists off one cache line.
	const spare = 8
	m.workers = make([]worker, c.Workers)
	for k := range m.workers {
		w := &m.workers[k]
		*w = worker{
			outputs: make([][]float32, outputs, outputs+spare), planes: make([][]float32, registers, registers+spare),
			temporaries: aligned(floats), discard: aligned(mostLanes), operands: make([][]float32, c.mostOperands), call: graph.Planes{Worker: k},
		}
		if m.code != nil {
			w.table, w.tails = make([]unsafe.Pointer, c.mostSlots+spare), make([][maxWidth]float32, outputs+spare)
			w.spills, w.valid, w.costs = pointerTo(aligned(c.object.SpillBytes/4)), aligned(mostLanes), aligned(mostLanes)
			w.table[scalarsSlot], w.table[scalesSlot] = pointerTo(m.scalars), unsafe.Pointer(&w.scales)
		}
	}
}

// planesFor returns empty lists of planes for a function.
func (w *worker) planesFor(f graph.Function) *graph.Planes {
	args, results := f.Arity()
	w.call.Args, w.call.Results, w.call.Wanted = w.operands[:args], w.operands[args:][:results], results
	return &w.call
}

// split sets the planes that are not nil to the first four entries of count items, which are stride floats apart.
func (w *worker) split(planes *[4][]float32, items []float32, stride, count int) {
	if stride == 1 {
		copy(planes[0], items[:count])
		return
	}
	// The kernel reads four entries of every item, which the last items may not have.
	whole := count &^ (maxWidth - 1)
	for whole > 0 && (whole-1)*stride+4 > len(items) {
		whole -= maxWidth
	}
	var to [4][]float32
	for entry, plane := range planes {
		if to[entry] = w.discard; plane != nil {
			to[entry] = plane
			for lane := whole; lane < count; lane++ {
				plane[lane] = items[lane*stride+entry]
			}
		}
	}
	if whole > 0 {
		SplitQuads(to[0][:whole], to[1][:whole], to[2][:whole], to[3][:whole], items, stride)
	}
}
