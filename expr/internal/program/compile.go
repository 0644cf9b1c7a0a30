package program

import (
	"slices"

	"github.com/fit32/fit32/expr/internal/graph"
)

// A compiler works from the outputs back: lowering a routine asks for scalars, table
// entries and stored planes, and the work that makes those is lowered afterwards.
type compiler struct {
	Spec
	machine *Machine
	stage   int

	scalarOf map[graph.Ref]int32
	placeOf  map[graph.Ref]place
	tables   []*table // that the current stage has yet to fill
	sourceOf map[graph.Ref]int
	stored   [][]graph.Ref // by set, the planes that depend on no parameter
}

// A table holds values of one set for gathering. Its values have equally many gathers beneath
// them, so that it reads only tables with fewer.
type table struct {
	set     graph.Set
	gathers int32
	groups  []*group
}

// A group is up to four of a table's values, stored as a quad for each item.
type group struct {
	values []graph.Ref
	quads  []float32
}

type place struct {
	*group
	lane int
}

// Compile returns a machine for the jobs. It takes all the memory that the machine will need.
func Compile(spec Spec) *Machine {
	m := &Machine{
		Sources: make([][]float32, spec.Sources), Counts: slices.Clone(spec.Capacities),
		jobs: make([][2]*routine, len(spec.Jobs)), scalars: make([]float32, 1),
	}
	for _, set := range spec.IndexSets {
		m.offsets = append(m.offsets, make([]uint32, spec.Capacities[set]+4))
	}
	c := compiler{
		Spec: spec, machine: m, scalarOf: map[graph.Ref]int32{graph.Zero: 0}, placeOf: map[graph.Ref]place{},
		sourceOf: map[graph.Ref]int{}, stored: make([][]graph.Ref, len(spec.Capacities)),
	}
	c.stage = valueStage
	for k, job := range spec.Jobs {
		m.jobs[k][0] = c.lowerOutputs(job.Set, job.Values)
	}
	c.fillTables()
	c.stage = derivativeStage
	for k, job := range spec.Jobs {
		m.jobs[k][1] = c.lowerOutputs(job.Set, slices.Concat(job.Values, job.Derivatives))
	}
	c.fillTables()
	c.stage = fixedStage
	c.fillStored()
	c.fillTables()
	m.makeWorkers(spec.Workers)
	return m
}

// scalar returns the place of a shared value among the machine's scalars.
func (c *compiler) scalar(r graph.Ref) int32 {
	if at, ok := c.scalarOf[r]; ok {
		return at
	}
	m := c.machine
	value, isLiteral := c.Graph.AsLiteral(r)
	if !isLiteral {
		n := c.Graph.Node(c.Graph.Plain(r))
		step, stage := scalarStep{op: n.Op, subtracts: n.Args[1].IsNegated()}, &m.stages[c.stageOf(n)]
		for k, arg := range n.Args {
			step.args[k] = c.scalar(arg.Unsigned())
		}
		if n.Op == graph.Input {
			step.args = [4]int32{int32(c.Inputs[n.ID].Source), int32(c.Inputs[n.ID].Offset)}
		}
		step.dst = int32(len(m.scalars))
		stage.scalars = append(stage.scalars, step)
	}
	c.scalarOf[r], m.scalars = int32(len(m.scalars)), append(m.scalars, value)
	return c.scalarOf[r]
}

func (c *compiler) stageOf(n graph.Node) int {
	if n.Varies {
		return c.stage
	}
	return fixedStage
}

// place returns where a value will be in a table.
func (c *compiler) place(r graph.Ref) place {
	if p, ok := c.placeOf[r]; ok {
		return p
	}
	n := c.Graph.Node(r)
	at := slices.IndexFunc(c.tables, func(t *table) bool { return t.set == n.Set && t.gathers == n.Gathers })
	if at < 0 {
		at, c.tables = len(c.tables), append(c.tables, &table{set: n.Set, gathers: n.Gathers})
	}
	t := c.tables[at]
	if len(t.groups) == 0 || len(t.groups[len(t.groups)-1].values) == 4 {
		items := -int(n.Set)
		if n.Op != graph.List {
			items = c.Capacities[n.Set]
		}
		t.groups = append(t.groups, &group{quads: make([]float32, 4*roundUp(max(items, 1), 4))})
	}
	g := t.groups[len(t.groups)-1]
	c.placeOf[r], g.values = place{g, len(g.values)}, append(g.values, r)
	return c.placeOf[r]
}

// fillTables adds to the current stage the work that fills its tables.
func (c *compiler) fillTables() {
	for stage := &c.machine.stages[c.stage]; len(c.tables) > 0; {
		t := slices.MaxFunc(c.tables, func(a, b *table) int { return int(a.gathers - b.gathers) })
		c.tables = slices.DeleteFunc(c.tables, func(other *table) bool { return other == t })
		if t.set > 0 {
			r := c.lowerTable(t)
			stage.routines = append(stage.routines, r)
			continue
		}
		for _, g := range t.groups {
			for lane, list := range g.values {
				for item, r := range c.Graph.Items(list) {
					if r != graph.Zero {
						src, when := c.scalar(r), &c.machine.stages[c.stageOf(c.Graph.Node(r))]
						when.copies = append(when.copies, scalarCopy{&g.quads[4*item+lane], src})
					}
				}
			}
		}
	}
}

// store returns where Load will leave a plane that depends on no parameter.
func (c *compiler) store(r graph.Ref) Input {
	if _, ok := c.sourceOf[r]; !ok {
		m, set := c.machine, c.Graph.Node(r).Set
		c.sourceOf[r], m.Sources = len(m.Sources), append(m.Sources, make([]float32, c.Capacities[set]))
		c.stored[set] = append(c.stored[set], r)
	}
	return Input{Source: c.sourceOf[r], Stride: 1}
}

func (c *compiler) fillStored() {
	for set, planes := range c.stored {
		if len(planes) == 0 {
			continue
		}
		l := c.newLowering(graph.Set(set), planes)
		for _, r := range planes {
			l.writeTo(l.newRegister(home{kind: inSource, input: c.store(r)}), r)
		}
		stage := &c.machine.stages[fixedStage]
		stage.routines = append(stage.routines, l.finish())
	}
}

func (m *Machine) makeWorkers(count int) {
	var outputs, registers, floats int
	include := func(routines []*routine) {
		for _, r := range routines {
			outputs, registers = max(outputs, r.outputs), max(registers, r.registers())
			floats = max(floats, r.temporaries*min(r.lanes(), roundUp(m.Counts[r.set], 8)))
		}
	}
	for _, job := range m.jobs {
		include(job[:])
	}
	for _, s := range m.stages {
		include(s.routines)
	}
	// Spare entries keep different workers' lists off one cache line.
	const spare = 3
	for range count {
		m.workers = append(m.workers, worker{
			outputs: make([][]float32, outputs, outputs+spare), planes: make([][]float32, registers, registers+spare),
			// The allocator aligns whole multiples of a cache line.
			temporaries: make([]float32, roundUp(floats, 256)),
		})
	}
}
