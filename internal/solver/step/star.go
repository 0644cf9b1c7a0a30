package step

import (
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/plan"
)

// A star is a leaf front whose blocks have its few pivots in common and no other column, as the
// observations of a point have. Its other columns are mostly zeros, so they are never stacked:
// the QR is of the pivots beside an identity, which turns into Q', and each block's
// columns are then multiplied by the two or three columns of Q' that its rows pick.
type stars struct {
	arms []arm
	// starts has the first arm of each front, and the end of the last. Only a star has any.
	starts []int32
	// floats is the scratch that the largest star takes.
	floats int64
}

// An arm is a block of a star.
type arm struct {
	values      int32 // where the block is stored
	rows, width int16 // width counts the columns that are not pivots
	// Where the pivots and the other columns start in the block, and where the latter do in the front.
	pivots, others int16
	place          int32
}

// starHead is the height of a star's rows of R, which is also the most pivots that it can have.
const starHead = 4

func findStars(p *plan.Plan) (s stars) {
	s.starts = make([]int32, len(p.Fronts)+1)
	for k := range p.Fronts {
		f := &p.Fronts[k]
		if arms, isStar := appendArms(s.arms, p, f); isStar {
			s.arms = arms
			s.floats = max(s.floats, int64(starHead+outputStride(f))*int64(f.Pivots+f.Rows+1))
		}
		s.starts[k+1] = int32(len(s.arms))
	}
	if len(s.arms) == 0 {
		return stars{}
	}
	return s
}

func appendArms(arms []arm, p *plan.Plan, f *plan.Front) (_ []arm, isStar bool) {
	const widestArm = 1 << 10
	// The identity must be well short of the columns that it stands for.
	if f.Output != plan.Rectangle || f.Pivots < 1 || f.Pivots > starHead || f.Width-f.Pivots < 2*f.Rows {
		return nil, false
	}
	columns, covered := p.FrontColumns(f), f.Pivots
	for _, in := range p.Inputs(f) {
		if in.Source != plan.FromBlock {
			return nil, false
		}
		b := &p.Blocks[in.Index]
		if b.Rows < 2 || b.Rows > 3 || b.Width <= f.Pivots || b.Width > widestArm {
			return nil, false
		}
		a, own := arm{values: b.FirstValue, rows: int16(b.Rows), width: int16(b.Width - f.Pivots)}, p.ColumnsOf(b)
		if own[0] == columns[0] {
			a.others = int16(f.Pivots)
		} else {
			a.pivots = a.width
		}
		others := own[a.others:][:a.width]
		a.place = int32(slices.Index(columns, others[0]))
		if !slices.Equal(own[a.pivots:][:f.Pivots], columns[:f.Pivots]) || !slices.Equal(others, columns[a.place:min(int(a.place)+len(others), len(columns))]) {
			return nil, false
		}
		arms, covered = append(arms, a), covered+int32(a.width)
	}
	return arms, covered == f.Width
}

func (s *stars) carve(a *arena.Arena) {
	s.arms, s.starts = arena.Copy(a, s.arms), arena.Copy(a, s.starts)
}

// armsOf returns none unless front k is a star.
func (s *stars) armsOf(k int) []arm {
	if s.starts == nil {
		return nil
	}
	return s.arms[s.starts[k]:s.starts[k+1]]
}

// factorStar is factorFront for a star.
func (w *worker) factorStar(e *Engine, k int, arms []arm) {
	f := &e.Fronts[k]
	pivots, width, rows := int(f.Pivots), int(f.Width), outputStride(f)
	// Each column of the small problem is its rows of R above its tail.
	stride, last := starHead+rows, pivots+int(f.Rows)
	small := w.star[:stride*(last+1)]
	clear(small)
	for i, j := range e.FrontColumns(f)[:pivots] {
		small[i*stride+i] = e.damping[j]
	}
	row := 0
	for _, a := range arms {
		depth, block := int(a.rows), e.values[a.values:]
		common, residual := block[int(a.pivots)*depth:][:pivots*depth], block[(pivots+int(a.width))*depth:][:depth]
		for i, value := range residual {
			target := small[starHead+row:]
			for j := range pivots {
				target[j*stride] = common[j*depth+i]
			}
			target[(pivots+row)*stride], target[last*stride] = 1, value
			row++
		}
	}
	f32.StackedQR(f32.Matrix{Rows: starHead, Cols: last + 1, Stride: stride, Data: small},
		f32.Matrix{Rows: rows, Cols: last + 1, Stride: stride, Data: small[starHead:]}, pivots, nil)

	r, output := e.r[e.places[k].r:][:starHead*(width+1)], w.stacker.output(e, k)[:rows*(width+1)]
	for j := range pivots {
		*(*[starHead]float32)(r[j*starHead:]) = [starHead]float32(small[j*stride:])
	}
	*(*[starHead]float32)(r[width*starHead:]) = [starHead]float32(small[last*stride:])
	copy(output[width*rows:], small[last*stride+starHead:])
	// The blocks are stored in another order than the fronts take them, so each is fetched a few stars ahead.
	const armsAhead = 8
	mix, all := small[pivots*stride:], arms[:cap(arms)]
	for i, a := range arms {
		later := &e.values[all[min(i+armsAhead, len(all)-1)].values]
		depth, place := int(a.rows), int(a.place)
		expandBlock(r[place*starHead:], output[place*rows:], rows, mix, e.values[int(a.values)+int(a.others)*depth:], depth, int(a.width), later)
		mix = mix[depth*stride:]
	}
}
