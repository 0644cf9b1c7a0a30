package lstsq

import (
	"math"
	"math/rand/v2"
	"runtime"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/structure"
)

// noise is the singular value, for columns of unit norm, that rounding alone can give a singular matrix.
const noise = 5e-7

// settleRank factors the matrix, and looks for dependences that no one pivot showed. One that is
// spread over n columns, like the free constant of a gradient field, leaves a pivot of about
// √n times the noise, so the tolerance is raised until the columns that are kept are sound.
func (p *Problem) settleRank() (err error) {
	if err = p.refactor(p.options); err != nil || !p.isSingular() {
		return err
	}
	options, most := p.options, 8*noise*float32(math.Sqrt(float64(p.a.Cols)))
	for options.RankTolerance = 16 * noise; options.RankTolerance <= most; options.RankTolerance *= 4 {
		if err = p.refactor(options); err != nil || !p.isSingular() {
			p.options = options
			return err
		}
	}
	p.NearlySingular = true
	return p.refactor(p.options)
}

// refactor frees the last workspace before it takes another, since the memory limit counts one.
func (p *Problem) refactor(options structure.Options) (err error) {
	if p.qr != nil {
		p.qr = nil
		runtime.GC()
	}
	p.qr, err = p.factor(options)
	return err
}

// isSingular estimates the least singular value of the independent columns, by inverse iteration.
func (p *Problem) isSingular() bool {
	qr := p.qr
	x, y := make([]float32, p.a.Cols), make([]float32, qr.Rank())
	random := rand.New(rand.NewPCG(1, 2))
	for j := range x {
		x[j] = float32(random.NormFloat64())
	}
	for round := 0; round < 2 && len(y) > 0; round++ {
		f32.Affine(x, 1/f32.Norm(x), x, 0)
		f32.Mul(x, x, p.norms)
		if qr.SolveRT(y, x) == structure.NotFinite {
			return true
		}
		f32.Affine(y, 1/f32.Norm(y), y, 0)
		if qr.SolveR(x, y) == structure.NotFinite {
			return true
		}
		f32.Mul(x, x, p.norms)
		if !(f32.Norm(x) < 1/noise) {
			return true
		}
	}
	return false
}
