// Package simd holds the hand tracker's inner loops. Each exported function runs generated NEON or AVX2, or else
// the plain twin in this package, whose comment is its contract. None checks its arguments.
package simd

import "math"

const (
	// NoDepth stands for a cell with no measurement. It is farther than any, so a minimum passes over it.
	NoDepth = 1e6
	// FarOutline is the distance, in cells, of one that no outline has reached.
	FarOutline = 64
)

// The kernels on pixels go over len(dst) cells. Neighbours come as shifted slices of one grid.

// clipGeneric turns a sensor's steps into depths z, and keeps those between near and far that lie before a plane:
// z (slope ray + offset) < 1.
func clipGeneric(dst []float32, steps []int32, rays []float32, unit, near, far, slope, offset float32) {
	for i := range dst {
		z := float32(steps[i]) * unit
		if dst[i] = NoDepth; z > near && z < far && z*(slope*rays[i]+offset) < 1 {
			dst[i] = z
		}
	}
}

// fillDropoutsGeneric gives a cell with no depth the third nearest of its four neighbours, which is a depth if three
// of them have one.
func fillDropoutsGeneric(dst, here, left, right, up, down []float32) {
	for i := range dst {
		if dst[i] = here[i]; here[i] >= NoDepth {
			dst[i] = max(min(left[i], right[i]), min(up[i], down[i]), min(max(left[i], right[i]), max(up[i], down[i])))
		}
	}
}

// nearerGeneric writes 1 where the depth is less than the limit, and 0 elsewhere.
func nearerGeneric(dst, depth []float32, limit float32) {
	for i := range dst {
		if dst[i] = 0; depth[i] < limit {
			dst[i] = 1
		}
	}
}

// markOutlineGeneric starts the distances to the outline of a mask of zeros and ones, which runs between cells:
// 0.5 beside it, 1.5 two cells to its left or right, and FarOutline elsewhere.
func markOutlineGeneric(dst, here, left, right, up, down, farLeft, farRight []float32) {
	for i := range dst {
		switch h := here[i]; {
		case h != left[i] || h != right[i] || h != up[i] || h != down[i]:
			dst[i] = 0.5
		case h != farLeft[i] || h != farRight[i]:
			dst[i] = 1.5
		default:
			dst[i] = FarOutline
		}
	}
}

// markBreaksGeneric starts the distances to where surfaces end: FarOutline for a cell whose depth z is within
// step + growth z of all four neighbours', and 0 for any other.
func markBreaksGeneric(dst, here, left, right, up, down []float32, step, growth float32) {
	for i := range dst {
		z := here[i]
		if dst[i] = 0; z < NoDepth && max(max(left[i], right[i], up[i], down[i])-z, z-min(left[i], right[i], up[i], down[i]))-growth*z < step {
			dst[i] = FarOutline
		}
	}
}

// spreadGeneric lowers a row of distances to those through the next row: straight across, and one and three cells
// to either side.
func spreadGeneric(dst, here, across, left, right, farLeft, farRight []float32) {
	const sqrt10 = 3.1622777
	for i := range dst {
		// Numbers that are not negative order as their bits do, and integers need no check for NaN.
		bits := math.Float32bits
		near := math.Float32frombits(min(bits(left[i]), bits(right[i]))) + math.Sqrt2
		far := math.Float32frombits(min(bits(farLeft[i]), bits(farRight[i]))) + sqrt10
		dst[i] = math.Float32frombits(min(bits(here[i]), bits(across[i]+1), bits(near), bits(far)))
	}
}

// negateInsideGeneric changes the sign of each distance where solid is positive.
func negateInsideGeneric(dst, distance, solid []float32) {
	for i := range dst {
		if dst[i] = distance[i]; solid[i] > 0 {
			dst[i] = -dst[i]
		}
	}
}
