package graph

import (
	"math"

	"github.com/fit32/fit32/lm"
)

// A model is the formula of an edge, in the plane or in space. To it, a point or the world is a pose that is not turned.
//
// It takes the position's error as Ra'(gap + displacements + Rb lever - (Ra - I) z). No term of that
// is large if z is a far-away coordinate measured from the world.
type model interface {
	// load takes the weights of one link.
	load(link int, e *Edge)
	prepare(x []float32)
	evaluate(p *planes, first, count, rows int, wantJacobian bool)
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

// planes is the planes of an edge between two poses, by column and row. The last column is the residual.
type planes [2*spatialSize + 1][spatialSize][]float32

type workerPlanes struct {
	planes
	// unused stands for the rows and columns that a point or the world lacks.
	unused [lm.MaxBatch]float32
}

func (s *scene) bind(b *lm.Batch) *planes {
	w, fromSize := &s.workers[b.Worker], b.Cols-b.Rows
	for i := range s.poseSize {
		for j := range 2*s.poseSize + 1 {
			plane := w.unused[:b.Count]
			switch {
			case i >= b.Rows:
			case j == 2*s.poseSize:
				plane = b.Residual(i)
			case !b.WantJacobian:
			case j < fromSize:
				plane = b.Jacobian(i, j)
			case j >= s.poseSize && j < s.poseSize+b.Rows:
				plane = b.Jacobian(i, fromSize+j-s.poseSize)
			}
			w.planes[j][i] = plane
		}
	}
	return &w.planes
}
