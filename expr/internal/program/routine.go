package program

import (
	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/f32"
)

// An opcode is a call on planes. x, y and z are its planes, and a, b and c its scalars.
type opcode uint8

const (
	opFill              opcode = iota // a
	opAffine                          // a x + b
	opCombine                         // a x + b y + c
	opAdd                             // x + y
	opSub                             // x - y
	opMul                             // x y
	opAddProduct                      // z + x y
	opSubProduct                      // z - x y
	opProductPlus                     // a x y + b
	opProductPlusScaled               // a x y + b z
	opDiv
	opChain
	opSqrt
	opExp
	opLog
	opSinCos // two results
	opAtan2
	opSelect
	opWhere
	opAbs
	opFloor
	opMin
	opMax
	opCall   // a graph.Function
	opLoad   // up to four results, from an input whose items are not side by side
	opGather // four results, from a table
	opStore  // four planes, to a table
)

// A register is a routine's name for a plane. Register 0 is none.
type register int32

type instruction struct {
	op       opcode
	dst, src [4]register
	scalars  [3]int32
	memory   *memory
}

// operands returns the registers that i reads, and those that it sets.
func (i *instruction) operands() [2][]register {
	if i.op == opCall {
		return [2][]register{i.memory.call.src, i.memory.call.dst}
	}
	return [2][]register{i.src[:], i.dst[:]}
}

type call struct {
	function graph.Function
	dst, src []register
	wanted   int // results
}

// memory is what a load, a gather, a store or a call reaches.
type memory struct {
	call    *call
	input   Input
	quads   []float32
	offsets []uint32
}

// A routine computes planes for the items of a set. Its registers are, in order: none,
// the caller's outputs, the planes that lie in sources, and temporaries.
type routine struct {
	set         graph.Set
	code        []instruction
	outputs     int
	bound       []Input
	temporaries int
	// lanes is how many items it takes at a time.
	lanes int
	// native, if it is not nil, runs in place of code.
	native *native
}

// Temporaries take about this many floats, which leaves half of a 32 KiB cache to the solver's batch.
const temporaryFloats = 4096

// With fewer lanes, calls cost more than cache misses do. The solver never asks for more.
const leastLanes, mostLanes = 64, 256

func newRoutine(r routine) *routine {
	r.lanes = min(max(temporaryFloats/max(r.temporaries, 1)&^(leastLanes-1), leastLanes), mostLanes)
	return &r
}

func (r *routine) registers() int { return 1 + r.outputs + len(r.bound) + r.temporaries }

func roundUp(n, to int) int { return (n + to - 1) / to * to }

func (m *Machine) run(r *routine, w *worker, first, count int) {
	if r.native != nil {
		m.runNative(r, w, first, count)
		return
	}
	for done, lanes := 0, r.lanes; done < count; done += lanes {
		n := min(lanes, count-done)
		planes := w.planes[1:]
		for k, output := range w.outputs[:r.outputs] {
			planes[k] = output[done:][:n]
		}
		planes = planes[r.outputs:]
		for k, input := range r.bound {
			planes[k] = m.Sources[input.Source][input.Offset+first+done:][:n]
		}
		planes = planes[len(r.bound):][:r.temporaries]
		for k, stride := 0, roundUp(n, 8); k < len(planes); k++ {
			planes[k] = w.temporaries[k*stride:][:n:stride]
		}
		m.execute(r.code, w, first+done, n)
	}
}

func (m *Machine) execute(code []instruction, w *worker, first, n int) {
	// Tables move four items at a time. They and the temporaries are padded for it.
	p, s, padded := w.planes, m.scalars, roundUp(n, 4)
	for k := range code {
		i := &code[k]
		switch dst, x := p[i.dst[0]], p[i.src[0]]; i.op {
		case opFill:
			f32.Fill(dst, s[i.scalars[0]])
		case opAffine:
			f32.Affine(dst, s[i.scalars[0]], x, s[i.scalars[1]])
		case opCombine:
			f32.Combine(dst, s[i.scalars[0]], x, s[i.scalars[1]], p[i.src[1]], s[i.scalars[2]])
		case opAdd:
			f32.Add(dst, x, p[i.src[1]])
		case opSub:
			f32.Sub(dst, x, p[i.src[1]])
		case opMul:
			f32.Mul(dst, x, p[i.src[1]])
		case opAddProduct:
			f32.AddProduct(dst, p[i.src[2]], x, p[i.src[1]])
		case opSubProduct:
			f32.SubProduct(dst, p[i.src[2]], x, p[i.src[1]])
		case opProductPlus:
			ProductPlus(dst, s[i.scalars[0]], x, p[i.src[1]], s[i.scalars[1]])
		case opProductPlusScaled:
			ProductPlusScaled(dst, s[i.scalars[0]], x, p[i.src[1]], s[i.scalars[1]], p[i.src[2]])
		case opDiv:
			f32.Div(dst, x, p[i.src[1]])
		case opChain:
			ChainProduct(dst, x, p[i.src[1]])
		case opSqrt:
			f32.Sqrt(dst, x)
		case opExp:
			f32.Exp(dst, x)
		case opLog:
			f32.Log(dst, x)
		case opSinCos:
			f32.SinCos(dst, p[i.dst[1]], x)
		case opAtan2:
			f32.Atan2(dst, x, p[i.src[1]])
		case opSelect:
			SelectOrNaN(dst, x, p[i.src[1]], p[i.src[2]], p[i.src[3]])
		case opWhere:
			WhereAtMost(dst, x, p[i.src[1]], p[i.src[2]])
		case opAbs:
			Magnitude(dst, x)
		case opFloor:
			Floor(dst, x)
		case opMin:
			f32.Min(dst, x, p[i.src[1]])
		case opMax:
			f32.Max(dst, x, p[i.src[1]])
		case opCall:
			i.memory.call.run(w, n)
		case opLoad:
			in := i.memory.input
			w.split(&[4][]float32{dst, p[i.dst[1]], p[i.dst[2]], p[i.dst[3]]}, m.Sources[in.Source][in.Offset+first*in.Stride:], in.Stride, n)
		case opGather:
			GatherQuads(dst[:padded], p[i.dst[1]][:padded], p[i.dst[2]][:padded], p[i.dst[3]][:padded], i.memory.quads, i.memory.offsets[first:][:padded])
		case opStore:
			StoreQuads(i.memory.quads[4*first:][:4*padded], x[:padded], p[i.src[1]][:padded], p[i.src[2]][:padded], p[i.src[3]][:padded])
		}
	}
}

func (c *call) run(w *worker, n int) {
	planes := w.planesFor(c.function)
	for k, r := range c.src {
		planes.Args[k] = w.planes[r][:n:n]
	}
	for k, r := range c.dst {
		planes.Results[k] = w.planes[r][:n:n]
	}
	planes.Wanted = c.wanted
	c.function.Evaluate(planes)
}
