package bench

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/lm"
)

func BenchmarkCompileEllipse(b *testing.B) {
	const n = 10000
	xs, ys, x := arcProblem(n)
	for b.Loop() {
		_, err := ellipseModel(xs, ys, x[:n], x[n:n+2], x[n+2:], lm.Options{})
		require.NoError(b, err)
	}
}
