package step

import (
	"sync/atomic"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/plan"
)

// A schedule says who factors each front, and where its results go.
type schedule struct {
	places []place
	// Workers take owners as they come, and factor their subtrees. The other fronts are the tops.
	// Each of those falls to the worker that finishes its last child, and unfinished counts them.
	owners     []owner
	tops       []int32
	unfinished []atomic.Int32
	// The floats that R, the fronts' outputs and a worker's scratch take.
	rFloats, outputFloats, tailFloats, gramFloats int64
	ownFloats                                     int64 // of the outputs, for each worker
	mostStrips                                    int64
}

type place struct{ r, output, owner, children int32 }

// An owner's fronts all lie from first to just before end.
type owner struct{ first, end int32 }

func (s *schedule) carve(a *arena.Arena) {
	s.places, s.owners, s.tops = arena.Copy(a, s.places), arena.Copy(a, s.owners), arena.Copy(a, s.tops)
	if len(s.tops) > 0 {
		s.unfinished = arena.Take[atomic.Int32](a, len(s.places))
	}
}

// topOwner owns the top fronts, which are all of them if the work is not shared.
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

// With so many owners for each worker, a fast one can take over from a slow one.
const ownersEach = 12

// share cuts the tree where subtrees become small, and deals those out in order, in runs of equal cost.
func (s *schedule) share(p *plan.Plan, workers int) {
	subtree := make([]int64, len(p.Fronts))
	var total int64
	for k := range p.Fronts {
		f := &p.Fronts[k]
		cost := int64(f.Flops) + frontOverhead + columnOverhead*int64(f.Width)
		subtree[k], total = subtree[k]+cost, total+cost
		if f.Parent >= 0 {
			subtree[f.Parent] += subtree[k]
			s.places[f.Parent].children++
		}
	}
	const worthWaking = 4 << 20
	if total <= worthWaking {
		return
	}
	s.owners = make([]owner, ownersEach*workers)
	isSmall := func(k int32) bool {
		return k >= 0 && (subtree[k] <= total/int64(len(s.owners)) || s.places[k].children == 0)
	}
	var roots []int32
	var owned, dealt int64
	for k := range int32(len(p.Fronts)) {
		if !isSmall(k) {
			s.tops = append(s.tops, k)
		} else if !isSmall(p.Fronts[k].Parent) {
			roots, owned = append(roots, k), owned+subtree[k]
		}
	}
	for _, k := range roots {
		s.places[k].owner = int32((dealt + subtree[k]/2) / (owned/int64(len(s.owners)) + 1))
		dealt += subtree[k]
	}
	for k := int32(len(p.Fronts)) - 1; k >= 0; k-- {
		if parent := p.Fronts[k].Parent; isSmall(parent) {
			s.places[k].owner = s.places[parent].owner
		}
		if index := s.places[k].owner; index != topOwner {
			s.owners[index] = owner{k, max(s.owners[index].end, k+1)}
		}
	}
}

// sequences numbers the sets of fronts that are always factored in their order, and returns how many there are.
// Number 0 is any owner's. The others are paths of top fronts, each of which waits for the one before.
func (s *schedule) sequences(p *plan.Plan) (of []int, count int) {
	of, count = make([]int, len(p.Fronts)), 1
	for _, k := range s.tops {
		if of[k] == 0 {
			of[k], count = count, count+1
		}
		if parent := p.Fronts[k].Parent; parent >= 0 && of[parent] == 0 {
			of[parent] = of[k]
		}
	}
	return of, count
}

// stackOutputs reuses an output's memory once its parent has taken it. Each
// sequence has two stacks, for fronts at even and odd depths, so that a front never
// writes where its children lie. What passes between sequences is kept apart. Each worker has a copy of the first two stacks.
func (s *schedule) stackOutputs(p *plan.Plan, workers int) {
	sequence, count := s.sequences(p)
	stackOf, kept := make([]int, len(p.Fronts)), 2*count
	for k := len(p.Fronts) - 1; k >= 0; k-- {
		stackOf[k] = 2 * sequence[k]
		if parent := p.Fronts[k].Parent; parent >= 0 {
			stackOf[k] += 1 - stackOf[parent]%2
		}
	}
	for k := range p.Fronts {
		if parent := p.Fronts[k].Parent; parent >= 0 && sequence[parent] != sequence[k] {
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
		if stack == 1 && len(s.owners) > 0 {
			s.ownFloats, s.outputFloats = s.outputFloats, s.outputFloats*int64(workers)
		}
	}
	for k := range s.places {
		s.places[k].output += int32(top[stackOf[k]])
	}
}
