package pointfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// originSample is the number of leading points whose median is the origin. A
// median, because a stray (0, 0) must not drag the origin away from the data.
const originSample = 255

// A builder collects a frame, moving it to its origin on the way.
type builder struct {
	content Content
	set     Set
	head    [][3]float64 // points that wait for the origin
}

func (b *builder) reset() {
	b.set = Set{X: b.set.X[:0], Y: b.set.Y[:0], Z: b.set.Z[:0]}
	b.head = b.head[:0]
}

// add adds a point whose missing coordinates are NaN.
func (b *builder) add(p [3]float64) error {
	isNumber := func(v float64) bool { return !math.IsNaN(v) }
	switch {
	case !slices.ContainsFunc(p[:b.content], isNumber): // how depth cameras and data frames write "no point"
	case slices.ContainsFunc(p[:b.content], math.IsNaN):
		return errors.New("a point lacks one of its coordinates; fill it in, or remove the point")
	case len(b.set.X) == MaxPoints:
		return fmt.Errorf("a frame has more than the limit of %d points", MaxPoints)
	case len(b.set.X) > 0:
		b.store(p)
	default:
		if b.head = append(b.head, p); len(b.head) == originSample {
			b.finish()
		}
	}
	return nil
}

func (b *builder) store(p [3]float64) {
	s := &b.set
	s.X = append(s.X, float32(p[0]-s.Origin[0]))
	s.Y = append(s.Y, float32(p[1]-s.Origin[1]))
	if b.content == Points3D {
		s.Z = append(s.Z, float32(p[2]-s.Origin[2]))
	}
}

// finish chooses the origin, if that is still to do, and returns the frame.
func (b *builder) finish() *Set {
	for axis := 0; axis < int(b.content) && len(b.head) > 0; axis++ {
		var values [originSample]float64
		for i, p := range b.head {
			values[i] = p[axis]
		}
		slices.Sort(values[:len(b.head)])
		b.set.Origin[axis] = values[len(b.head)/2]
	}
	for _, p := range b.head {
		b.store(p)
	}
	b.head = b.head[:0]
	return &b.set
}
