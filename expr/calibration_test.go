package expr_test

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

// calibration has OpenCV's lens: fx, fy, cx, cy, k1, k2, p1, p2, k3.
func calibration(lens, poses []float32, viewOf []int, board, pixels []float32) (*expr.Model, error) {
	problem := expr.NewProblem()
	k := problem.ParamVec("lens", 9, lens)
	pose := problem.NewSet("views", len(poses)/6).ParamPose("pose", 3, poses)
	corners := problem.NewSet("corners", len(viewOf))
	onBoard := append(corners.DataVec("board", 2, board), expr.Const(0))
	p := pose.At(corners.Index("view", viewOf)).Apply(onBoard)
	xy := p[:2].Div(p[2])
	r2, tangential := xy.Dot(xy), expr.Vec{k[7], k[6]}
	radial := k[8].Mul(r2).Add(k[5]).Mul(r2).Add(k[4]).Mul(r2).Plus(1)
	distorted := xy.Scale(radial.Add(tangential.Dot(xy).Times(2))).Add(tangential.Scale(r2))
	corners.Residual(distorted.Mul(k[:2]).Add(k[2:4]).Sub(corners.DataVec("pixel", 2, pixels))...)
	return problem.Compile(lm.Options{})
}

// chessboard returns the model of the corners in OpenCV's sample pictures, and its parameters.
func chessboard(t testing.TB) (model *expr.Model, x []float32) {
	read := func(name string) (numbers []float32) {
		text, err := os.ReadFile(filepath.Join(testkit.Data(t, "chessboard"), name))
		require.NoError(t, err)
		for word := range strings.FieldsSeq(string(text)) {
			v, err := strconv.ParseFloat(word, 32)
			require.NoError(t, err)
			numbers = append(numbers, float32(v))
		}
		return numbers
	}
	var viewOf []int
	var board, pixels []float32
	for c := range slices.Chunk(read("corners.txt"), 5) {
		viewOf, board, pixels = append(viewOf, int(c[0])), append(board, c[1:3]...), append(pixels, c[3:]...)
	}
	x = read("start.txt")
	poses, lens := x[:len(x)-9], x[len(x)-9:]
	for view := range slices.Chunk(poses, 6) {
		copy(view, slices.Concat(view[3:], view[:3]))
	}
	model, err := calibration(lens, poses, viewOf, board, pixels)
	require.NoError(t, err)
	return model, x
}

func TestChessboardReachesCeresCost(t *testing.T) {
	model, _ := chessboard(t)
	result := model.Solve()
	require.Equal(t, lm.Converged, result.Status)
	require.InDelta(t, 1206.01, result.InitialCost, 0.02)
	require.InDelta(t, 58.6284, result.Cost, 1e-3)
}

func BenchmarkChessboard(b *testing.B) {
	model, x := chessboard(b)
	start := slices.Clone(x)
	var result lm.Result
	for b.Loop() {
		copy(x, start)
		result = model.Solve()
	}
	b.ReportMetric(float64(result.Iterations), "iterations")
	b.ReportMetric(float64(result.Cost), "cost")
}
