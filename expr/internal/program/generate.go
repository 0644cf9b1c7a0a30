package program

import (
	"slices"
	"unsafe"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/internal/asm"
	"github.com/fit32/fit32/internal/robust"
)

// An Inlined is a graph.Function that machine code can compute. Any other leaves its routine to the interpreter.
type Inlined interface {
	// State returns the memory that the code reads, which Emit finds at state.
	State() unsafe.Pointer
	Emit(p *asm.Program, state asm.Reg, args []asm.Reg) (results []asm.Reg)
}

// A model has about this many instructions at most, and the interpreter takes the routines that
// do not fit. More would fit no cache, and so gain little for a longer Compile.
const maxInstructions = 100_000

// What any routine takes, with its loop and its constants.
const leastInstructions = 40

// On NEON, a routine up to this long takes two vectors a step, since an in-order core needs
// the independent work. A longer one has enough of its own, and would spill more.
const maxUnrolled = 160

// A generator writes one function of machine code.
type generator struct {
	*compiler
	*asm.Program
	native
	uses   map[graph.Ref]int
	length int // about, in instructions
	// scratch counts the planes that inputs may be copied to.
	scratch int

	slotOf  map[owned]int
	inputOf map[Input]int
	// The table, the scalars, and how many bytes of a plane are done. A stage's scalars have no loop, and no done.
	table, scalars, done asm.Reg
}

// newGenerator returns nil if the roots cannot be machine code.
func (c *compiler) newGenerator(roots []graph.Ref, isLeaf func(graph.Ref) bool, outputs int) *generator {
	if c.object == nil || c.generated+leastInstructions > maxInstructions {
		return nil
	}
	g := &generator{compiler: c, uses: c.Graph.Uses(roots, isLeaf), length: 2 * len(roots)}
	for r := range g.uses {
		switch op := c.Graph.Node(r).Op; {
		case isLeaf(r) || op == graph.Add || op == graph.Mul:
			g.length++
		case op == graph.External:
			f, _ := c.Graph.Applied(r)
			if _, ok := f.(Inlined); !ok {
				return nil
			}
			_, results := f.Arity()
			g.length += 8 * results
		case op >= graph.Exp && op <= graph.Atan2:
			g.length += 30
		default:
			g.length += 3
		}
	}
	if c.generated+leastInstructions+g.length > maxInstructions {
		return nil
	}
	c.generated += leastInstructions + g.length
	g.Program, g.slots = c.object.NewFunction(), firstOutputSlot+outputs
	g.Code = slices.Grow(g.Code, 3*g.length)
	g.slotOf, g.inputOf = map[owned]int{}, map[Input]int{}
	g.table = g.Table()
	g.scalars = g.pointer(scalarsSlot)
	return g
}

func (g *generator) pointer(slot int) asm.Reg {
	return g.Define(false, asm.Instruction{Op: asm.LoadInt, At: asm.Address{Base: g.table, Offset: 8 * slot}, IsRepeatable: true})
}

// ownedSlot returns the slot for some of the machine's memory.
func (g *generator) ownedSlot(base unsafe.Pointer, itemBytes int) int {
	key := owned{base: base, itemBytes: itemBytes}
	if g.slotOf[key] == 0 {
		g.slotOf[key], g.owned = g.slots, append(g.owned, owned{base, g.slots, itemBytes})
		g.slots++
	}
	return g.slotOf[key]
}

// inputSlot returns the slot for one entry of a quad of inputs.
func (g *generator) inputSlot(quad Input, entry int) (in *inputQuad, slot int) {
	if _, ok := g.inputOf[quad]; !ok {
		g.inputOf[quad], g.inputs = len(g.inputs), append(g.inputs, inputQuad{Input: quad})
	}
	if in = &g.inputs[g.inputOf[quad]]; in.slots[entry] == 0 {
		in.slots[entry] = g.slots
		g.slots, g.scratch = g.slots+1, g.scratch+1
	}
	return in, in.slots[entry]
}

func (g *generator) finish() *native {
	n := g.native
	n.entry = g.object.Add(g.Program)
	g.mostSlots = max(g.mostSlots, n.slots)
	return &n
}

// generateLoop returns a routine that runs body for each vector of a set's items, or nil if it cannot be machine code.
func (c *compiler) generateLoop(set graph.Set, roots []graph.Ref, outputs int, body func(*emitter)) *routine {
	g := c.newGenerator(roots, c.isLeafOfPlanes, outputs)
	if g == nil {
		return nil
	}
	vectors := 1
	if g.NEON && g.length <= maxUnrolled && c.Capacities[set] > g.Lanes {
		vectors = 2
	}
	g.width, g.done = vectors*g.Lanes, g.Integer(0)
	left, top, end := g.Count(), g.NewLabel("top"), g.NewLabel("end")
	g.Label(top)
	g.Increment(left, -g.width)
	g.Straight(func() {
		g.Interleave(vectors, func(vector int) { body(g.newEmitter(vector)) })
	})
	g.Increment(g.done, 4*g.width)
	g.Jump(asm.JumpZero, left, 0, end)
	g.Jump(asm.Jump, 0, 0, top) // which reaches further
	g.Label(end)
	if outputs > 0 {
		g.clearPadding(outputs, vectors)
	}
	return newRoutine(routine{set: set, outputs: outputs, temporaries: g.scratch, native: g.finish()})
}

// clearPadding masks the last step of each output, if the table has a mask.
func (g *generator) clearPadding(outputs, vectors int) {
	tail, end := g.pointer(tailSlot), g.NewLabel("end")
	g.Jump(asm.JumpZero, tail, 0, end)
	var masks []asm.Reg
	for k := range vectors {
		masks = append(masks, g.Load(asm.Address{Base: tail, Offset: 16 * k}, asm.Whole))
	}
	last, slot := g.PlusImm(g.done, -4*g.width), g.PlusImm(g.table, 8*firstOutputSlot)
	g.Repeat(g.Integer(outputs), func() {
		step := g.OffsetBy(g.Define(false, asm.Instruction{Op: asm.LoadInt, At: asm.Address{Base: slot}}), last, 0)
		g.Increment(slot, 8)
		g.Interleave(vectors, func(k int) {
			at := asm.Address{Base: step, Offset: 16 * k}
			g.Store(at, asm.Whole, g.Op(asm.And, g.Load(at, asm.Whole), masks[k]))
		})
	})
	g.Label(end)
}

func (c *compiler) generateOutputs(set graph.Set, outputs []graph.Ref) *routine {
	return c.generateLoop(set, outputs, len(outputs), func(e *emitter) {
		for k, r := range outputs {
			e.Store(e.plane(firstOutputSlot+k), asm.Whole, e.vector(r))
		}
	})
}

// generateWeighted is generateOutputs under a loss. The first outputs are a block's rows, and the first weighted of them
// are multiplied by its weight. One more output has its cost.
func (c *compiler) generateWeighted(set graph.Set, outputs []graph.Ref, rows, weighted int, kind robust.Kind) *routine {
	return c.generateLoop(set, outputs, len(outputs)+1, func(e *emitter) {
		residuals := make([]asm.Reg, rows)
		for k := range residuals {
			residuals[k] = e.value(outputs[k]).reg
		}
		weight, cost := e.loss(kind, residuals)
		e.Store(e.plane(firstOutputSlot+len(outputs)), asm.Whole, cost)
		for k, r := range outputs {
			var v asm.Reg
			if k < weighted && r != graph.Zero {
				v = e.times(r, weight)
			} else {
				v = e.vector(r)
			}
			e.Store(e.plane(firstOutputSlot+k), asm.Whole, v)
		}
	})
}

func (c *compiler) generateStored(set graph.Set, planes []graph.Ref) *routine {
	return c.generateLoop(set, planes, 0, func(e *emitter) {
		for _, r := range planes {
			e.Store(e.storedPlane(r), asm.Whole, e.vector(r))
		}
	})
}

func (c *compiler) generateTable(t *table) *routine {
	return c.generateLoop(t.set, t.values(), 0, func(e *emitter) {
		for _, g := range t.groups {
			var planes [4]asm.Reg
			for lane := range planes {
				planes[lane] = e.vector(g.values[lane%len(g.values)])
			}
			base := e.OffsetBy(e.pointer(e.ownedSlot(pointerTo(g.quads), quadBytes)), e.done, 2)
			for item, quad := range e.Transpose(planes) {
				at := asm.Address{Base: base, Offset: quadBytes * (4*e.nth + item)}
				if e.Store(at, asm.Quad, quad); !e.NEON {
					at.Offset += 4 * quadBytes
					e.Store(at, asm.UpperQuad, quad)
				}
			}
		}
	})
}

// generateScalars replaces a stage's scalar steps and copies with machine code, if it can.
func (c *compiler) generateScalars(number int) {
	s, roots := &c.machine.stages[number], slices.Clone(c.exports[number])
	for _, copied := range s.copies {
		roots = append(roots, copied.value)
	}
	if c.stage = number; len(roots) == 0 {
		return
	}
	g := c.newGenerator(roots, c.isLeafOfScalars, 0)
	if g == nil {
		return
	}
	g.Straight(func() {
		e := g.newEmitter(0)
		for _, r := range c.exports[number] {
			g.Store(asm.Address{Base: g.scalars, Offset: 4 * int(c.scalarOf[r])}, asm.Single, e.vector(r))
		}
		for _, copied := range s.copies {
			v := e.vector(copied.value)
			g.Store(asm.Address{Base: g.pointer(g.ownedSlot(pointerTo(copied.quads), 0)), Offset: 4 * int(copied.at)}, asm.Single, v)
		}
	})
	s.native, s.scalars, s.copies = g.finish(), nil, nil
}

// isLeafOfScalars reports whether a shared value is known before the current stage.
func (c *compiler) isLeafOfScalars(r graph.Ref) bool {
	at, ok := c.scalarOf[r]
	return ok && int(c.scalarUses[at].stage) != c.stage
}
