package lm

import "github.com/fit32/fit32/f32"

// A Robust is a way for a loss to enter the Jacobian. Both minimise the same cost.
type Robust int

const (
	// Reweight multiplies each block by the root of the loss's slope.
	Reweight Robust = iota
	// Root rescales each block's residual so that its squared norm is its loss,
	// and takes the exact Jacobian of that. It takes bolder steps past a narrow loss.
	Root
)

// A span is the lanes of a batch that share a loss.
type span struct {
	*Batch
	first, end int
}

// plane returns entry (i, j), where column Cols is the residual.
func (s span) plane(i, j int) []float32 { return s.raw.Plane(i, j)[s.first:s.end] }

// scratch returns one of three planes. They held parameters, which the model is done with.
func (s span) scratch(k int) []float32 { return s.raw.Scratch[k*s.Count:][:s.end-s.first] }

// dot sets dst to the inner product of column j with the residual.
func (s span) dot(dst []float32, j int) {
	f32.Mul(dst, s.plane(0, j), s.plane(0, s.Cols))
	for i := 1; i < s.Rows; i++ {
		f32.AddProduct(dst, dst, s.plane(i, j), s.plane(i, s.Cols))
	}
}

// isAbsent reports whether the block in a lane is all zeros, which is how a model leaves one out.
func (s span) isAbsent(lane int) bool {
	for j := s.Cols; j >= 0; j-- {
		for i := range s.Rows {
			if s.plane(i, j)[lane] != 0 {
				return false
			}
		}
	}
	return true
}

// countFlat returns how many blocks lie where their loss has no slope.
func (s span) countFlat(slope []float32) (count int) {
	for _, v := range slope {
		if v == 0 {
			count++
		}
	}
	return count
}

// evaluateLoss returns ρ and ρ', in the first two planes of scratch, and the loss's squared scale.
func (s span) evaluateLoss(loss *Loss, widen float32) (value, slope []float32, squaredScale float32) {
	value, slope, squares := s.scratch(0), s.scratch(1), s.scratch(2)
	squaredScale = loss.scale * widen * loss.scale * widen
	s.dot(squares, s.Cols)
	f32.Affine(squares, 1/squaredScale, squares, 0)
	largest := f32.MaxAbs(squares)
	loss.rho(value, slope, squares)
	if !isFinite(largest) {
		value[0] = largest // a bounded loss must not hide it
	}
	return value, slope, squaredScale
}

// measure sets costs to twice the cost of each block.
func (s span) measure(costs []float32, loss *Loss) {
	if loss.rho == nil {
		s.dot(costs, s.Cols)
		return
	}
	value, _, squaredScale := s.evaluateLoss(loss, 1)
	f32.Affine(costs, squaredScale, value, 0)
}

// robustify changes blocks so that their least-squares model has the gradient of the loss.
func (s span) robustify(value, slope []float32, squaredScale float32, robust Robust) {
	weight := slope
	if robust == Reweight {
		f32.Sqrt(weight, slope)
	} else {
		weight = s.bendAlongResidual(value, slope, squaredScale)
	}
	for j := range s.Cols + 1 {
		for i := range s.Rows {
			f32.Mul(s.plane(i, j), s.plane(i, j), weight)
		}
	}
}

// bendAlongResidual prepares Root. The residual g r, with g² = ρ/s, has the
// Jacobian g (J + (ρ'/g² - 1) r r'J / r'r). It returns g, yet to be applied.
func (s span) bendAlongResidual(value, slope []float32, squaredScale float32) []float32 {
	// A floor under both ρ and s takes g to 1 at a zero residual.
	const floor = 0x1p-40
	squares := s.scratch(2)
	s.dot(squares, s.Cols)
	f32.Affine(squares, 1/squaredScale, squares, floor)
	f32.Affine(value, 1, value, floor)
	f32.Div(value, value, squares)
	bend := slope
	f32.Div(bend, slope, value)
	f32.Affine(bend, 1/squaredScale, bend, -1/squaredScale)
	f32.Div(bend, bend, squares)
	for j := range s.Cols {
		along := squares
		s.dot(along, j)
		f32.Mul(along, along, bend)
		for i := range s.Rows {
			f32.AddProduct(s.plane(i, j), s.plane(i, j), s.plane(i, s.Cols), along)
		}
	}
	f32.Sqrt(value, value)
	return value
}
