package main

import (
	"log"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func Example() {
	if err := track(500, usualSides); err != nil {
		log.Fatal(err)
	}
	// Output: converged: the points lie 0.003 from the surface, and every joint is within 1° of the truth
}

func BenchmarkSolve(b *testing.B) {
	f := newFit(newMesh(usualSides), 2000)
	model, err := f.compile(options)
	require.NoError(b, err)
	root, bends, uv := slices.Clone(f.root), slices.Clone(f.bends), slices.Clone(f.uv)
	for b.Loop() {
		copy(f.root, root)
		copy(f.bends, bends)
		copy(f.uv, uv)
		model.Solve()
	}
}
