package lm

import "github.com/fit32/fit32/f32"

// leastDamping gives a column of zeros a step of zero. Where it is squared, the square must not vanish.
func (m Method) leastDamping() float32 {
	if m >= QRCholesky {
		return 1e-18
	}
	return 1e-37
}

// Damp keeps the scale up to date with the column norms, and gives the rows of damping.
func (s *source) Damp(worker int, dst []float32, first int, norms, gradient []float32) {
	w, scale := &s.workers[worker], s.scale[first:][:len(dst)]
	least := s.options.Method.leastDamping()
	if watched := first - s.watch.first; watched >= 0 && len(s.watch.norms) > 0 && !s.isAside {
		copy(s.watch.norms[watched:], norms)
	}
	largest := s.follow(dst, scale, norms, least)
	if !isFinite(largest) {
		w.notFinite = true
		f32.Fill(dst, 1)
		return
	}
	if s.raisesScale { // every parameter is watched
		f32.Max(scale, scale, s.watch.leastScale[first:][:len(scale)])
		f32.Affine(dst, s.rootLambda, scale, least)
	}
	s.hold(dst, first, gradient)
	w.largest, w.squaredSize = max(w.largest, largest), w.squaredSize+squaredProduct(norms, norms, s.x[first:][:len(dst)])
}

// follow brings the scale up to date with the norms, if they are finite, and sets the damping. It returns the largest norm.
func (s *source) follow(damping, scale, norms []float32, least float32) (largest float32) {
	follows := s.decay < 1 || s.options.Scaling == Marquardt
	if len(norms) <= fewColumns {
		for j, norm := range norms {
			if !(norm <= largest) {
				if largest = norm; !isFinite(norm) {
					break
				}
			}
			if scale[j] *= s.decay; follows && norm > scale[j] {
				scale[j] = norm
			}
			damping[j] = s.rootLambda*scale[j] + least
		}
		return largest
	}
	if largest = f32.MaxAbs(norms); !isFinite(largest) {
		return largest
	}
	if s.decay < 1 {
		f32.Affine(scale, s.decay, scale, 0)
	}
	if follows {
		f32.Max(scale, scale, norms)
	}
	f32.Affine(damping, s.rootLambda, scale, least)
	return largest
}
