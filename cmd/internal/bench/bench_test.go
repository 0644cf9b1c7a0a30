package bench

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
)

func Example() {
	c, _ := Kinds[1].Build("500", 1)
	result, err := c.Measure(context.Background(), 0)
	fmt.Println(Kinds[1].Name, result.RMS <= 1e-5, result.Allocs, err)
	// Output: ellipse true 0 <nil>
}

func TestEveryKindSolvesItsProblem(t *testing.T) {
	for _, kind := range Kinds {
		c, err := kind.Build(kind.Sizes[0], 1)
		require.NoError(t, err)
		c.IsFrame = false // three runs will do
		result, err := c.Measure(t.Context(), 0)
		require.NoError(t, err, kind.Name)
		require.Zero(t, result.Allocs, kind.Name)
	}
}

func TestEllipseModelAndWorkspace(t *testing.T) {
	for _, n := range []int{500, 2000, 10000, 100000, 500000} {
		bytes, err := lm.WorkspaceSize(structure.HorzCat(structure.BlockDiagonal(n, 2, 1), structure.Dense(2*n, 5)), lm.Options{})
		require.NoError(t, err)
		require.LessOrEqual(t, bytes, 48*n+n/8+40<<10, "a point keeps its row of R, five numbers, and a bit that says whether a bound clipped it; the rest is one tile, and a few triangles that wait to be merged")
	}
	solver, err := lm.New(structure.HorzCat(structure.BlockDiagonal(2, 2, 1), structure.Dense(4, 5)), lm.Options{})
	require.NoError(t, err)
	model := &arc{x: []float32{1, 2}, y: []float32{3, 4}, scratch: make([]arcScratch, 1)}
	require.NoError(t, solver.CheckJacobian(model, []float32{0.3, 2, 3, 2, 1, 1, 0.4}))
}

func TestQRKeepsDigitsThatNormalEquationsLose(t *testing.T) {
	accuracy, err := MeasureAccuracy(1e4)
	require.NoError(t, err)
	require.Less(t, accuracy.QR, 1e-2)
	require.Greater(t, accuracy.Cholesky, 100*accuracy.QR)
}

func TestCPUName(t *testing.T) {
	core := "processor\t: 0\nCPU implementer\t: 0x41\nCPU part\t: 0xd08\n\n"
	require.Equal(t, "Cortex-A72 (A Board)", cpuName(core+core+"Model\t\t: A Board\n"))
}

// BenchmarkSuite is "fit32 bench" as Go benchmarks. Its ns/op leaves out each Reset, which stopping the timer could not.
func BenchmarkSuite(b *testing.B) {
	for _, kind := range Kinds {
		for _, size := range kind.Sizes {
			b.Run(kind.Name+"/"+size, func(b *testing.B) {
				c, err := kind.Build(size, 1)
				require.NoError(b, err)
				b.ReportAllocs()
				var timed time.Duration
				for b.Loop() {
					c.Reset()
					began := time.Now()
					c.Run()
					timed += time.Since(began)
				}
				b.ReportMetric(float64(timed.Nanoseconds())/float64(b.N*max(c.Solves, 1)), "ns/op")
				require.NoError(b, c.Check(new(Result)))
			})
		}
	}
}
