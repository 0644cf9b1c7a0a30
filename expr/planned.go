package expr

import (
	"slices"

	"github.com/fit32/fit32/expr/internal/program"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// A placement fits the lanes of a set, or of a kind of block, into the planned solver, which has a slot for each lane that it
// was planned with. A slot without a lane is idle: its parameters are held, or its block is switched off. So a graph can shrink,
// grow back and lose any of its edges without a new plan. The lead needs no placement, as the solver resizes it.
type placement struct {
	// planned is the number of slots. reserved is the same while the planned solver is in use, and otherwise zero.
	planned, reserved int
	// lanesBefore has, for each of a kind's slots and for their end, how many of the earlier slots have a lane.
	lanesBefore []int32
}

// slots returns how many items the solver has for a set, and how many blocks for a kind.
func (s *items) slots() int     { return max(s.lanes, s.placement.reserved) }
func (k *blockKind) slots() int { return max(k.items.lanes, k.placement.reserved) }

// idleParams returns how many entries of x belong to no item in use.
func (m *Model) idleParams() (count int) {
	for _, s := range m.order {
		count += (s.slots() - s.lanes) * s.stride
	}
	return count
}

// plan makes the planned solver for the pattern as it is, with no slot idle. It allocates.
func (m *Model) plan() error {
	options := m.optionsFor(false)
	options.Memory, options.MaxBytes = m.planMemory, m.planMaxBytes
	planned, err := lm.New(m.shape(), options)
	switch {
	case err != nil:
		return err
	case m.solver == nil:
		m.solver, m.planned = planned, planned
	case m.planned == nil:
		m.planned = planned
	default:
		*m.planned = *planned
	}
	m.planOverflows = m.changing != nil && m.changing.SetPattern(&m.pattern) != nil
	m.use(m.planned)
	m.constraints.hasChanged = true
	for _, s := range m.order {
		if !m.isLeadSet(s) {
			s.placement.planned = s.lanes
		}
	}
	for _, k := range m.kinds {
		if k == m.lead {
			continue
		}
		k.placement.planned, k.placement.lanesBefore = k.items.lanes, make([]int32, k.items.lanes+1)
		for at := range k.spans {
			if s := &k.spans[at]; len(s.path) > 0 {
				s.plannedTargets = append(s.plannedTargets[:0], s.targets[:k.items.lanes]...)
			}
		}
	}
	return nil
}

func (m *Model) isLeadSet(s *items) bool { return m.lead != nil && s == m.lead.items }

// usesMostOfPlan reports whether at most half of the slots would be idle. Past that, the changing solver is likely to be faster.
func (m *Model) usesMostOfPlan() bool {
	slots, lanes := 0, 0
	for _, s := range m.order {
		slots, lanes = slots+max(s.placement.planned, s.lanes), lanes+s.lanes
	}
	for _, k := range m.kinds {
		slots, lanes = slots+max(k.placement.planned, k.items.lanes), lanes+k.items.lanes
	}
	return lanes >= slots-lanes
}

// matchPlan gives each lane a slot, and reports whether it could.
func (m *Model) matchPlan() bool {
	return m.planned != nil &&
		!slices.ContainsFunc(m.order, func(s *items) bool { return !m.isLeadSet(s) && s.lanes > s.placement.planned }) &&
		!slices.ContainsFunc(m.kinds, func(k *blockKind) bool { return k != m.lead && !k.matchSlots() })
}

// matchSlots gives each lane in turn the next slot that reads the same parameters.
func (k *blockKind) matchSlots() bool {
	p, lane, lanes := &k.placement, 0, k.items.lanes
	for slot := 0; slot < p.planned && lanes-lane <= p.planned-slot; slot++ {
		if lane < lanes && k.fitsSlot(lane, slot) {
			lane++
		}
		p.lanesBefore[slot+1] = int32(lane)
	}
	return lane == lanes
}

func (k *blockKind) fitsSlot(lane, slot int) bool {
	for at := range k.spans {
		if s := &k.spans[at]; len(s.path) > 0 && s.targets[lane] != s.plannedTargets[slot] || len(s.path) == 0 && s.target(lane) != s.target(slot) {
			return false
		}
	}
	return true
}

// usePlan needs a plan that has just been made or matched.
func (m *Model) usePlan() error {
	m.reserve(true)
	m.use(m.planned)
	m.resizeLead()
	return m.describePattern()
}

func (m *Model) leavePlan() { m.reserve(false) }

func (m *Model) reserve(isPlanned bool) {
	set := func(p *placement) {
		if p.reserved = 0; isPlanned {
			p.reserved = p.planned
		}
	}
	for _, s := range m.order {
		set(&s.placement)
	}
	for _, k := range m.kinds {
		set(&k.placement)
	}
	m.place()
}

func (m *Model) resizeLead() {
	if m.lead != nil {
		m.planned.Resize(m.lead.items.lanes)
	}
}

// fillSlots fills a batch that has idle slots, which starts at the given one.
func (m *Model) fillSlots(job int, b *lm.Batch, firstSlot int) {
	before, active := m.kinds[job].placement.lanesBefore[firstSlot:][:b.Count+1], b.Active()
	first, planes := int(before[0]), (b.Cols+1)*b.Rows
	tile := program.Tile{Valid: active}
	tile.Planes, tile.Stride = b.Planes()
	m.machine.Fill(job, b.WantJacobian, b.Worker, first, int(before[b.Count])-first, &tile)
	spread(active, before)
	for j := range planes {
		if b.WantJacobian || j >= planes-b.Rows {
			spread(tile.Planes[j*tile.Stride:][:b.Count], before)
		}
	}
}

// spread moves the lanes at the start of a plane to their slots, and leaves zeros in the idle ones.
func spread(plane []float32, lanesBefore []int32) {
	for slot := len(plane) - 1; slot >= 0; slot-- {
		if lane := lanesBefore[slot]; lane < lanesBefore[slot+1] {
			plane[slot] = plane[lane-lanesBefore[0]]
		} else {
			plane[slot] = 0
		}
	}
}

// shape returns the pattern as it is, but with all the room that the lead has.
func (m *Model) shape() structure.Shape {
	var parts []structure.Shape
	rest, sets, latent, latentInUse := m.kinds, m.order, 0, 0
	if m.lead != nil {
		if s := m.lead.items; s.stride > 0 {
			sets, latent, latentInUse = sets[1:], s.count*s.stride, s.lanes*s.stride
		}
		parts, rest = append(parts, m.leadShape(latentInUse)), rest[1:]
	}
	// There is a parameter block for each array of each lane.
	var sizes []int
	firstBlock := map[*boundArray]int{}
	for _, s := range sets {
		var laneSizes []int
		for k, a := range s.params {
			firstBlock[a], laneSizes = len(sizes)+k, append(laneSizes, a.size)
		}
		sizes = append(sizes, slices.Repeat(laneSizes, s.lanes)...)
	}
	blocks := structure.NewBlocks(sizes...)
	for _, k := range rest {
		part := structure.Graph(blocks, len(k.rows), m.blockLinks(k, firstBlock))
		if latent > 0 {
			part = structure.HorzCat(structure.Zero(len(k.rows)*k.items.lanes, latent), part)
		}
		parts = append(parts, part)
	}
	if len(parts) == 0 {
		return structure.Zero(0, len(m.x))
	}
	return structure.VertCat(parts...)
}

// leadShape is given the column of x at which the lead's own parameters end.
func (m *Model) leadShape(column int) structure.Shape {
	k := m.lead
	height := k.set.count * len(k.rows)
	parts := []structure.Shape{structure.BlockDiagonal(k.set.count, len(k.rows), k.items.stride)}
	for _, s := range k.spans {
		if start := s.array.column(0); s.array.items != k.items {
			parts, column = append(parts, structure.Zero(height, start-column), structure.Dense(height, s.size)), start+s.size
		}
	}
	return structure.HorzCat(append(parts, structure.Zero(height, len(m.x)-column))...)
}

// blockLinks returns the parameter blocks that each block of a kind reads.
func (m *Model) blockLinks(k *blockKind, firstBlock map[*boundArray]int) [][]int {
	links, all := make([][]int, k.items.lanes), make([]int, k.items.lanes*len(k.links))
	for lane := range links {
		links[lane] = all[lane*len(k.links):][:len(k.links)]
	}
	spans, covered := k.spans, 0
	for j, l := range k.links {
		a := m.arrays[l.array.number]
		for lane, first := 0, firstBlock[a]; lane < len(links); lane++ {
			links[lane][j] = first + spans[0].target(lane)*len(a.items.params)
		}
		if covered += a.size; covered == spans[0].size {
			spans, covered = spans[1:], 0
		}
	}
	return links
}
