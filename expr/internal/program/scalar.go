package program

import "github.com/fit32/fit32/expr/internal/graph"

// A scalarStep sets one of the machine's scalars, or for an External, one for each result.
type scalarStep struct {
	op graph.Op
	// subtracts turns an Add into a difference.
	subtracts bool
	dst       int32
	args      [4]int32 // scalars; or an input's source and offset; or the number of a scalarCall
}

// A scalarCall is a function with planes of one lane, which lie in the machine's scalars.
type scalarCall struct {
	function graph.Function
	args     []int32
}

// A scalarCopy puts a shared value in a table.
type scalarCopy struct {
	quads   []float32
	at, src int32
	value   graph.Ref
}

// A scalarUse says when a scalar is set, and whether anything reads it but the steps of that stage.
type scalarUse struct {
	stage      uint8
	isExported bool
}

// scalar returns the place of a shared value among the machine's scalars.
func (c *compiler) scalar(r graph.Ref) int32 { return c.scalarFor(r, stageCount) }

// scalarFor is scalar for the steps of one stage.
func (c *compiler) scalarFor(r graph.Ref, reader int) int32 {
	at, ok := c.scalarOf[r]
	if !ok {
		at = c.newScalar(r)
		c.scalarOf[r] = at
	}
	if use := &c.scalarUses[at]; int(use.stage) != reader && !use.isExported {
		use.isExported, c.exports[use.stage] = true, append(c.exports[use.stage], r)
	}
	return at
}

func (c *compiler) addScalars(count int, value float32, stage int) (first int32) {
	m := c.machine
	for range count {
		m.scalars, c.scalarUses = append(m.scalars, value), append(c.scalarUses, scalarUse{stage: uint8(stage)})
	}
	return int32(len(m.scalars) - count)
}

func (c *compiler) newScalar(r graph.Ref) int32 {
	if value, ok := c.Graph.AsLiteral(r); ok {
		return c.addScalars(1, value, fixedStage)
	}
	m, n := c.machine, c.Graph.Node(c.Graph.Plain(r))
	step, stage, results := scalarStep{op: n.Op, subtracts: n.Args[1].IsNegated()}, c.stageOf(n), 1
	switch n.Op {
	case graph.Input:
		step.args = [4]int32{int32(c.Inputs[n.ID].Source), int32(c.Inputs[n.ID].Offset)}
	case graph.Result:
		if _, ok := c.scalarOf[n.Args[0]]; !ok {
			c.scalarOf[n.Args[0]] = c.newScalar(n.Args[0])
		}
		return c.scalarOf[n.Args[0]] + n.ID
	case graph.External:
		f, args := c.Graph.Applied(r)
		call := scalarCall{function: f}
		for _, arg := range args {
			call.args = append(call.args, c.scalarFor(arg, stage))
		}
		_, results = f.Arity()
		step.args[0], m.calls = int32(len(m.calls)), append(m.calls, call)
		c.mostOperands = max(c.mostOperands, len(args)+results)
	default:
		for k, arg := range n.Args {
			step.args[k] = c.scalarFor(arg.Unsigned(), stage)
		}
	}
	step.dst = c.addScalars(results, 0, stage)
	m.stages[stage].scalars = append(m.stages[stage].scalars, step)
	return step.dst
}

func (m *Machine) interpretScalars(s *stage, w *worker) {
	v := m.scalars
	for k := range s.scalars {
		switch step := &s.scalars[k]; {
		case step.op == graph.Mul:
			v[step.dst] = v[step.args[0]] * v[step.args[1]]
		case step.subtracts:
			v[step.dst] = v[step.args[0]] - v[step.args[1]]
		case step.op == graph.Add:
			v[step.dst] = v[step.args[0]] + v[step.args[1]]
		case step.op == graph.Input:
			v[step.dst] = m.Sources[step.args[0]][step.args[1]]
		case step.op == graph.External:
			call := &m.calls[step.args[0]]
			planes := w.planesFor(call.function)
			for j, at := range call.args {
				planes.Args[j] = v[at:][:1:1]
			}
			for j := range planes.Results {
				planes.Results[j] = v[step.dst:][j:][:1:1]
			}
			call.function.Evaluate(planes)
		default:
			v[step.dst] = graph.Compute(step.op, v[step.args[0]], v[step.args[1]], v[step.args[2]], v[step.args[3]])
		}
	}
	for _, c := range s.copies {
		c.quads[c.at] = v[c.src]
	}
}

// joinShortDerivativeStage moves a few steps into the value stage, where they take less time than a stage's lock and call.
func (c *compiler) joinShortDerivativeStage() {
	const mostSteps = 64
	values, derivatives := &c.machine.stages[valueStage], &c.machine.stages[derivativeStage]
	if len(derivatives.routines) > 0 || len(derivatives.scalars)+len(derivatives.copies) > mostSteps {
		return
	}
	values.scalars, values.copies = append(values.scalars, derivatives.scalars...), append(values.copies, derivatives.copies...)
	c.exports[valueStage] = append(c.exports[valueStage], c.exports[derivativeStage]...)
	*derivatives, c.exports[derivativeStage] = stage{}, nil
	for k := range c.scalarUses {
		c.scalarUses[k].stage = min(c.scalarUses[k].stage, valueStage)
	}
}
