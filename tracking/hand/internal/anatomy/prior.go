package anatomy

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/simd"
)

// PriorAngles counts the angles that the pose prior is about: all of them, from FirstAngle on.
const PriorAngles = PoseParams - FirstAngle

// Unlikeliness is the squared Mahalanobis distance of a pose's angles from the mean pose, under a normal
// distribution that ties all the digits together. It writes the terms whose squares it sums to rows.
func (s *State) Unlikeliness(rows *[PriorAngles]float32) (sum float32) {
	var offsets [PriorAngles]float32
	f32.Sub(offsets[:], s.Params[FirstAngle:PoseParams], priorMean[:])
	simd.Transform(rows, &priorColumns, &offsets)
	return f32.Dot(rows[:], rows[:])
}

// priorColumns is PriorRoot by columns.
var priorColumns = func() (columns [PriorAngles][PriorAngles]float32) {
	for i := range PriorRoot {
		for j, entry := range PriorRoot[i] {
			columns[j][i] = entry
		}
	}
	return columns
}()

// Draw sets the angles to those whose terms in [State.Unlikeliness] are given, and then brings them within their
// limits. Terms of unit variance draw a pose from the prior.
func (s *State) Draw(terms [PriorAngles]float32) {
	for i := PriorAngles - 1; i >= 0; i-- {
		for j := i + 1; j < PriorAngles; j++ {
			terms[i] -= PriorRoot[i][j] * terms[j]
		}
		terms[i] /= PriorRoot[i][i]
		r := &Ranges[FirstAngle+i]
		s.Params[FirstAngle+i] = min(max(priorMean[i]+terms[i], r.Low), r.High)
	}
}
