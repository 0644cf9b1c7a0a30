package graph

import (
	"math"

	"github.com/fit32/fit32/lm"
)

// A model is the edges of a problem, in the plane or in space.
//
// The parameters of a pose are its rotation and its displacement from Position. The difference
// of two Positions is taken once, so that precision does not depend on the distance from the origin.
type model interface {
	lm.Model
	// load takes the measurements from p, and sets x to its poses.
	load(p Problem, x []float32)
	// store moves one pose to its parameters.
	store(pose *Pose, params []float32)
}

// displace adds to each coordinate of Position, and leaves the exact rounding error in Remainder.
func (p *Pose) displace(by []float32) {
	for i, b := range by {
		a := p.Position[i]
		sum := a + b
		added := sum - a
		p.Position[i], p.Remainder[i] = sum, (a-(sum-added))+(b-added)
	}
}

// wrap returns the same angle between -π and π.
func wrap(angle float32) float32 {
	if angle <= math.Pi && angle >= -math.Pi {
		return angle
	}
	// Adding this rounds to a whole number. 2π is in two parts, of which the first has exact multiples.
	const rounder, turn = 0x1.8p23, 6.28125
	turns := float32(angle*(1/(2*math.Pi))+rounder) - rounder
	return angle - turns*turn - turns*(2*math.Pi-turn)
}

// planes is the planes of a batch, by column and row. The last column is the residual.
type planes [2*spatialSize + 1][spatialSize][]float32

func (p *planes) bind(b *lm.Batch) {
	for i := range b.Rows {
		p[b.Cols][i] = b.Residual(i)
		for j := 0; b.WantJacobian && j < b.Cols; j++ {
			p[j][i] = b.Jacobian(i, j)
		}
	}
}
