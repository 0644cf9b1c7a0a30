package lm

import "math"

// These are the plain Go twins of the package's kernels. The assembly checks no lengths.

// sumAndFallGeneric sets sums[0] to the sum of after, and sums[1] to that of before - after, which resolves changes far
// below the rounding error of either sum. That leaves out the blocks that are off in either, whose costs have a sign bit.
func sumAndFallGeneric(sums *[4]float32, before, after []float32) {
	const run = 128 // sums of runs keep the rounding error down, as lanes do
	*sums = [4]float32{}
	for first := 0; first < len(before); first += run {
		var total, fall float32
		for k, a := range before[first:min(first+run, len(before))] {
			b := after[first+k]
			if total += b; (math.Float32bits(a)|math.Float32bits(b))&offBits == 0 {
				fall += a - b
			}
		}
		sums[0], sums[1] = sums[0]+total, sums[1]+fall
	}
}

// followNormsGeneric sets scale to max(decay scale, share norms), and damping to rootLambda scale + least.
// sums[0] gets |norms x|², and sums[4] the largest norm, or a NaN if there is one.
func followNormsGeneric(sums *[8]float32, damping, scale, norms, x []float32, decay, share, rootLambda, least float32) {
	var squares float32
	var largest uint32 // norms are in the order of their bits, with NaN last
	for j, norm := range norms[:len(damping)] {
		if scale[j] *= decay; share*norm > scale[j] {
			scale[j] = share * norm
		}
		damping[j] = rootLambda*scale[j] + least
		squares, largest = squares+(norm*x[j])*(norm*x[j]), max(largest, math.Float32bits(norm))
	}
	sums[0], sums[4] = squares, math.Float32frombits(largest)
}

// addAndBoundGeneric sets dst to a + b, and returns its largest magnitude, or a NaN if it has one.
func addAndBoundGeneric(dst, a, b []float32) float32 {
	var largest uint32 // magnitudes are in the order of their bits, with NaN last
	for j := range dst {
		dst[j] = a[j] + b[j]
		largest = max(largest, math.Float32bits(abs(dst[j])))
	}
	return math.Float32frombits(largest)
}
