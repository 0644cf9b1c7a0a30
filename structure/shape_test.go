package structure_test

import (
	"encoding/xml"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	. "github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
)

// families returns a shape of n blocks for each kind of structure.
func families() map[string]func(n int) Shape {
	rng := rand.New(rand.NewPCG(1, 5))
	return map[string]func(n int) Shape{
		"diagonal":         func(n int) Shape { return BlockDiagonal(n, 4, 2) },
		"nested":           func(n int) Shape { return Repeat(n/10, BlockBanded(10, 4, 3, 1)) },
		"banded":           func(n int) Shape { return BlockBanded(n, 4, 6, 3) },
		"angular":          angular,
		"dense first":      func(n int) Shape { return HorzCat(Dense(4*n, 5), BlockBanded(n, 4, 4, 2)) },
		"two bands":        func(n int) Shape { return HorzCat(BlockBanded(n, 6, 3, 1), BlockBanded(n, 6, 4, 2)) },
		"diagonal band":    func(n int) Shape { return HorzCat(BlockDiagonal(n, 4, 1), BlockBanded(n, 4, 3, 2)) },
		"stacked":          func(n int) Shape { return VertCat(BlockDiagonal(n, 3, 2), BlockBanded(n-1, 2, 4, 2)) },
		"chain with loops": chainWithLoops,
		"shuffled":         func(n int) Shape { return Permute(BlockBanded(n, 3, 4, 2), rng.Perm(3*n), rng.Perm(2*n+2)) },
	}
}

// chainWithLoops links each of n poses to the last, and every tenth to the twentieth before.
func chainWithLoops(n int) Shape {
	var links [][]int
	for k := 1; k < n; k++ {
		if links = append(links, []int{k - 1, k}); k%10 == 0 && k >= 20 {
			links = append(links, []int{k, k - 20})
		}
	}
	return Graph(NewBlocks(slices.Repeat([]int{3}, n)...), 3, links)
}

// BenchmarkScaling factors and solves each family at two sizes, ten times apart.
func BenchmarkScaling(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(families())) {
		for _, n := range []int{1000, 10000} {
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				shape, rng := families()[name](n), rand.New(rand.NewPCG(1, 1))
				qr, err := NewQR(shape, Options{})
				require.NoError(b, err)
				qr.Fill(func(int, int) float32 { return float32(rng.NormFloat64()) })
				rows, cols := shape.Dims()
				x, right := f32.NewMatrix(cols, 1), testkit.Random(rng, rows, 1, 0)
				for b.Loop() {
					qr.Factor()
					qr.Solve(x, right)
				}
			})
		}
	}
}

func TestCostGrowsWithTheBlocksAlone(t *testing.T) {
	for name, shape := range families() {
		var bytes, flops [2]float64
		for k, n := range []int{200, 2000} {
			size, err := WorkspaceSize(shape(n), Options{AllowDamp: true})
			require.NoError(t, err)
			work, err := Flops(shape(n), Options{})
			require.NoError(t, err)
			bytes[k], flops[k] = float64(size), float64(work)
		}
		require.Less(t, bytes[1]/bytes[0], 11.0, name)
		require.Less(t, flops[1]/flops[0], 11.0, name)
	}
}

func TestImpossibleShapesSayWhy(t *testing.T) {
	for want, shape := range map[string]Shape{
		"Dense: cols is -1":               HorzCat(Dense(1, 1), Dense(1, -1)),
		"past the limit":                  BlockDiagonal(1<<20, 1<<20, 1),
		"is not between":                  Repeat(math.MaxInt, Dense(2, 2)),
		"the overlap 4":                   BlockBanded(2, 2, 3, 4),
		"part 1, Dense(3, 1), has 3":      HorzCat(Dense(2, 1), Dense(3, 1)),
		"has 2 columns":                   VertCat(Dense(2, 1), Zero(3, 2)),
		"rows[1] is 0, which repeats":     Permute(Dense(2, 2), []int{0, 0}, nil),
		"cols has 1 entries":              Permute(Dense(2, 2), nil, []int{0}),
		"entry 1, at (2, 0)":              Sparse(2, 2, []int{0, 2}, []int{0, 0}),
		"links[1] has parameter block 2,": Graph(NewBlocks(1, 1), 1, [][]int{{0}, {2}}),
		"parameter block 1 twice":         Graph(NewBlocks(1, 1), 1, [][]int{{1, 0, 1}}),
		"the size of block 1 is -3":       Graph(NewBlocks(1, -3), 1, nil),
		"index[0] is 3":                   BlockIndexed(3, 1, 1, []int{3}),
		"row 0 runs from column 1 to 3":   Banded(2, []int{1}, []int{3}),
	} {
		_, err := NewQR(Diagonal(shape), Options{})
		require.ErrorContains(t, err, want)
		require.Contains(t, shape.Text(), want)
	}
}

func TestHugeShapesAreRefusedBeforeTheyAllocate(t *testing.T) {
	const huge = 1 << 28
	for _, shape := range []Shape{Dense(huge, huge), Dense(huge, 4), BlockDiagonal(huge, 2, 1), BlockBanded(huge, 2, 4, 2), Zero(1, huge), Zero(1, 4e6), Sparse(huge, 1, nil, nil)} {
		var err error
		bytes := testkit.AllocatedBytes(func() { _, err = NewQR(shape, Options{MaxBytes: 100e6}) })
		require.ErrorContains(t, err, "the limit is 100.0 MB", shape)
		require.Less(t, bytes, uint64(1e6))
	}
}

func TestSVGIsWellFormed(t *testing.T) {
	for _, shape := range []Shape{{}, angular(5000), Dense(-1, 1), Dense(1, 1<<30)} {
		var document struct {
			Title string `xml:"title"`
		}
		require.NoError(t, xml.Unmarshal([]byte(shape.SVG()), &document))
		require.Contains(t, document.Title, shape.String())
	}
}

// FuzzShapes builds a shape from a little stack program, with sizes of every magnitude.
func FuzzShapes(f *testing.F) {
	f.Add([]byte{2, 5, 2, 1, 0, 0, 10, 3, 0, 0, 4, 0, 0, 0, 0})
	f.Add([]byte{3, 230, 2, 3, 1, 7, 230, 0, 0, 0})
	f.Fuzz(func(t *testing.T, program []byte) {
		stack := []Shape{{}, {}}
		for ; len(program) >= 5 && len(stack) < 12; program = program[5:] {
			var n [4]int
			for k, b := range program[1:5] {
				if n[k] = int(b) % 24; b >= 192 {
					n[k] = int(int64(1)<<(b-192) - int64(k%2))
				}
			}
			a, b := stack[len(stack)-2], stack[len(stack)-1]
			stack = append(stack, []Shape{
				Dense(n[0], n[1]), Zero(n[0], n[1]), BlockDiagonal(n[0], n[1], n[2]), BlockBanded(n[0], n[1], n[2], n[3]),
				HorzCat(a, b), VertCat(a, b), Diagonal(a, b), Repeat(n[0], b),
			}[program[0]%8])
		}
		qr, err := NewQR(stack[len(stack)-1], Options{MaxBytes: 1 << 20, AllowDamp: true})
		if err == nil {
			qr.Fill(func(i, j int) float32 { return float32((7*i+3*j)%5 - 2) })
			require.NotEqual(t, NotFinite, qr.Factor())
		}
	})
}
