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
	opLoad   // an input whose items are not side by side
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

// memory is what a load, a gather or a store reaches.
type memory struct {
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
}

// Temporaries take about this many floats, which leaves half of a 32 KiB cache to the solver's batch.
const temporaryFloats = 4096

// With fewer lanes, calls cost more than cache misses do. The solver never asks for more.
const leastLanes, mostLanes = 64, 256

func (r *routine) lanes() int {
	return min(max(temporaryFloats/max(r.temporaries, 1)&^(leastLanes-1), leastLanes), mostLanes)
}

func (r *routine) registers() int { return 1 + r.outputs + len(r.bound) + r.temporaries }

// A worker is one goroutine's scratch.
type worker struct {
	outputs, planes [][]float32
	temporaries     []float32
}

func roundUp(n, to int) int { return (n + to - 1) / to * to }

func (m *Machine) run(r *routine, w *worker, first, count int) {
	for done, lanes := 0, r.lanes(); done < count; done += lanes {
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
		m.execute(r.code, w.planes, first+done, n)
	}
}

func (m *Machine) execute(code []instruction, p [][]float32, first, n int) {
	// Tables move four items at a time. They and the temporaries are padded for it.
	s, padded := m.scalars, roundUp(n, 4)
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
		case opLoad:
			input := i.memory.input
			source := m.Sources[input.Source][input.Offset+first*input.Stride:]
			for lane := range dst {
				dst[lane] = source[lane*input.Stride]
			}
		case opGather:
			GatherQuads(dst[:padded], p[i.dst[1]][:padded], p[i.dst[2]][:padded], p[i.dst[3]][:padded], i.memory.quads, i.memory.offsets[first:][:padded])
		case opStore:
			StoreQuads(i.memory.quads[4*first:][:4*padded], x[:padded], p[i.src[1]][:padded], p[i.src[2]][:padded], p[i.src[3]][:padded])
		}
	}
}
