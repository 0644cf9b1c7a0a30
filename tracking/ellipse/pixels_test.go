package ellipse

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/require"
)

// atPageEnd returns n values that end where memory does, so that a kernel faults if it runs over.
func atPageEnd[T uint8 | float32](t *testing.T, rng *rand.Rand, n int, low, high float32) []T {
	memory := testkit.Guarded[T](t, n)
	values := memory[len(memory)-n:]
	for i := range values {
		values[i] = T(low + (high-low)*rng.Float32())
	}
	return values
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	bytes := func(n int) []uint8 { return atPageEnd[uint8](t, rng, n, 0, 255.9) }
	floats := func(n int, low, high float32) []float32 { return atPageEnd[float32](t, rng, n, low, high) }
	for n := pixelVector; n < pixelVector+trials(40); n++ {
		invert := uint32(n%2) * math.MaxUint32
		upper, lower, halves, wantHalves := bytes(2*n), bytes(2*n), bytes(n), make([]uint8, n)
		halve(halves, upper, lower)
		halveGeneric(wantHalves, upper, lower)
		require.Equal(t, wantHalves, halves)

		got, want := floats(n, 0, 0), make([]float32, n)
		widen(got, halves, invert)
		widenGeneric(want, halves, invert)
		require.Equal(t, want, got)

		stride := n + 2*margin
		cells, centre := floats((2*margin+1)*stride-margin, 0, 255), margin*stride+margin
		highest := scoreBlobs(got, cells, centre, stride, margin, 3*stride-3, 3*stride+3, margin*stride, blackOffset)
		wantHighest := scoreBlobsGeneric(want, cells, centre, stride, margin, 3*stride-3, 3*stride+3, margin*stride, blackOffset)
		require.InDeltaSlice(t, want, got, 1e-5)
		require.InDelta(t, wantHighest, highest, 1e-5)

		x, y, nx, ny, pixels := floats(n, -4, 14), floats(n, -4, 14), floats(n, -1, 1), floats(n, -1, 1), bytes(8*11+9)
		sampleAcross(got, x, y, nx, ny, 1.5, 0.7, pixels, 11-2, 11, invert, 7.9999, 7.9999)
		sampleAcrossGeneric(want, x, y, nx, ny, 1.5, 0.7, pixels, 11-2, 11, invert, 7.9999, 7.9999)
		require.InDeltaSlice(t, want, got, 1e-3)

		cappedSquares(got, x, y, 5, 4, 0.03, 0.01, 0.05, 2, 9)
		cappedSquaresGeneric(want, x, y, 5, 4, 0.03, 0.01, 0.05, 2, 9)
		require.InDeltaSlice(t, want, got, 1e-4)

		strip, strongest := floats(7*rays, 0, 255), floats(rays, 0, 1e-3)
		wantStrongest := slices.Clone(strongest)
		keepStronger(strongest, strip, 20, 15, uint32(n%32))
		keepStrongerGeneric(wantStrongest, strip, 20, 15, uint32(n%32))
		require.Equal(t, wantStrongest, strongest)
	}
}

func TestSamplesStayInThePicture(t *testing.T) {
	for _, width := range []int{minFrameSide, 9, 4097, maxFrameSide} {
		frame := image.Gray{Pix: atPageEnd[uint8](t, rand.New(rand.NewPCG(7, 8)), 8*width, 9, 9), Stride: width, Rect: image.Rect(0, 0, width, 8)}
		p, _ := pictureOf(&frame, false)
		var f fan
		places := []float32{-inf, -1e30, -1, 0, float32(width - 1), 1e30, inf, nan}
		for i := range rays {
			f.x[i], f.y[i] = places[i%8], places[i/8]
		}
		var greys [rays]float32
		p.sample(greys[:], &f, 0, 0)
		require.Equal(t, slices.Repeat([]float32{9}, rays), greys[:])
	}
}

func TestNthSmallestAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for range trials(500) {
		values := make([]float32, 1+rng.IntN(rays))
		for i := range values {
			values[i] = float32(rng.IntN(20))
		}
		n, sorted := rng.IntN(len(values)), slices.Sorted(slices.Values(values))
		require.Equal(t, sorted[n], nthSmallest(values, n))
		require.ElementsMatch(t, sorted[:n], values[:n])
	}
}

// Any small frame, seen twice so that the tracker also follows what it found, gives a finite result.
func FuzzTrack(f *testing.F) {
	f.Add(newCanvas(40, 30, 200).disc(round(20, 15, 7), 30).Pix, uint8(40), false)
	f.Add(newCanvas(33, 9, 100).noise(60, 1).Pix, uint8(33), true)
	f.Fuzz(func(t *testing.T, pixels []byte, width uint8, bright bool) {
		w := max(minFrameSide, int(width))
		h := min(len(pixels)/w, 256)
		tracker := newTestTracker(t, w, max(minFrameSide, h), TrackerOptions{Bright: bright})
		for range 2 {
			r := tracker.Track(&image.Gray{Pix: pixels, Stride: w, Rect: image.Rect(0, 0, w, h)})
			require.True(t, finite(r.CX+r.CY+r.A+r.B+r.Angle+r.RMS) && r.Status.HasFit() == (r.B > 0), "%+v", r)
		}
	})
}
