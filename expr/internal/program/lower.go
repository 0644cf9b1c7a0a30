package program

import "github.com/fit32/fit32/expr/internal/graph"

// A lowering writes one routine, with a new register for every result.
type lowering struct {
	*compiler
	set   graph.Set
	code  []instruction
	homes []home // by register
	uses  map[graph.Ref]int

	held     map[graph.Ref]register
	sinCosOf map[graph.Ref][4]register
	gathered map[gatherKey][4]register
	// Where the instruction is that loads a quad of inputs, and the call of each External.
	loads map[Input]int
	calls map[graph.Ref]*call
}

type gatherKey struct {
	index int32
	group *group
}

func (c *compiler) newLowering(set graph.Set, roots []graph.Ref) *lowering {
	l := &lowering{
		compiler: c, set: set, homes: make([]home, 1), held: map[graph.Ref]register{},
		sinCosOf: map[graph.Ref][4]register{}, gathered: map[gatherKey][4]register{}, loads: map[Input]int{}, calls: map[graph.Ref]*call{},
	}
	l.uses = c.Graph.Uses(roots, c.isLeafOfPlanes)
	return l
}

func (c *compiler) lowerOutputs(set graph.Set, outputs []graph.Ref) *routine {
	l := c.newLowering(set, outputs)
	for k, r := range outputs {
		l.writeTo(l.newRegister(home{kind: inOutput, output: k}), r)
	}
	return l.finish()
}

func (c *compiler) lowerStored(set graph.Set, planes []graph.Ref) *routine {
	l := c.newLowering(set, planes)
	for _, r := range planes {
		l.writeTo(l.newRegister(home{kind: inSource, input: c.store(r)}), r)
	}
	return l.finish()
}

func (c *compiler) lowerTable(t *table) *routine {
	l := c.newLowering(t.set, t.values())
	for _, g := range t.groups {
		store := instruction{op: opStore, memory: &memory{quads: g.quads}}
		for lane := range store.src {
			store.src[lane] = l.plane(g.values[lane%len(g.values)])
			if l.homes[store.src[lane]].kind == inSource { // which has no padding
				store.src[lane] = l.affine(graph.One, store.src[lane], graph.Zero)
			}
		}
		l.code = append(l.code, store)
	}
	return l.finish()
}

// writeTo leaves r in a register that has its own home, without a copy if it can.
func (l *lowering) writeTo(dst register, r graph.Ref) {
	var src register
	if l.Graph.Node(r).Set == graph.Shared {
		src = l.emit(opFill, nil, r)
	} else if src = l.plane(r); l.homes[src].kind != inTemporary {
		src = l.affine(graph.One, src, graph.Zero)
	}
	l.homes[src], l.homes[dst] = l.homes[dst], home{}
}

func (l *lowering) newRegister(h home) register {
	l.homes = append(l.homes, h)
	return register(len(l.homes) - 1)
}

// emit adds an instruction with one result.
func (l *lowering) emit(op opcode, src []register, scalars ...graph.Ref) register {
	i := instruction{op: op, dst: [4]register{l.newRegister(home{})}}
	copy(i.src[:], src)
	for k, r := range scalars {
		i.scalars[k] = l.scalar(r)
	}
	l.code = append(l.code, i)
	return i.dst[0]
}

func (l *lowering) last() *instruction { return &l.code[len(l.code)-1] }

func (l *lowering) affine(a graph.Ref, x register, offset graph.Ref) register {
	return l.emit(opAffine, []register{x}, a, offset)
}

// plane returns a register that holds r.
func (l *lowering) plane(r graph.Ref) register {
	if l.held[r] == 0 {
		l.held[r] = l.compute(r)
	}
	return l.held[r]
}

func (l *lowering) planes(refs ...graph.Ref) []register {
	registers := make([]register, len(refs))
	for k, r := range refs {
		registers[k] = l.plane(r)
	}
	return registers
}

var plainCalls = map[graph.Op]struct {
	op   opcode
	args int
}{
	graph.Div: {opDiv, 2}, graph.Chain: {opChain, 2}, graph.Sqrt: {opSqrt, 1}, graph.Exp: {opExp, 1},
	graph.Log: {opLog, 1}, graph.Atan2: {opAtan2, 2}, graph.Select: {opSelect, 4}, graph.Where: {opWhere, 3},
	graph.Abs: {opAbs, 1}, graph.Floor: {opFloor, 1}, graph.Min: {opMin, 2}, graph.Max: {opMax, 2},
}

func (l *lowering) compute(r graph.Ref) register {
	n := l.Graph.Node(r)
	switch {
	case n.Set == graph.Shared:
		return l.emit(opFill, nil, r)
	case r.IsNegated() && !l.isOnlyUse(r, graph.Add) && !l.isOnlyUse(r, graph.Mul):
		return l.affine(graph.One.Negated(), l.plane(r.Unsigned()), graph.Zero)
	case n.Op == graph.Input && l.Inputs[n.ID].Stride == 1:
		return l.newRegister(home{kind: inSource, input: l.Inputs[n.ID]})
	case l.isStored(n):
		return l.newRegister(home{kind: inSource, input: l.store(r)})
	}
	switch n.Op {
	case graph.Input:
		return l.load(l.Inputs[n.ID])
	case graph.Result:
		return l.result(n)
	case graph.Gather:
		return l.gather(n)
	case graph.Neg:
		return l.plane(n.Args[0].Negated())
	case graph.Add:
		return l.sum(n.Args[0].SignedLike(r), n.Args[1].SignedLike(r))
	case graph.Mul:
		return l.termPlus(l.factors(r, true), graph.Zero)
	case graph.Sin:
		return l.sinCos(n.Args[0])[0]
	case graph.Cos:
		return l.sinCos(n.Args[0])[1]
	}
	call := plainCalls[n.Op]
	return l.emit(call.op, l.planes(n.Args[:call.args]...))
}

func (l *lowering) sinCos(angle graph.Ref) [4]register {
	if _, ok := l.sinCosOf[angle]; !ok {
		l.emit(opSinCos, l.planes(angle))
		l.last().dst[1] = l.newRegister(home{})
		l.sinCosOf[angle] = l.last().dst
	}
	return l.sinCosOf[angle]
}

func (l *lowering) gather(n graph.Node) register {
	at := l.place(n.Args[0])
	key := gatherKey{n.ID, at.group}
	if _, ok := l.gathered[key]; !ok {
		i := instruction{op: opGather, memory: &memory{quads: at.quads, offsets: l.machine.offsets[n.ID]}}
		for lane := range i.dst {
			i.dst[lane] = l.newRegister(home{kind: inPaddedTemporary})
		}
		l.code, l.gathered[key] = append(l.code, i), i.dst
	}
	return l.gathered[key][at.lane]
}

func (l *lowering) load(in Input) register {
	quad, entry := in.quad()
	if _, ok := l.loads[quad]; !ok {
		l.loads[quad], l.code = len(l.code), append(l.code, instruction{op: opLoad, memory: &memory{input: quad}})
	}
	dst := &l.code[l.loads[quad]].dst[entry]
	if *dst == 0 {
		*dst = l.newRegister(home{})
	}
	return *dst
}

func (l *lowering) result(n graph.Node) register {
	c := l.calls[n.Args[0]]
	if c == nil {
		f, args := l.Graph.Applied(n.Args[0])
		_, results := f.Arity()
		c = &call{function: f, src: l.planes(args...)}
		for range results {
			c.dst = append(c.dst, l.newRegister(home{}))
		}
		l.calls[n.Args[0]], l.code = c, append(l.code, instruction{op: opCall, memory: &memory{call: c}})
		l.mostOperands = max(l.mostOperands, len(args)+results)
	}
	c.wanted = max(c.wanted, int(n.ID)+1)
	return c.dst[n.ID]
}
