package program

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/internal/testkit"
)

func Example() {
	g := graph.New()
	line := g.Plus(1, g.Mul(g.Input(0, graph.Shared, true), g.Input(1, 1, false)))
	m := Compile(Spec{
		Graph: g, Jobs: []Job{{Set: 1, Values: []graph.Ref{line}}}, Inputs: []Input{{Source: 0}, {Source: 1, Stride: 1}},
		Sources: 2, Capacities: []int{1, 3}, Workers: 1,
	})
	y := make([]float32, 3)
	m.Sources[0], m.Sources[1], m.Outputs(0)[0] = []float32{10}, []float32{1, 2, 3}, y
	m.Load()
	m.Prepare()
	m.Run(0, false, 0, 0, 3)
	fmt.Println(y)
	// Output: [11 21 31]
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	special := []float32{0, float32(math.Copysign(0, -1)), float32(math.Inf(1)), float32(math.Inf(-1)), float32(math.NaN()), 1e-40}
	var pages [10][]float32
	for k := range pages {
		pages[k] = testkit.Guarded[float32](t, 400)
	}
	offsetPage := testkit.Guarded[uint32](t, 100)
	for n := range 70 {
		// Each plane ends at an unreadable page.
		plane := func(k, n int) []float32 {
			p := pages[k][len(pages[k])-n:]
			for i := range p {
				if p[i] = 2*rng.Float32() - 1; rng.IntN(4) == 0 {
					p[i] = special[rng.IntN(len(special))]
				}
			}
			return p
		}
		same := func(want, got []float32, name string) {
			for i := range want {
				if w, g := float64(want[i]), float64(got[i]); w != g && !(math.IsNaN(w) && math.IsNaN(g)) {
					require.InDelta(t, w, g, 1e-6, "%s, lane %d of %d", name, i, n)
				}
			}
		}
		got, want, x, y, z, w := plane(0, n), plane(1, n), plane(2, n), plane(3, n), plane(4, n), plane(5, n)
		ProductPlus(got, -2, x, y, 3)
		productPlusGeneric(want, -2, x, y, 3)
		same(want, got, "ProductPlus")
		ProductPlusScaled(got, -2, x, y, 3, z)
		productPlusScaledGeneric(want, -2, x, y, 3, z)
		same(want, got, "ProductPlusScaled")
		ChainProduct(got, x, y)
		chainProductGeneric(want, x, y)
		same(want, got, "ChainProduct")
		SelectOrNaN(got, x, y, z, w)
		selectOrNaNGeneric(want, x, y, z, w)
		same(want, got, "SelectOrNaN")
		WhereAtMost(got, x, y, z)
		whereAtMostGeneric(want, x, y, z)
		same(want, got, "WhereAtMost")
		Magnitude(got, x)
		magnitudeGeneric(want, x)
		same(want, got, "Magnitude")
		Floor(got, x)
		floorGeneric(want, x)
		same(want, got, "Floor")
		if n%4 != 0 {
			continue
		}
		got, want = plane(0, 4*n), plane(1, 4*n)
		StoreQuads(got, x, y, z, w)
		storeQuadsGeneric(want, x, y, z, w)
		same(want, got, "StoreQuads")
		offsets := offsetPage[len(offsetPage)-n:]
		for i := range offsets {
			offsets[i] = quadBytes * rng.Uint32N(uint32(n))
		}
		planes := [4][]float32{plane(6, n), plane(7, n), plane(8, n), plane(9, n)}
		GatherQuads(planes[0], planes[1], planes[2], planes[3], got, offsets)
		gatherQuadsGeneric(x, y, z, w, got, offsets)
		for k, want := range [4][]float32{x, y, z, w} {
			same(want, planes[k], "GatherQuads")
		}
		if stride := 2 + n/8%4; n%8 == 0 && n > 0 {
			items := plane(0, (n-1)*stride+4)
			SplitQuads(planes[0], planes[1], planes[2], planes[3], items, stride)
			splitQuadsGeneric(x, y, z, w, items, stride)
			for k, want := range [4][]float32{x, y, z, w} {
				same(want, planes[k], "SplitQuads")
			}
		}
	}
}
