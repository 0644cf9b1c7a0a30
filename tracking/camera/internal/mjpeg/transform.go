package mjpeg

import "math"

// unzigzag gives each coefficient's place in a block. Blocks are stored transposed, with the
// horizontal frequency as the row, which saves the transform one of its two transpositions.
var unzigzag = func() (places [64]uint8) {
	k := 0
	for diagonal := range 15 {
		for i := max(0, diagonal-7); i <= min(diagonal, 7); i++ {
			horizontal, vertical := i, diagonal-i
			if diagonal%2 == 1 {
				horizontal, vertical = vertical, horizontal
			}
			places[k] = uint8(8*horizontal + vertical)
			k++
		}
	}
	return places
}()

// frequencyScales are the factors that butterflies leaves to its caller.
var frequencyScales = func() (scales [8]float32) {
	for k := range scales {
		scales[k] = float32(math.Cos(float64(k)*math.Pi/16) / 2)
	}
	scales[0] = math.Sqrt2 / 4
	return scales
}()

// setScales joins a quantiser with the transform's own factors. The first coefficient's step is
// left out: the decoder applies it, to add mid-grey.
func setScales(scales *[64]float32, quantiser *[64]uint16) {
	for k, place := range unzigzag {
		scales[place] = float32(quantiser[k]) * frequencyScales[place/8] * frequencyScales[place%8]
	}
	scales[0] = 1.0 / 8
}

// inverseDCTGeneric is the plain twin of the kernel in kernels/gen/mjpeg.go. It multiplies a block
// by the scales, transforms it into 8 rows of 8 pixels, rounded and clamped, and clears it.
func inverseDCTGeneric(dst []uint8, stride int, block *[64]int32, scales *[64]float32) {
	var half [8][8]float32
	for v := range half {
		x, used := &half[v], int32(0)
		for u := range x {
			x[u], used = float32(block[8*u+v])*scales[8*u+v], used|block[8*u+v]
		}
		if used != 0 {
			butterflies(x)
		}
	}
	clear(block[:])
	for column := range 8 {
		var x [8]float32
		for v := range x {
			x[v] = half[v][column]
		}
		butterflies(&x)
		for row, grey := range x {
			dst[row*stride+column] = uint8(min(max(int32(grey+0.5), 0), 255))
		}
	}
}

// butterflies is the eight-point inverse cosine transform of Arai, Agui and Nakajima (1988), which
// takes five multiplications once its input is scaled.
func butterflies(x *[8]float32) {
	const cos, sin = 0.9238795325, 0.3826834324 // of π/8
	sum17, difference17 := x[1]+x[7], x[1]-x[7]
	sum53, difference53 := x[5]+x[3], x[5]-x[3]
	shared := (difference53 + difference17) * (2 * cos)
	odd0 := sum17 + sum53
	odd1 := shared - difference53*(2*(cos+sin)) - odd0
	odd2 := (sum17-sum53)*math.Sqrt2 - odd1
	odd3 := shared - difference17*(2*(cos-sin)) - odd2

	sum04, difference04, sum26 := x[0]+x[4], x[0]-x[4], x[2]+x[6]
	turned := (x[2]-x[6])*math.Sqrt2 - sum26
	even0, even1, even2, even3 := sum04+sum26, difference04+turned, difference04-turned, sum04-sum26
	*x = [8]float32{even0 + odd0, even1 + odd1, even2 + odd2, even3 + odd3, even3 - odd3, even2 - odd2, even1 - odd1, even0 - odd0}
}
