package step

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// A norm is built up from pieces: cheaply as a sum of squares, and apart from that for those out of its range.
type norm struct{ squares, others float32 }

// addSquares adds a piece by its sum of squares, and reports whether that was in range.
func (n *norm) addSquares(squares float32) bool {
	inRange := squares > 0x1p-80 && squares < 0x1p100
	if inRange {
		n.squares += squares
	}
	return inRange
}

func (n *norm) addScaled(piece []float32) { n.others = hypot(n.others, f32.Norm(piece)) }

func (n *norm) value() float32 { return hypot(sqrt(n.squares), n.others) }

// gatherNorms sums what the shares found in the rest's columns.
func (e *Engine) gatherNorms(shares int) {
	if w := &e.shares[0]; shares == 1 && len(e.Blocks) == 0 && len(w.sharedNorms) == e.Cols {
		for k, j := range e.Lead.Shared {
			e.norms[j], e.gradient[j] = w.sharedNorms[k].value(), w.sharedGradient[k]
		}
		return
	}
	clear(e.norms)
	clear(e.gradient)
	if len(e.Blocks) > 0 {
		for w := range shares {
			if f32.Add(e.norms, e.norms, e.shares[w].squares); e.wantGradient {
				f32.Add(e.gradient, e.gradient, e.shares[w].gradient)
			}
		}
		f32.Sqrt(e.norms, e.norms)
		e.mendNorms()
	}
	for w := range shares {
		for k, j := range e.Lead.Shared {
			e.norms[j] = hypot(e.norms[j], e.shares[w].sharedNorms[k].value())
			e.gradient[j] += e.shares[w].sharedGradient[k]
		}
	}
}

// mendNorms takes again, with scaling, the norms whose squares may have left the range.
func (e *Engine) mendNorms() {
	const sound = -1
	again, needed := e.damping, false
	for j, norm := range e.norms {
		again[j] = sound
		if norm < 0x1p-40 || norm > math.MaxFloat32 {
			again[j], e.norms[j], needed = 0, 0, true
		}
	}
	for k := 0; needed && k < len(e.Blocks); k++ {
		b := &e.Blocks[k]
		for col, j := range e.ColumnsOf(b) {
			if again[j] != sound {
				e.norms[j] = hypot(e.norms[j], f32.Norm(e.block(b).Col(col)))
			}
		}
	}
}

// hypot is for two numbers that are not negative.
func hypot(a, b float32) float32 {
	if a < b {
		a, b = b, a
	}
	if b == 0 {
		return a
	}
	ratio := b / a
	return a * sqrt(1+ratio*ratio)
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
