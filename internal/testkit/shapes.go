package testkit

import (
	"math/rand/v2"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/structure"
	"gonum.org/v1/gonum/mat"
)

// RandomShape returns a nested shape of about the given size, which may be empty.
func RandomShape(rng *rand.Rand, size int) structure.Shape {
	if rng.IntN(4) > 0 {
		return shapeOf(rng, rng.IntN(3*size), rng.IntN(size), 3)
	}
	// The block-angular form with priors, which has code of its own.
	count, rows, latent, shared, priors := rng.IntN(2*size), 1+rng.IntN(6), rng.IntN(4), rng.IntN(9), rng.IntN(8)
	return structure.VertCat(
		structure.HorzCat(structure.BlockDiagonal(count, rows, latent), structure.Dense(count*rows, shared), structure.Zero(count*rows, 2)),
		structure.HorzCat(structure.Zero(priors, count*latent), shapeOf(rng, priors, shared+2, 1)))
}

// shapeOf returns a shape of exactly the given size.
func shapeOf(rng *rand.Rand, rows, cols, depth int) structure.Shape {
	if rows == 0 || cols == 0 {
		return structure.Dense(rows, cols)
	}
	top, left, count := rng.IntN(rows+1), rng.IntN(cols+1), 1+rng.IntN(min(rows, cols))
	part := func(rows, cols int) structure.Shape { return shapeOf(rng, rows, cols, depth-1) }
	var s structure.Shape
	switch kind := rng.IntN(5 + 3*max(depth, 0)); {
	case kind == 0:
		return structure.Dense(rows, cols)
	case kind == 1:
		s = structure.BlockDiagonal(count, rows/count, cols/count)
	case kind == 2:
		advance := rng.IntN(cols/count + 1)
		width := cols - (count-1)*advance
		s = structure.BlockBanded(count, rows/count, width, width-advance)
	case kind == 3 && rng.IntN(2) == 0:
		s = randomGraph(rng, rows, cols)
	case kind == 3:
		index := make([]int, 1+rng.IntN(rows))
		for k := range index {
			index[k] = rng.IntN(count)
		}
		s = structure.BlockIndexed(count, rows/len(index), cols/count, index)
	case kind == 4 && rng.IntN(2) == 0:
		first, end := make([]int, rows), make([]int, rows)
		for i := range rows {
			first[i] = rng.IntN(cols)
			end[i] = min(cols, first[i]+rng.IntN(7))
		}
		return structure.Banded(cols, first, end)
	case kind == 4:
		var row, col []int
		for range rng.IntN(4 * rows) {
			row, col = append(row, rng.IntN(rows)), append(col, rng.IntN(cols))
		}
		return structure.Sparse(rows, cols, row, col)
	default:
		switch rng.IntN(7) {
		case 0, 1:
			return structure.HorzCat(part(rows, left), part(rows, cols-left))
		case 2, 3:
			return structure.VertCat(part(top, cols), part(rows-top, cols))
		case 4:
			return structure.Diagonal(part(top, left), part(rows-top, cols-left))
		case 5:
			return structure.Permute(part(rows, cols), rng.Perm(rows), rng.Perm(cols))
		}
		s = structure.Repeat(count, part(rows/count, cols/count))
	}
	m, n := s.Dims()
	return structure.VertCat(structure.HorzCat(s, structure.Dense(m, cols-n)), structure.Dense(rows-m, cols))
}

// randomGraph returns a Graph of mixed blocks, of at most the given size.
func randomGraph(rng *rand.Rand, rows, cols int) structure.Shape {
	var sizes []int
	for left := cols; left > 0; left -= sizes[len(sizes)-1] {
		sizes = append(sizes, 1+rng.IntN(min(left, 4)))
	}
	height := 1 + rng.IntN(min(rows, 4))
	links := make([][]int, rows/height)
	for k := range links {
		links[k] = rng.Perm(len(sizes))[:min(1+rng.IntN(3), len(sizes))]
	}
	return structure.Graph(structure.NewBlocks(sizes...), height, links)
}

// Sample returns a matrix of normal deviates where the shape has entries.
func Sample(rng *rand.Rand, shape structure.Shape) f32.Matrix {
	a := f32.NewMatrix(shape.Dims())
	for i := range a.Rows {
		for _, j := range pattern.Shape(shape).AppendRow(nil, i) {
			a.Set(i, int(j), float32(rng.NormFloat64()))
		}
	}
	return a
}

// Dense returns a in float64, with extra rows of zeros below it.
func Dense(a f32.Matrix, extra int) *mat.Dense {
	d := mat.NewDense(a.Rows+extra, a.Cols, nil)
	for j := range a.Cols {
		for i, v := range a.Col(j) {
			d.Set(i, j, float64(v))
		}
	}
	return d
}

// DampedSolution returns the x that minimises |Ax - b|² + |Dx|², computed in float64.
func DampedSolution(a f32.Matrix, b, damping []float32) ([]float64, error) {
	if a.Cols == 0 {
		return nil, nil
	}
	stacked, right := Dense(a, a.Cols), mat.NewVecDense(a.Rows+a.Cols, nil)
	for j, d := range damping {
		stacked.Set(a.Rows+j, j, float64(d))
	}
	for i, v := range b {
		right.SetVec(i, float64(v))
	}
	var x mat.VecDense
	if err := x.SolveVec(stacked, right); err != nil {
		return nil, err
	}
	return x.RawVector().Data, nil
}
