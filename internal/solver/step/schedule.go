package step

import (
	"cmp"
	"slices"

	"github.com/fit32/fit32/internal/solver/plan"
)

// A schedule says who factors each front, and where its results go.
type schedule struct {
	places []place
	shared bool // some fronts belong to workers
	// The floats that R, the fronts' outputs and a worker's scratch take.
	rFloats, outputFloats, tailFloats, gramFloats int64
	mostStrips                                    int64
}

type place struct{ r, output, owner int32 }

// topOwner owns the fronts that run after the workers' subtrees.
const topOwner = -1

// tailRows pads a front's rows with zeros, so that the kernels work on whole vectors.
func tailRows(rows int) int {
	if rows <= 4 {
		return 4
	}
	return roundUp(rows, 8)
}

// outputStride is that of a front's output: its whole tail if that is a rectangle.
func outputStride(f *plan.Front) int {
	if f.Output == plan.Rectangle {
		return tailRows(int(f.Rows))
	}
	return roundUp(int(f.OutputRows()), 4)
}

func outputSize(f *plan.Front) int64 {
	if f.Output == plan.Rectangle {
		return int64(outputStride(f)) * int64(f.Width+1)
	}
	return int64(outputStride(f)) * int64(f.Width-f.Pivots+1)
}

// countStrips returns the most that a front's inputs can be cut into.
func countStrips(p *plan.Plan, f *plan.Front) (strips int64) {
	for _, in := range p.Inputs(f) {
		switch {
		case in.Source == plan.FromLead:
			strips += int64(len(p.Lead.Shared))
		case in.Source == plan.FromFront && p.Fronts[in.Index].Output == plan.Triangle:
			strips += int64(p.Fronts[in.Index].OutputRows())
		default:
			strips++
		}
	}
	return strips
}

func aligned(floats int64) int64 { return (floats + 7) &^ 7 }

func newSchedule(p *plan.Plan, workers int) schedule {
	s := schedule{places: make([]place, len(p.Fronts))}
	for k := range p.Fronts {
		f := &p.Fronts[k]
		columns := int64(f.Width + 1)
		s.places[k] = place{r: int32(s.rFloats), owner: topOwner}
		s.rFloats += int64(roundUp(int(f.Pivots), 4)) * columns
		s.mostStrips = max(s.mostStrips, countStrips(p, f))
		if f.Output != plan.Rectangle {
			s.tailFloats = max(s.tailFloats, int64(tailRows(int(f.Rows)))*columns)
		}
		if f.Pivots > 0 {
			s.tailFloats = max(s.tailFloats, int64(f.Width)*int64(f.Width)) // for Invert
		}
		if f.Output == plan.Gram {
			s.gramFloats = max(s.gramFloats, columns*columns)
		}
	}
	if workers > 1 {
		s.share(p, workers)
	}
	s.stackOutputs(p, workers)
	return s
}

// A front's fixed costs, in flops of the same duration.
const frontOverhead, columnOverhead = 8000, 400

// share cuts the tree where subtrees become small, and deals those out, largest first.
func (s *schedule) share(p *plan.Plan, workers int) {
	subtree := make([]int64, len(p.Fronts))
	var total int64
	for k := range p.Fronts {
		f := &p.Fronts[k]
		cost := int64(f.Flops) + frontOverhead + columnOverhead*int64(f.Width)
		subtree[k], total = subtree[k]+cost, total+cost
		if f.Parent >= 0 {
			subtree[f.Parent] += subtree[k]
		}
	}
	const worthWaking = 4 << 20
	if s.shared = total > worthWaking; !s.shared {
		return
	}
	small := func(k int32) bool { return k >= 0 && subtree[k] <= total/int64(4*workers) }
	var roots []int32
	for k := range int32(len(p.Fronts)) {
		if small(k) && !small(p.Fronts[k].Parent) {
			roots = append(roots, k)
		}
	}
	slices.SortStableFunc(roots, func(a, b int32) int { return cmp.Compare(subtree[b], subtree[a]) })
	load := make([]int64, workers)
	for _, k := range roots {
		idlest := slices.Index(load, slices.Min(load))
		s.places[k].owner, load[idlest] = int32(idlest), load[idlest]+subtree[k]
	}
	for k := len(p.Fronts) - 1; k >= 0; k-- {
		if parent := p.Fronts[k].Parent; small(parent) {
			s.places[k].owner = s.places[parent].owner
		}
	}
}

// stackOutputs reuses an output's memory once its parent has taken it. Each
// owner has two stacks, for fronts at even and odd depths, so that a front never
// writes where its children lie. What passes between owners is kept apart.
func (s *schedule) stackOutputs(p *plan.Plan, workers int) {
	stackOf := make([]int, len(p.Fronts))
	kept := 2 * (workers + 1)
	for k := len(p.Fronts) - 1; k >= 0; k-- {
		stackOf[k] = 2 * int(s.places[k].owner-topOwner)
		if parent := p.Fronts[k].Parent; parent >= 0 {
			stackOf[k] += 1 - stackOf[parent]%2
		}
	}
	for k := range p.Fronts {
		if parent := p.Fronts[k].Parent; parent >= 0 && s.places[parent].owner != s.places[k].owner {
			stackOf[k] = kept
		}
	}
	top, peak := make([]int64, kept+1), make([]int64, kept+1)
	for k := range p.Fronts {
		f, own := &p.Fronts[k], stackOf[k]
		s.places[k].output = int32(top[own])
		peak[own] = max(peak[own], top[own]+aligned(outputSize(f)))
		if f.Parent >= 0 {
			top[own] += aligned(outputSize(f))
		}
		for _, in := range p.Inputs(f) {
			if in.Source == plan.FromFront && stackOf[in.Index] != kept {
				top[stackOf[in.Index]] -= aligned(outputSize(&p.Fronts[in.Index]))
			}
		}
	}
	for stack := range top {
		top[stack], s.outputFloats = s.outputFloats, s.outputFloats+peak[stack]
	}
	for k := range s.places {
		s.places[k].output += int32(top[stackOf[k]])
	}
}
