package lm

import "github.com/fit32/fit32/f32"

// damping is how a source makes the rows √λ D.
type damping struct {
	scale      []float32 // D
	rootLambda float32
	// decay is what is left of the old scale where a column's norm has fallen.
	decay float32
	// start, if not nil, raises each scale to residual/|x|, so that no parameter changes by many times its size in a step.
	start    []float32
	residual float32
	// marked are held besides the fixed and the pressed, if holdsMarked.
	marked      set
	holdsMarked bool
}

const (
	// A parameter's scale follows its column's norm up at once, and down by this
	// factor a step, so that one whose effect fades is not thrown far away.
	scaleDecay = 0.8
	// Above this λ the scale does not fall. Damping that heavy stands in for
	// the curvature of large residuals, which does not fade with a column's norm.
	curvatureLambda = 1e-2
	// Below this λ, directions count that are too weak for plain finite differences.
	preciseLambda = 1e-7
)

// setDamping prepares a factorization, of a new Jacobian if fresh.
func (s *source) setDamping(lambda float32, fresh bool) {
	s.rootLambda, s.isPrecise, s.decay = sqrt(lambda), lambda < preciseLambda, 1
	if fresh && s.options.Scaling == Marquardt && lambda < curvatureLambda {
		s.decay = scaleDecay
	}
}

// forgetNorms comes before a factorization's first call of Damp.
func (s *source) forgetNorms() {
	for w := range s.workers {
		s.workers[w].largest, s.workers[w].squaredSize = 0, 0
	}
}

// leastDamping gives a column of zeros a step of zero. Where it is squared, the square must not vanish.
func (m Method) leastDamping() float32 {
	if m >= QRCholesky {
		return 1e-18
	}
	return 1e-37
}

// Damp keeps the scale up to date with the column norms, and gives the rows of damping.
func (s *source) Damp(share int, dst []float32, first int, norms, gradient []float32) {
	w, scale, x := &s.workers[share], s.scale[first:][:len(dst)], s.x[first:][:len(dst)]
	if same := s.options.SameUnit; len(same) > 0 {
		shareNorms(norms, same, first-len(s.x)+len(same))
	}
	least := s.options.Method.leastDamping()
	var sums [8]float32
	var follows float32 // under Levenberg, the scale stays as it is
	if s.decay < 1 || s.options.Scaling == Marquardt {
		follows = 1
	}
	followNorms(&sums, dst, scale, norms[:len(dst)], x, s.decay, follows, s.rootLambda, least)
	squaredSize, largest := sums[0], sums[4]
	if !isFinite(largest) {
		w.notFinite = true
		clear(scale)
		f32.Fill(dst, 1)
		return
	}
	for j := 0; s.start != nil && j < len(x); j++ {
		// A parameter has to be able to cross zero, so a share of its start is the least size that it has.
		const nearZero, greatestScale = 1.0 / 16, 1e30
		if size := max(abs(x[j]), nearZero*abs(s.start[first+j])); size > 0 {
			scale[j] = max(scale[j], min(s.residual/size, greatestScale))
			dst[j] = s.rootLambda*scale[j] + least
		}
	}
	s.hold(dst, first, gradient)
	if w.squaredSize += squaredSize; largest > w.largest {
		w.largest = largest
	}
}

// shareNorms gives each run of columns with the same unit the largest of their norms. norms[j] goes with same[offset+j].
func shareNorms(norms []float32, same []bool, offset int) {
	first := max(1, -offset)
	for j := first; j < len(norms); j++ {
		if same[offset+j] && norms[j] < norms[j-1] {
			norms[j] = norms[j-1]
		}
	}
	for j := len(norms) - 1; j >= first; j-- {
		if same[offset+j] && norms[j-1] < norms[j] {
			norms[j-1] = norms[j]
		}
	}
}

// sharesUnit reports whether parameter j of cols is in a run of SameUnit.
func (o *Options) sharesUnit(j, cols int) bool {
	k := j - cols + len(o.SameUnit)
	return k >= 0 && o.SameUnit[k] || k >= -1 && j+1 < cols && o.SameUnit[k+1]
}
