package kernels_test

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/kernels"
	"github.com/stretchr/testify/require"
)

// A run that was meant for one path must not pass on another.
func TestWantedPath(t *testing.T) {
	if want := os.Getenv("FIT32_WANT_PATH"); want != "" {
		require.Equal(t, want, kernels.Path())
	}
	require.Contains(t, []string{"neon", "avx2", "go"}, kernels.Path())
}

var nan = float32(math.NaN())

// A harness compares a kernel with its twin.
type harness struct {
	*testing.T
	*rand.Rand
	pages [][]float32
}

func newHarness(t *testing.T) *harness {
	h := &harness{T: t, Rand: rand.New(rand.NewPCG(1, 2))}
	for range 5 {
		h.pages = append(h.pages, testkit.Guarded[float32](t, 4096))
	}
	return h
}

// matrix returns random columns with NaN between them, which would spread if it were read.
func (h *harness) matrix(rows, cols, stride int) []float32 {
	if rows == 0 || cols == 0 {
		return nil
	}
	a := make([]float32, (cols-1)*stride+rows)
	for i := range a {
		a[i] = nan
		if i%stride < rows {
			a[i] = 2*h.Float32() - 1
		}
	}
	return a
}

func (h *harness) vector(n int) []float32 { return h.matrix(n, 1, n) }

// compare runs both forms on copies of the operands, and returns what the
// kernel left. The kernel runs twice, with each operand first starting and
// then ending at an unreadable page.
func (h *harness) compare(tolerance float64, kernel, twin func(a [][]float32), operands ...[]float32) [][]float32 {
	h.Helper()
	want, got := make([][]float32, len(operands)), make([][]float32, len(operands))
	for i := range operands {
		want[i] = slices.Clone(operands[i])
	}
	twin(want)
	for _, atEnd := range []bool{false, true} {
		for i, operand := range operands {
			got[i] = h.pages[i][:len(operand)]
			if atEnd {
				got[i] = h.pages[i][len(h.pages[i])-len(operand):]
			}
			copy(got[i], operand)
		}
		kernel(got)
		for i := range got {
			for j := range got[i] {
				if !near(got[i][j], float64(want[i][j]), tolerance, tolerance) {
					h.Fatalf("operand %d of length %d, entry %d: kernel %g, twin %g", i, len(got[i]), j, got[i][j], want[i][j])
				}
			}
		}
	}
	for i := range got {
		got[i] = slices.Clone(got[i])
	}
	return got
}

func near(got float32, want, absolute, relative float64) bool {
	if math.IsNaN(want) || math.IsInf(float64(float32(want)), 0) {
		return got == float32(want) || math.IsNaN(want) && math.IsNaN(float64(got))
	}
	return math.Abs(float64(got)-want) <= absolute+relative*math.Abs(want)
}

func (h *harness) near(got float32, want, tolerance float64) {
	if !near(got, want, tolerance, tolerance) {
		h.Helper()
		h.Fatalf("got %g, float64 gives %g", got, want)
	}
}

// lengths covers every way in which a sweep can start and end.
func lengths() []int {
	var all []int
	for n := range 42 {
		all = append(all, n)
	}
	return append(all, 63, 64, 65, 100)
}
