package lm_test

import (
	"math"
	"testing"

	"github.com/fit32/fit32/internal/robust"
	"github.com/fit32/fit32/lm"
	"github.com/stretchr/testify/require"
)

func TestOptionsGiveTheCostOfSquares(t *testing.T) {
	options := lm.Options{Loss: lm.Huber(2), Losses: []lm.LossRange{{First: 1, Count: 1}, {First: 2, Count: 1, Loss: lm.Cauchy(3)}}}
	require.InEpsilon(t, (16+25+9*math.Log(2)+1)/2, robust.Cost(&options, []float32{25, 25, 9, 1}, make([]float32, 8)), 1e-6)
}
