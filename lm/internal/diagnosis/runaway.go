package diagnosis

import (
	"cmp"

	"github.com/fit32/fit32/f32"
)

// findWeakest sets Step to the weakest direction of the last Factor, with |Dp| = 1, and returns its strength.
func (f *Fit) findWeakest() float32 { return Weakest(f.Reader, f.Step, f.Norms) }

// Weakest sets p to the weakest direction of R, with |Dp| = 1, by inverse iteration. It returns |Rp|.
func Weakest(r Triangle, p, norms []float32) (strength float32) {
	const iterations = 2
	state := uint32(1)
	for j := range p {
		state = state*1664525 + 1013904223 // any start without a pattern will do
		p[j] = float32(int32(state))
	}
	length := f32.Norm(p)
	for range iterations {
		f32.Affine(p, 1/length, p, 0)
		f32.Mul(p, p, norms)
		r.SolveRT(p)
		r.SolveR(p)
		f32.Mul(p, p, norms)
		length = f32.Norm(p)
	}
	for j, norm := range norms {
		if norm > 0 {
			p[j] = p[j] / length / norm
		}
	}
	return 1 / sqrt(length)
}

// mayRunOff reports whether parameter j is one to look at. An open translation or rotation has been left where it was.
func (f *Fit) mayRunOff(j int) bool { return f.inStart(j) >= 0 && f.IsFree(j) && !f.SharesUnit(j) }

// bearsOnFit reports whether the rows that parameter j touches hold enough of the cost to speak for the whole fit.
func (f *Fit) bearsOnFit(j int) bool {
	const leastShare = 1.0 / 16
	s, ok := f.Survey(j)
	return ok && s.Touched >= leastShare*s.Squares && s.Touched > 0
}

func (f *Fit) markRunaway(j int) { f.Runaways[f.inStart(j)/32] |= 1 << (f.inStart(j) % 32) }

// Each faint parameter costs passes over the model, and a large scene may have thousands that nothing sees.
const mostFaint = 8

// isOnPlateau looks for parameters that have next to no effect, and are not at a minimum along their own axes.
func (f *Fit) isOnPlateau() (found bool) {
	f.faint = f.held[:0]
	for j, norm := range f.Norms {
		if len(f.faint) < mostFaint && norm*f.size(j) <= levelCosine*f.residual() && f.mayRunOff(j) {
			if f.faint = append(f.faint, j); f.bearsOnFit(j) && !f.isAxisMinimum(j) {
				f.markRunaway(j)
				found = true
			}
		}
	}
	return found
}

// size returns the magnitude that parameter j is known to take.
func (f *Fit) size(j int) float32 { return cmp.Or(max(abs(f.X[j]), abs(f.start(j))), 1) }

// isAxisMinimum moves parameter j ever farther to each side, until the cost changes. At a minimum it rises on both: soon,
// or as the Jacobian foretells. It never changes if the model does not use the parameter. Anything else is a plateau.
func (f *Fit) isAxisMinimum(j int) bool {
	const soon = 0.5 // of the parameter's size
	visible, rises := max(f.Rounding, flat*f.Cost), 0
	clear(f.Step)
	for _, sign := range [...]float32{1, -1} {
		for _, share := range [...]float32{1.0 / 64, soon, 63.0 / 64, 1, 8, 0x1p9, 0x1p18, 0x1p30} {
			f.Step[j] = sign * share * f.size(j)
			rise, ok := f.Rise()
			if ok && abs(rise) <= visible {
				continue
			}
			if ok && rise < 0 || share > soon && f.Norms[j]*abs(f.Step[j]) < sqrt(visible) {
				return false
			}
			rises++
			break
		}
	}
	return rises != 1
}

// isInEndlessValley is for the weak direction in Step. It tells a runaway from a singular minimum, whose
// cost rises along it; and from a redundant parameter or a poor design, which are as weak everywhere.
func (f *Fit) isInEndlessValley(strength float32) bool {
	// The leader is the parameter that changes most for its size. It moves out by this share of itself, and the others follow.
	const stride = 1.0 / 16
	leader, most := 0, float32(0)
	for j, p := range f.Step {
		if change := p / f.X[j]; abs(p)*f.Norms[j] >= leastPart && f.X[j] != 0 && abs(change) > abs(most) && f.mayRunOff(j) {
			leader, most = j, change
		}
	}
	if most == 0 {
		return false
	}
	f32.Affine(f.Step, stride/most, f.Step, 0)
	for j, p := range f.Step {
		if abs(p) > stride/4*abs(f.X[j]) && f.mayRunOff(j) {
			f.markRunaway(j)
		}
	}
	rise, ok := f.Rise()
	if ok {
		var fall float32
		fall, ok = f.Factor(f.Point, far*f.Resolution(), append(f.held[:0], leader))
		// The difference of two large costs has more rounding than the cost at X.
		ok = ok && rise-fall <= flat*(f.Cost+rise)+f.Rounding*sqrt(1+abs(rise)/f.Cost)
	}
	if ok = ok && f.isStrongerElsewhere(strength) && f.bearsOnFit(leader); !ok {
		clear(f.Runaways)
		f.Factor(f.X, 1, nil) // for the norms at X
	}
	return ok
}

// isStrongerElsewhere reports whether the data determine every direction at the start, or at a plain point, and far better than at X.
func (f *Fit) isStrongerElsewhere(strength float32) bool {
	const sure = 0.05 // no error of finite differences makes an open direction this strong
	copy(f.Point[copy(f.Point, f.X[:len(f.X)-len(f.Start)]):], f.Start)
	for _, magnitude := range [...]float32{0, 1, 1.0 / 32, 32} { // the start, and then points of three sizes
		for j := 0; magnitude > 0 && j < len(f.X); j++ {
			if f.Point[j] = f.X[j]; f.mayRunOff(j) {
				f.Point[j] = magnitude * sqrt(float32(j%16+2)/2) // no two neighbours alike, or in a simple ratio
			}
		}
		f.Project(f.Point)
		if _, ok := f.Factor(f.Point, epsilon, nil); ok && f.hasNoEmptyColumn() && f.findWeakest() > max(far*strength, far*f.Resolution(), min(2*f.DerivativeError(), sure)) {
			return true
		} else if f.IsManifold {
			break
		}
	}
	return false
}

// hasNoEmptyColumn reports whether the parameters marked as runaways all have an effect. Inverse iteration passes over one that has none.
func (f *Fit) hasNoEmptyColumn() bool {
	for k, norm := range f.Norms[len(f.X)-len(f.Start):] {
		if norm == 0 && f.Runaways[k/32]&(1<<(k%32)) != 0 {
			return false
		}
	}
	return true
}
