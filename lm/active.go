package lm

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// Active returns a plane of ones. Setting a lane to zero switches its block off at these parameters, as
// when a sample falls outside its picture. The block's other planes may then hold anything, and it is
// not counted as data. A step is judged by the blocks that are on at both of its ends.
func (b *Batch) Active() []float32 {
	plane := b.active[:b.Count:b.Count]
	if !b.usesActive {
		b.usesActive = true
		f32.Fill(plane, 1)
	}
	return plane
}

// clearOff gives rows of zeros to the blocks that are off.
func (b *Batch) clearOff(withJacobian bool) {
	active := b.active[:b.Count]
	if f32.Dot(active, active) == float32(b.Count) && f32.MaxAbs(active) == 1 {
		return
	}
	planes, stride := b.Planes()
	if planes = planes[:(b.Cols+1)*b.Rows*stride]; !withJacobian {
		planes = planes[b.Cols*b.Rows*stride:]
	}
	for lane, on := range active {
		for at := lane; on == 0 && at < len(planes); at += stride {
			planes[at], b.hasOff = 0, true
		}
	}
}

// The cost of a block that is off is minus zero, which no sum notices and no other block has.
const offBits = 1 << 31

func markOff(costs, active []float32) {
	for lane, on := range active {
		if on == 0 {
			costs[lane] = math.Float32frombits(offBits)
		}
	}
}
