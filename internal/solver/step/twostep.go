package step

// A twoStepSource stands between a two-step engine and its source. It gives the first
// factorization J without damping, and the second one R with it.
type twoStepSource struct {
	Source
	undamped *Engine
	mode     twoStepStage
}

type twoStepStage int

const (
	withoutDamping twoStepStage = iota
	fromR
)

// Fill gives J, or R.
func (s *twoStepSource) Fill(b *Batch) bool {
	e := s.undamped
	switch {
	case s.mode == withoutDamping:
		return s.Source.Fill(b)
	case b.Latent > 0:
		var rows tile
		e.findR(&rows, b.First/e.tile)
		copy(b.Planes, rows.planes)
		return true
	}
	first := b.First
	if e.Lead.Latent > 0 {
		first -= e.count
	}
	for lane := range b.Count {
		rows := e.rowsOfR(int(e.pivotFronts[first+lane]))
		for j := range rows.Cols {
			for i, v := range rows.Data[j*rows.Stride:][:b.Rows] {
				b.Planes[(j*b.Rows+i)*b.Stride+lane] = v
			}
		}
	}
	return true
}

// Damp gives nothing, or D. As R'R = J'J and R'z = J'r, the source sees the same either way.
func (s *twoStepSource) Damp(share int, dst []float32, first int, norms, gradient []float32) {
	if s.mode == withoutDamping {
		clear(dst)
	} else {
		s.Source.Damp(share, dst, first, norms, gradient)
	}
}
