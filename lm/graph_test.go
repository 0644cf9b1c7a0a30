package lm_test

import (
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/require"
)

// batchLog notes the columns of each block, batch by batch.
type batchLog [][][]int

func (l *batchLog) Evaluate(b *lm.Batch) error {
	lanes := make([][]int, b.Count)
	for lane := range lanes {
		for j := range b.Cols {
			lanes[lane] = append(lanes[lane], b.Column(lane, j))
		}
	}
	*l = append(*l, lanes)
	for i := range b.Rows {
		for j := 0; b.WantJacobian && j < b.Cols; j++ {
			clear(b.Jacobian(i, j))
		}
		copy(b.Residual(i), b.Param(0))
	}
	return nil
}

func TestGraphBatchesHoldOneKindInTheListedOrder(t *testing.T) {
	graph := structure.Graph(structure.NewBlocks(2, 1, 2), 2, [][]int{{2, 1}, {0, 1}, {1, 0}})
	for _, c := range []struct {
		shape structure.Shape
		want  batchLog
	}{
		{graph, batchLog{{{3, 4, 2}, {0, 1, 2}}, {{2, 0, 1}}}},
		{structure.HorzCat(graph, structure.Dense(6, 1)), batchLog{{{3, 4, 2, 5}, {0, 1, 2, 5}}, {{2, 0, 1, 5}}}},
		{structure.Permute(graph, nil, []int{1, 0, 2, 3, 4}), batchLog{{{3, 4, 2}, {1, 0, 2}}, {{2, 1, 0}}}},
		{structure.VertCat(structure.BlockDiagonal(1, 1, 5), graph), batchLog{{{0, 1, 2, 3, 4}}, {{3, 4, 2}, {0, 1, 2}}, {{2, 0, 1}}}},
	} {
		solver, err := lm.New(c.shape, lm.Options{OnIteration: func(lm.Result) bool { return false }})
		require.NoError(t, err)
		_, cols := c.shape.Dims()
		var got batchLog
		solver.Solve(&got, []float32{1, 1, 1, 1, 1, 1}[:cols])
		require.Equal(t, c.want, got[:len(c.want)], c.shape)
	}
}

func TestGraphHoldsBlocksByIndexAndAppliesALossToWholeBlocks(t *testing.T) {
	blocks := structure.NewBlocks(2, 2, 2)
	offsets := [][2]float32{{3, 4}, {30, 40}}
	model := lm.BlockFunc(func(k int, p, r, jacobian []float32) error {
		r[0], r[1] = p[2]-p[0]-offsets[k][0], p[3]-p[1]-offsets[k][1]
		copy(jacobian, []float32{-1, 0, 1, 0, 0, -1, 0, 1})
		return nil
	})
	solver, err := lm.New(structure.Graph(blocks, 2, [][]int{{1, 0}, {1, 2}}), lm.Options{Fixed: blocks.Mask(1), Loss: lm.Huber(1)})
	require.NoError(t, err)
	x := []float32{1, 1, 1, 1, 1, 1}
	result := solver.Solve(model, x)
	require.InDelta(t, (5-0.5)+(50-0.5), result.InitialCost, 1e-4)
	require.InDeltaSlice(t, []float32{4, 5, 1, 1, 31, 41}, x, 1e-4)
}
