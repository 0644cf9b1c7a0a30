package step

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/lanewise"
	"github.com/fit32/fit32/internal/testkit"
)

func TestLatentKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	// random returns floats that end at an unreadable page.
	random := func(n int) []float32 {
		x := testkit.Guarded[float32](t, n)
		for i := range x {
			x[i] = 2*rng.Float32() - 1
		}
		return x[len(x)-n:]
	}
	for trial := range 40 {
		lanes, rows, cols := 8*(1+trial%5), 1+trial%mostShortRows, 1+trial%3
		diagonal, r, a := random(lanes), random((2*cols-1)*lanes), random((1+cols)*rows*lanes)
		scales := make([]float32, lanes)
		for lane := range lanes {
			scales[lane] = []float32{1, 0, 1e-35, 1e35, 1e-14, 1e14}[rng.IntN(6)]
			diagonal[lane] *= diagonal[lane] * scales[lane] * float32(rng.IntN(2))
			for k := range rows {
				a[k*lanes+lane] = a[k*lanes+lane]*scales[lane] + 0 // never a negative zero
			}
		}
		norms, wantNorms := random(lanes), random(lanes)
		normShort(norms, a, rows)
		normShortGeneric(wantNorms, a, rows)
		for lane, want := range wantNorms {
			require.InDelta(t, want, norms[lane], 1e-6*float64(scales[lane]))
		}
		kernel, twin := eliminateShort, eliminateShortGeneric
		if rows > 1 && trial >= 20 {
			kernel, twin = triangulateShort, triangulateShortGeneric
			copy(r, norms)
		}
		wantDiagonal, wantR, wantA := slices.Clone(diagonal), slices.Clone(r), slices.Clone(a)
		kernel(diagonal, r, 2*lanes, a, rows*lanes, rows, cols)
		twin(wantDiagonal, wantR, 2*lanes, wantA, rows*lanes, rows, cols)
		require.InDeltaSlice(t, wantR, r, 2e-6)
		require.InDeltaSlice(t, wantA, a, 2e-6)
		for lane, want := range wantDiagonal {
			require.InDelta(t, want, diagonal[lane], 1e-6*float64(scales[lane]))
		}
		a[0] = float32(math.NaN())
		kernel(make([]float32, lanes), r, 2*lanes, a, rows*lanes, rows, cols)
		require.True(t, math.IsNaN(float64(f32.MaxAbs(r))))

		got, want, from, planes, x := random(lanes), random(lanes), random(lanes), random(trial%4*lanes), random(5)
		require.InDelta(t, dampingExcessGeneric(from[trial%8:], want[trial%8:]), dampingExcess(from[trial%8:], want[trial%8:]), 1e-7)
		columns := []int32{4, 0, 2}[:trial%4]
		subtractPlanes(got, -1, from, planes, x, columns)
		subtractPlanesGeneric(want, -1, from, planes, x, columns)
		require.InDeltaSlice(t, want, got, 1e-6)
	}
}

// Both ways of eliminating a tile are orthogonal, so they keep the inner products of its columns, with whatever damping they applied.
func TestSlightDampingIsLeftOutUnlessABlockNeedsIt(t *testing.T) {
	const lanes, count, rows, latent, cols = 16, 13, 3, 2, 5
	for _, c := range []struct {
		damping, apart float32 // apart is how far one block's latent columns are from being equal
		isUndamped     bool
	}{{1e-3, 1, true}, {0.5, 1, false}, {1e-3, 1e-2, false}, {1e-3, 0, false}} {
		rng := rand.New(rand.NewPCG(1, 1))
		j, r := tile{make([]float32, rows*cols*lanes), rows, cols, lanes}, tile{make([]float32, latent*cols*lanes), latent, cols, lanes}
		for k := range j.planes {
			if k%lanes < count {
				j.planes[k] = rng.Float32()
			}
		}
		for i := range rows {
			j.plane(i, 1)[5] = j.plane(i, 0)[5] + c.apart*float32(i-1)
		}
		for k := range latent {
			f32.Fill(r.plane(k, k), c.damping)
			lanewise.Norm(r.plane(k, k+1), j.column(k))
		}
		product := func(t *tile, firstRow, a, b, lane int) (sum float32) {
			for i := firstRow; i < t.rows; i++ {
				sum += t.plane(i, a)[lane] * t.plane(i, b)[lane]
			}
			return sum
		}
		before, w, used := tile{slices.Clone(j.planes), rows, cols, lanes}, worker{}, latent
		w.batch.Count, w.lanes[0], w.lanes[1] = count, make([]float32, latent*lanes), make([]float32, latent*lanes)
		if require.Equal(t, c.isUndamped, w.reflectUndamped(&j, &r)); !c.isUndamped {
			w.reflectLanes(&j, &r)
			used = 0
		}
		for k := range count * cols * cols {
			lane, a, b := k%count, k/count%cols, k/count/cols
			want, got := product(&before, 0, a, b, lane), product(&r, 0, a, b, lane)
			if min(a, b) >= latent {
				got += product(&j, used, a, b, lane)
			} else if a == b && !c.isUndamped {
				want += c.damping * c.damping
			}
			require.InDelta(t, want, got, 3e-6, "%+v: columns %d and %d of block %d", c, a, b, lane)
		}
	}
}
