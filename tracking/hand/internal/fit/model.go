package fit

import (
	"errors"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// A depthModel is the depth fit as lm sees it. A point moves with one chain's hinges and with the whole hand, so with
// the rows sorted by chain the Jacobian is block angular:
//
//	thumb    | 6 hinges                   7 rigid |
//	index    |          4 hinges          7 rigid |
//	...      |                   ...      7 rigid |
//	coupling | ------- 24 angles -------     0    |
//
// Each chain is a part of the pattern, whose height changes at every step as points change chain. It ends with a row for
// each of its own unknowns, which for the palm are the rigid ones. The last part has the overlaps and the pose prior.
//
// The rows are weighted so that their squares have the slopes of the losses, and sum to less than the cost. A last
// row, with no derivatives, holds the remainder. For a trial point, that row has the whole cost.
type depthModel struct {
	depth   *Depth
	solver  *lm.Solver
	options lm.Options
	pattern structure.Pattern
	goal

	start anatomy.State
	x     [unknowns]float32
	// The point last evaluated, which is the Depth's state, and the point whose matches gave the pattern.
	evaluated, matched point
	isSettled          bool

	// Of a pass:
	part, partStart int
	block           f32.Matrix
	offsets         [unknowns]float32
	remainder       float32
}

// A goal is what one solve is for.
type goal struct {
	detail       Detail
	angleDamping float32
	settled      float32 // the share of the cost that a step must change it by
}

// The work of a step besides its Cost, and that of factoring its rows again with more damping.
var stepWork, refactorWork = [...]int{Coarse: 159, Fine: 217}, 70

type point struct {
	x    [unknowns]float32
	cost float32
}

func (m *depthModel) init(d *Depth) {
	m.depth, m.pattern = d, structure.Pattern{Params: unknowns, Shared: rigidUnknowns}
	for chain := range chains {
		first, end := anatomy.Angles(chain)
		links := []structure.Link{{First: first - anatomy.FirstAngle, Size: end - first}, {First: angles, Size: rigidUnknowns}}
		m.pattern.Parts = append(m.pattern.Parts, structure.Part{Rows: 1, Links: links})
	}
	m.pattern.Parts = append(m.pattern.Parts, structure.Part{Rows: 1, Links: []structure.Link{{Size: angles}}})

	// The rows have their own damping. This little more changes no step, and grows if one is refused.
	const damping = 2e-4
	m.options = lm.Options{Damping: damping, Update: takeStep, Rematch: m.rematch, OnIteration: m.goesOn, SkipDiagnosis: true, SkipRestarts: true}
	const chainRows, couplingRows = simd.MaxRows + unknowns, maxOverlaps + angles + 1
	capacity := structure.Capacity{
		Params: unknowns, Blocks: chainRows + couplingRows, Rows: 1, Cols: angles,
		Entries: chainRows*(mostHinges+rigidUnknowns+1) + couplingRows*(angles+1),
	}
	var err error
	if m.solver, err = lm.New(structure.Changing(capacity), m.options); err == nil {
		err = m.solver.SetPattern(&m.pattern)
	}
	if err != nil {
		panic(err) // all the sizes are constants
	}
}

func (m *depthModel) solve(s *anatomy.State, g goal, iterations int) float32 {
	d := m.depth
	m.goal, m.start, m.x, m.isSettled = g, *s, unknownsOf(s), false
	m.evaluated = point{m.x, d.Cost(s, g.detail)}
	if m.options.MaxIterations = iterations; iterations == 0 || !d.mayStep() || m.solver.Configure(m.options) != nil {
		return m.evaluated.cost
	}
	m.matched = m.evaluated
	m.solver.Solve(m, m.x[:])
	if m.x == m.evaluated.x {
		*s = d.state
		return m.evaluated.cost
	}
	*s = stateAt(&m.start, &m.matched.x)
	return m.matched.cost
}

// goesOn reports whether another step is worth its work.
func (m *depthModel) goesOn(lm.Result) bool { return !m.isSettled && m.depth.mayStep() }

// Prepare matches the points to the surface at x, and measures the cost.
func (m *depthModel) Prepare(x []float32) error {
	if at := (*[unknowns]float32)(x); *at != m.evaluated.x {
		if m.evaluated.x != m.matched.x {
			m.depth.Work += refactorWork // the last step was refused
		}
		s := stateAt(&m.start, at)
		m.evaluated = point{*at, m.depth.Cost(&s, m.detail)}
		m.isSettled = geom.Abs(m.matched.cost-m.evaluated.cost) < m.settled*m.evaluated.cost
	}
	return nil
}

// rematch gives the pattern the heights of the matches at x, which is the point last evaluated.
func (m *depthModel) rematch([]float32) (changed bool, err error) {
	d := m.depth
	if m.matched = m.evaluated; !m.goesOn(lm.Result{}) {
		return false, nil
	}
	d.sortRows()
	for chain := range chains {
		first, end := ownUnknowns(chain)
		m.pattern.Parts[chain].Count = d.system.starts[chain+1] - d.system.starts[chain] + end - first
	}
	m.pattern.Parts[chains].Count = d.overlaps.count + angles + 1
	return true, m.solver.SetPattern(&m.pattern)
}

// ownUnknowns returns those that have a row each at the end of a chain's part.
func ownUnknowns(chain int) (first, end int) {
	if chain == anatomy.OnPalm {
		return angles, unknowns
	}
	first, end = anatomy.Angles(chain)
	return first - anatomy.FirstAngle, end - anatomy.FirstAngle
}

var errUnmatched = errors.New("the pattern is for the matches of another pose")

// Evaluate fills the next rows of a pass. With one worker they come in order.
func (m *depthModel) Evaluate(b *lm.Batch) error {
	d := m.depth
	if b.First == 0 {
		if m.part, m.partStart, m.remainder = 0, 0, m.evaluated.cost; b.WantJacobian {
			if m.evaluated.x != m.matched.x {
				return errUnmatched
			}
			d.pullSorted()
			m.offsets = d.Motion.offsets(&d.state)
			d.Work += stepWork[d.detail]
		}
	}
	residuals, top, count := b.Residual(0), b.First-m.partStart, m.pattern.Parts[m.part].Count
	if b.WantJacobian {
		m.fill(b, top)
		m.remainder -= f32.Dot(residuals, residuals)
	} else {
		clear(residuals)
	}
	if top+b.Count == count {
		if m.part, m.partStart = m.part+1, m.partStart+count; m.part == len(m.pattern.Parts) {
			residuals[b.Count-1] = geom.Sqrt(max(m.remainder, 0))
		}
	}
	return nil
}

// fill writes a batch that starts at row top of its part.
func (m *depthModel) fill(b *lm.Batch, top int) {
	d := m.depth
	if top == 0 && m.part == chains {
		m.block = d.couplingBlock()
	} else if top == 0 {
		m.block = d.chainBlock(m.part)
	}
	planes, stride := b.Planes()
	clear(planes)
	if rows, from, fromStride := min(m.block.Rows-top, b.Count), m.block.Data, m.block.Stride; rows > 0 {
		for at, source := 0, top; at < len(planes); at, source = at+stride, source+fromStride {
			copy(planes[at:at+rows], from[source:source+rows])
		}
	}
	if m.part == chains {
		return
	}
	first, _ := ownUnknowns(m.part)
	for lane := max(m.block.Rows-top, 0); lane < b.Count; lane++ {
		j := top + lane - m.block.Rows
		planes[j*stride+lane], planes[b.Cols*stride+lane] = d.ownRow(first+j, m.offsets[first+j], m.angleDamping)
	}
}
