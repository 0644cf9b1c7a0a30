package program

import (
	"slices"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/asm"
	"github.com/fit32/fit32/internal/robust"
)

// A compiler works from the outputs back: lowering a routine asks for scalars, table
// entries and stored planes, and the work that makes those is lowered afterwards.
type compiler struct {
	Spec
	machine *Machine
	stage   int

	// object is nil if there is to be no machine code.
	object    *asm.Object
	generated int // instructions, about
	// What a worker needs room for: the table of machine code, and the planes of a function.
	mostSlots, mostOperands int

	scalarOf   map[graph.Ref]int32
	scalarUses []scalarUse
	exports    [stageCount][]graph.Ref // the scalars that are read outside the steps of their stage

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

func (t *table) values() (all []graph.Ref) {
	for _, g := range t.groups {
		all = append(all, g.values...)
	}
	return all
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
	if target, ok := targets[f32.Path()]; ok && asm.CanMap && !spec.Interpret {
		if m, err := compile(spec, &asm.Object{Target: target}); err == nil {
			return m
		}
	}
	m, _ := compile(spec, nil)
	return m
}

var targets = map[string]asm.Target{"avx2": asm.AVX2, "neon": asm.NEON}

// mapCode is a variable so that a test can refuse executable memory.
var mapCode = (*asm.Object).Map

func compile(spec Spec, object *asm.Object) (m *Machine, err error) {
	m = &Machine{
		Sources: make([][]float32, spec.Sources), Counts: slices.Clone(spec.Capacities), capacities: slices.Clone(spec.Capacities),
		jobs: make([]job, len(spec.Jobs)), scalars: make([]float32, 1),
	}
	for _, set := range spec.IndexSets {
		m.offsets = append(m.offsets, make([]uint32, spec.Capacities[set]+maxWidth))
	}
	c := compiler{
		Spec: spec, machine: m, object: object, scalarOf: map[graph.Ref]int32{graph.Zero: 0}, scalarUses: make([]scalarUse, 1),
		placeOf: map[graph.Ref]place{}, sourceOf: map[graph.Ref]int{}, stored: make([][]graph.Ref, len(spec.Capacities)),
	}
	c.stage = valueStage
	for k, j := range spec.Jobs {
		m.jobs[k] = job{loss: j.Loss, rows: len(j.Values), derivatives: len(j.Derivatives), hasValid: j.Valid != graph.Zero}
		m.jobs[k].values = c.compileOutputs(j.Set, c.outputs(j.Valid, j.Values))
	}
	c.fillTables()
	c.stage = derivativeStage
	for k, j := range spec.Jobs {
		outputs := c.outputs(j.Valid, j.Values, j.Derivatives)
		if m.jobs[k].all = c.compileOutputs(j.Set, outputs); j.Loss != robust.None {
			m.jobs[k].weighted = c.generateWeighted(j.Set, outputs, len(j.Values), len(j.Values)+len(j.Derivatives), j.Loss)
		}
	}
	c.fillTables()
	c.stage = fixedStage
	c.fillStored()
	c.fillTables()
	c.joinShortDerivativeStage()
	// The fixed stage's scalars run too seldom to be worth compiling.
	c.generateScalars(derivativeStage)
	c.generateScalars(valueStage)
	if c.mostSlots > 0 {
		if m.code, err = mapCode(object); err != nil {
			return nil, err
		}
	}
	c.makeWorkers()
	return m, nil
}

// outputs joins lists of values, each zero where it is not valid, and then valid itself.
func (c *compiler) outputs(valid graph.Ref, lists ...[]graph.Ref) []graph.Ref {
	outputs := slices.Concat(lists...)
	if valid != graph.Zero {
		outputs = append(outputs, graph.One)
		for k, r := range outputs {
			outputs[k] = c.Graph.Where(graph.One, valid, r)
		}
	}
	return outputs
}

func (c *compiler) compileOutputs(set graph.Set, outputs []graph.Ref) *routine {
	if r := c.generateOutputs(set, outputs); r != nil {
		return r
	}
	return c.lowerOutputs(set, outputs)
}

// isStored reports whether a plane is left to Load.
func (c *compiler) isStored(n graph.Node) bool { return !n.Varies && c.stage != fixedStage }

// isLeafOfPlanes reports whether a routine of the current stage reads r, and does not compute it.
func (c *compiler) isLeafOfPlanes(r graph.Ref) bool {
	n := c.Graph.Node(r)
	return n.Set == graph.Shared || n.Op == graph.Gather || c.isStored(n)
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
		t.groups = append(t.groups, &group{quads: make([]float32, 4*roundUp(max(items, 1), maxWidth))})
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
			r := c.generateTable(t)
			if r == nil {
				r = c.lowerTable(t)
			}
			stage.routines = append(stage.routines, r)
			continue
		}
		for _, g := range t.groups {
			for lane, list := range g.values {
				for item, r := range c.Graph.Items(list) {
					if r != graph.Zero {
						when := c.stageOf(c.Graph.Node(r))
						copied := scalarCopy{g.quads, int32(4*item + lane), c.scalarFor(r, when), r}
						c.machine.stages[when].copies = append(c.machine.stages[when].copies, copied)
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
		c.sourceOf[r], m.Sources = len(m.Sources), append(m.Sources, make([]float32, c.Capacities[set]+maxWidth))
		c.stored[set] = append(c.stored[set], r)
	}
	return Input{Source: c.sourceOf[r], Stride: 1}
}

func (c *compiler) fillStored() {
	stage := &c.machine.stages[fixedStage]
	for number, planes := range c.stored {
		// Data that is only split into planes goes straight there.
		var data, computed []graph.Ref
		for _, r := range planes {
			if c.Graph.Node(r).Op == graph.Input {
				data = append(data, r)
			} else {
				computed = append(computed, r)
			}
		}
		set := graph.Set(number)
		if len(computed) > 0 {
			if r := c.generateStored(set, computed); r != nil {
				stage.routines, planes = append(stage.routines, r), data
			}
		}
		if len(planes) > 0 {
			stage.routines = append(stage.routines, c.lowerStored(set, planes))
		}
	}
}
