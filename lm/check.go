package lm

import (
	"fmt"
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/step"
)

// CheckJacobian compares a model's Jacobian at x with finite differences over a
// range of step sizes, through Update if there is one. The error names the entry
// that is most clearly wrong. It is meant for tests, and allocates.
func (s *Solver) CheckJacobian(model Model, x []float32) error {
	if s.source.model != nil {
		return errBusy
	}
	s.begin(model, x)
	defer s.end()
	centre, err := s.record(x, true)
	if err != nil {
		return explain(err)
	}
	c := checker{Solver: s, x: x, centre: centre, columnSize: make([]float32, len(x)), entries: make([][]entry, len(x))}
	for k, block := range centre {
		for j, column := range block.columns {
			for i, residual := range block.residuals {
				e := entry{block: k, row: i, col: j, claimed: block.jacobian[j*len(block.residuals)+i]}
				if !isFinite(e.claimed) || !isFinite(residual) {
					return fmt.Errorf("lm: %s is %g, and the residual is %g", e.name(column), e.claimed, residual)
				}
				c.entries[column], c.columnSize[column] = append(c.entries[column], e), max(c.columnSize[column], abs(e.claimed))
			}
		}
	}
	for _, columns := range c.colours() {
		c.measure(columns)
	}
	return c.verdict()
}

// A recordedBlock is a copy of what the model gave for one block.
type recordedBlock struct {
	columns             []int
	residuals, jacobian []float32 // by columns
}

type recorder struct {
	*source
	blocks       []recordedBlock
	wantJacobian bool
}

// Fill evaluates a batch and copies it.
func (r *recorder) Fill(raw *step.Batch) bool {
	if !r.evaluate(&r.workers[raw.Share], raw, r.wantJacobian) {
		return false
	}
	for lane := range raw.Count {
		block := &r.blocks[raw.First+lane]
		for i := range raw.Rows {
			block.residuals = append(block.residuals, raw.Plane(i, raw.Cols)[lane])
		}
		for j := 0; r.wantJacobian && j < raw.Cols; j++ {
			block.columns = append(block.columns, raw.Column(lane, j))
			for i := range raw.Rows {
				block.jacobian = append(block.jacobian, raw.Plane(i, j)[lane])
			}
		}
	}
	// An entry that the model leaves out next time must not look right by chance.
	f32.Fill(raw.Planes, infinity)
	return true
}

func (s *Solver) record(x []float32, wantJacobian bool) ([]recordedBlock, error) {
	r := recorder{&s.source, make([]recordedBlock, len(s.costs)), wantJacobian}
	if s.source.startPass(x, nil, jacobian) {
		s.engine.Sweep(&r)
	}
	_, err := s.source.failure()
	return r.blocks, err
}

// An entry is one derivative, and what the differences say of it.
type entry struct {
	block, row, col   int
	claimed, measured float32
	// run counts the step sizes in a row that gave about the last slope, and steady is the longest run, which gave measured.
	last        float32
	run, steady int
	responded   bool
	// agreeing counts the step sizes in a row that bore the claim out. Short steps can give a steady
	// slope that is wrong, when they move some terms of a residual and are rounded out of others.
	agreeing   int
	isBorneOut bool
}

// Slopes from this many step sizes must agree before they are believed: with each other, or with the claim.
const steadyEnough, agreeingEnough = 3, 2

func (e *entry) name(column int) string {
	return fmt.Sprintf("Jacobian(%d, %d) of block %d, the derivative by x[%d],", e.row, e.col, e.block, column)
}

type checker struct {
	*Solver
	x          []float32
	centre     []recordedBlock
	entries    [][]entry // by column
	columnSize []float32
}

// colours groups columns that share no block, and so can be moved together.
func (c *checker) colours() (groups [][]int) {
	taken := make([][]int, len(c.centre)) // the groups that each block has a column in
	for column, entries := range c.entries {
		used := make([]bool, len(groups)+1)
		entries = slices.CompactFunc(slices.Clone(entries), func(a, b entry) bool { return a.block == b.block })
		for _, e := range entries {
			for _, group := range taken[e.block] {
				used[group] = true
			}
		}
		group := slices.Index(used, false)
		if group == len(groups) {
			groups = append(groups, nil)
		}
		groups[group] = append(groups[group], column)
		for _, e := range entries {
			taken[e.block] = append(taken[e.block], group)
		}
	}
	return groups
}

// measure tries ever longer steps, and keeps for each entry the slope that holds steady longest.
func (c *checker) measure(columns []int) {
	const sizes, ratio, back = 36, 2.3, -0.618
	steps := make([]float32, len(c.x))
	for _, j := range columns {
		steps[j] = 0x1p-16 * min(abs(c.x[j]), max(1, abs(c.x[j])/16))
		if steps[j] < 1e-30 {
			steps[j] = 0x1p-30
		}
	}
	for range sizes {
		ahead, forward := c.moved(steps, 1)
		behind, backward := c.moved(steps, back)
		for _, j := range columns {
			for k := 0; ahead != nil && behind != nil && steps[j] != 0 && k < len(c.entries[j]); k++ {
				e := &c.entries[j][k]
				centre := c.centre[e.block].residuals[e.row]
				one, other := (ahead[e.block].residuals[e.row]-centre)/forward[j], (behind[e.block].residuals[e.row]-centre)/backward[j]
				e.observe(one, other)
				e.compare(parabolaSlope(one, other, forward[j], backward[j]), c.columnSize[j])
			}
			if steps[j] *= ratio; steps[j] > max(abs(c.x[j]), 1)/4 {
				steps[j] = 0
			}
		}
		if f32.MaxAbs(steps) == 0 {
			return
		}
	}
}

// moved returns the blocks after a step, or nil if the model failed, and the step as it was rounded.
func (c *checker) moved(steps []float32, factor float32) ([]recordedBlock, []float32) {
	step := make([]float32, len(steps))
	f32.Affine(step, factor, steps, 0)
	if c.options.Update != nil {
		c.options.Update(c.trial, c.x, step)
	} else {
		f32.Add(c.trial, c.x, step)
		f32.Sub(step, c.trial, c.x)
	}
	blocks, err := c.record(c.trial, false)
	if err != nil {
		return nil, step
	}
	return blocks, step
}

func (e *entry) observe(ahead, behind float32) {
	e.responded = e.responded || ahead != 0 || behind != 0
	slope := (ahead + behind) / 2
	switch {
	case !(abs(ahead-behind) < 0.02*abs(slope)):
		e.run = 0
	case abs(slope-e.last) < 0.01*abs(slope):
		e.run++
	default:
		e.run = 1
	}
	if e.last = slope; e.run > 0 && e.run >= e.steady {
		e.steady, e.measured = e.run, slope
	}
}

// allowance is how far a right derivative may be from a measured one, in a column whose largest entry is columnSize.
func allowance(measured, columnSize float32) float32 { return 0.03*abs(measured) + 1e-3*columnSize }

func (e *entry) compare(slope, columnSize float32) {
	if e.agreeing++; slope == 0 || !(abs(e.claimed-slope) <= allowance(slope, columnSize)) {
		e.agreeing = 0
	}
	e.isBorneOut = e.isBorneOut || e.agreeing >= agreeingEnough
}

func (c *checker) verdict() (err error) {
	var worst float32
	for column, entries := range c.entries {
		for _, e := range entries {
			if e.isBorneOut || e.responded && e.steady < steadyEnough {
				continue
			}
			allowed := allowance(e.measured, c.columnSize[column])
			if miss := abs(e.claimed - e.measured); miss > allowed && miss/allowed > worst {
				worst, err = miss/allowed, fmt.Errorf("lm: %s is %g, but differences give %.3g", e.name(column), e.claimed, e.measured)
			}
		}
	}
	return err
}
