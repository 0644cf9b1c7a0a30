package propose

import (
	"math"
	"math/rand/v2"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/tracking/hand/internal/anatomy"
	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

// Random is a seeded source of float32 numbers. Its zero value is ready.
type Random struct{ rand.PCG }

// Uniform returns a number from low up to high.
func (r *Random) Uniform(low, high float32) float32 {
	return low + (high-low)*float32(r.Uint64()>>40)/(1<<24)
}

// Normal returns a number of mean 0 and variance 1, from a bell that ends at about 3.5.
func (r *Random) Normal() float32 {
	bits := r.Uint64()
	return (float32(bits&0xffff+bits>>16&0xffff+bits>>32&0xffff+bits>>48)/(1<<16) - 2) * 1.7320508
}

// Below returns a whole number from 0 to n-1.
func (r *Random) Below(n int) int { return int(r.Uint64() >> 32 * uint64(n) >> 32) }

// Exemplar sets the angles and orientation of s to those of the index's entry with this number, in a view's frame.
// The index stores no pose: each is drawn again from its number.
func Exemplar(number int, s *anatomy.State) {
	var r Random
	r.Seed(uint64(number)*0x9e3779b97f4a7c15, 32)
	var terms [anatomy.PriorAngles]float32
	for i := range terms {
		terms[i] = 0.8 * r.Normal()
	}
	s.Draw(terms)
	// A normal distribution favours half-bent fingers, while people mostly hold each straight or folded.
	if style := r.Below(10); style < 7 {
		folded, fan := [...]float32{0, 0, 0.3, 0.5, 0.5, 0.8, 1}[style], r.Uniform(0, 1.6)
		for digit := 1; digit < anatomy.Digits; digit++ {
			spread := anatomy.FingerAngle(digit, anatomy.Spread)
			if r.Uniform(0, 1) < folded*[...]float32{1: 0.7, 2: 1, 3: 1.2, 4: 1.1}[digit] {
				s.Bend(digit, r.Uniform(0.7, 1.5), r.Uniform(1.3, 1.8))
			} else {
				lean := r.Uniform(0, 1)
				s.Bend(digit, lean*lean*lean-0.15+0.2*r.Uniform(0, 1), r.Uniform(0, 0.35))
				s.Params[spread] = fan*[...]float32{1: 0.17, 2: -0.02, 3: -0.15, 4: -0.38}[digit] + 0.08*r.Normal()
			}
		}
		if r.Uniform(0, 1) > 0.2+0.7*folded {
			s.PlaceThumb(r.Uniform(0.1, 0.9), r.Uniform(0.5, 1.4), r.Uniform(-0.1, 0.3))
		}
	}
	s.Params[anatomy.ArmFlex] = r.Uniform(-1.4, 0.9) // a raised hand is often bent back, with the arm behind it
	// The line of sight is uniform over the sphere, less the cones in which the arm hides the hand or points at the camera.
	away := r.Uniform(-0.92, 0.85)
	roll, sin, cos := [1]float32{r.Uniform(0, 2*math.Pi)}, [1]float32{}, [1]float32{}
	f32.SinCos(sin[:], cos[:], roll[:])
	s.Base = geom.Identity()
	s.Base.Turn(geom.AxisX, away, geom.Sqrt(1-away*away))
	s.Base.Turn(geom.AxisY, sin[0], cos[0])
}
