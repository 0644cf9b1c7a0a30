// Package marginal eliminates parameters from linearised residual blocks by QR, and leaves a prior on the others.
//
// No Hessian is formed, which is what lets float32 last (Demmel, Schubert, Sommer, Cremers and Usenko, ICCV 2021).
// The columns are, in order:
//
//   - local ones, of one landmark at a time, which are eliminated from that landmark's few rows;
//   - leaving ones, which are eliminated from all that is left;
//   - kept ones, which the prior is about.
package marginal

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// Held stands for the column of a parameter that is known, so that it is left out.
const Held = -1

// A pivot below this fraction of its column's norm is rounding error. It is 16 times float32's unit roundoff.
const rankTolerance = 0x1p-20

// Rows are gathered into a tile of this height before they are folded into the triangle.
const tileRows = 128

// A Folder takes blocks one by one. It allocates nothing.
type Folder struct {
	local, leaving, kept int
	// tile and landmark have every column, and then the residual. triangle lacks the local ones.
	tile, landmark, triangle f32.Matrix
	// The tile has filled rows, of which those from pending on are the present landmark's. Rows up to cleared are ready for more.
	filled, pending, cleared int
	squares                  []float32 // of each column's norm
	spare                    []float32
	order                    []int32
}

func roundUp(n, to int) int { return (n + to - 1) / to * to }

// New returns a Folder for landmarks of the given size, and for at most so many leaving and kept columns together.
func New(local, most int) *Folder {
	width := local + most + 1
	return &Folder{
		local: local, tile: f32.NewMatrix(tileRows, width), landmark: f32.NewMatrix(roundUp(local, 4), width),
		triangle: f32.NewMatrix(roundUp(most, 4), most+1), squares: make([]float32, width), spare: make([]float32, width), order: make([]int32, most+1),
	}
}

// Begin starts afresh. Columns are numbered from 0: the local ones, the leaving ones, and then the kept ones.
func (f *Folder) Begin(leaving, kept int) {
	n := leaving + kept
	f.leaving, f.kept, f.filled, f.pending, f.cleared = leaving, kept, 0, 0, 0
	f.tile.Cols, f.landmark.Cols = f.local+n+1, f.local+n+1
	f.triangle.Rows, f.triangle.Cols, f.triangle.Stride = roundUp(n, 4), n+1, roundUp(n, 4)
	clear(f.triangle.Data[:f.triangle.Rows*(n+1)])
	clear(f.landmark.Data[:f.landmark.Stride*f.landmark.Cols])
	clear(f.squares[:f.tile.Cols])
}

// Add takes a block whose first column is its residual. Its other columns are those that columns names.
// Blocks with local columns come first, landmark by landmark, with EndLandmark after each.
func (f *Folder) Add(block f32.Matrix, columns []int32, isLocal bool) {
	for done := 0; done < block.Rows; {
		n := f.makeRoom(block.Rows - done)
		tile := f.tile.Data[f.filled:]
		copy(tile[(f.tile.Cols-1)*tileRows:], block.Data[done:done+n])
		for j, column := range columns {
			if column == Held {
				continue
			}
			dst, squares := tile[int(column)*tileRows:][:n], f.squares[column]
			for i, v := range block.Data[(j+1)*block.Stride+done:][:n] {
				dst[i], squares = v, squares+v*v
			}
			f.squares[column] = squares
		}
		if done, f.filled = done+n, f.filled+n; !isLocal {
			f.pending = f.filled
		}
	}
}

// makeRoom returns how many rows of zeros, up to those wanted, follow the filled ones.
func (f *Folder) makeRoom(wanted int) int {
	if f.filled == tileRows {
		f.eliminateLocal()
		f.foldTile()
	}
	n := min(wanted, tileRows-f.filled)
	// A small fold does not pay for the whole tile.
	const strip = 32
	for ; f.cleared < f.filled+n; f.cleared += strip {
		for j := range f.tile.Cols {
			*(*[strip]float32)(f.tile.Data[j*tileRows+f.cleared:]) = [strip]float32{}
		}
	}
	return n
}

func (f *Folder) eliminateLocal() {
	if f.pending < f.filled {
		f32.StackedQR(f.landmark, f.tile.View(f.pending, 0, f.filled-f.pending, f.tile.Cols), f.local, nil)
		f.pending = f.filled
	}
}

func (f *Folder) foldTile() {
	if n := f.leaving + f.kept; n > 0 && f.filled > 0 {
		f32.StackedQR(f.triangle, f.tile.View(0, f.local, f.filled, n+1), n, nil)
	}
	f.filled, f.pending, f.cleared = 0, 0, 0
}

// EndLandmark eliminates the local columns from the blocks since the last call.
func (f *Folder) EndLandmark() {
	f.eliminateLocal()
	for j := range f.local {
		if row, ok := f.rescue(f.landmark, j, f.local, f.squares[j]); ok {
			f.makeRoom(1)
			for k := f.local; k < f.tile.Cols; k++ {
				f.tile.Set(f.filled, k, row[k])
			}
			f.filled++
			f.pending = f.filled
		}
	}
	clear(f.landmark.Data[:f.landmark.Stride*f.landmark.Cols])
	clear(f.squares[:f.local])
}

// rescue looks at pivot j of r. If it is only rounding error, the data leave that parameter open, and its row is
// really about the later columns. It is then folded into the rows below, up to pivots, and what is left is returned (Heath, 1982).
func (f *Folder) rescue(r f32.Matrix, j, pivots int, squaredNorm float32) (row []float32, ok bool) {
	if pivot := r.At(j, j); squaredNorm == 0 || pivot*pivot > rankTolerance*rankTolerance*squaredNorm {
		return nil, false
	}
	row = f.spare[:r.Cols]
	for k := j + 1; k < r.Cols; k++ {
		row[k] = r.At(j, k)
	}
	if rest := r.Cols - j - 1; j+1 < pivots {
		f32.StackedQR(r.View(j+1, j+1, pivots-j-1, rest), f32.Matrix{Rows: 1, Cols: rest, Stride: 1, Data: row[j+1:]}, pivots-j-1, nil)
	}
	return row, true
}

// ShareUnit says that count kept or leaving columns, from first on, have one unit. One that is only rounding error beside the others then counts as zero.
// Call it after the last Add.
func (f *Folder) ShareUnit(first, count int) {
	var largest float32
	for _, squares := range f.squares[first:][:count] {
		largest = max(largest, squares)
	}
	for j := range count {
		f.squares[first+j] = largest
	}
}

// Finish returns the prior, in the form that Add takes, with its numbers in dst. It has a row for each
// direction that the blocks determine. ok is false if they were not finite.
//
// groups divides the kept columns into runs, with those that stay longest last. wereOpen is how many directions the last prior left open.
func (f *Folder) Finish(dst []float32, groups []int, wereOpen int) (prior f32.Matrix, ok bool) {
	f.foldTile()
	r, n, squares := f.triangle, f.leaving+f.kept, f.squares[f.local:]
	if !(f32.MaxAbs(r.Data[:r.Stride*r.Cols]) <= math.MaxFloat32 && f32.MaxAbs(squares[:n]) <= math.MaxFloat32) {
		return prior, false
	}
	for j := range f.leaving {
		f.rescue(r, j, n, squares[j])
	}
	if f.kept == 0 {
		return f32.Matrix{Cols: 1}, true
	}
	kept := r.View(f.leaving, f.leaving, f.kept, f.kept+1)
	rank := f.dropOpenDirections(kept, squares[f.leaving:n], groups, wereOpen)
	prior = f32.Matrix{Rows: rank, Cols: f.kept + 1, Stride: rank, Data: dst[:rank*(f.kept+1)]}
	copy(prior.Data[:rank], kept.Col(f.kept))
	for j := range f.kept {
		copy(prior.Data[(j+1)*rank:][:rank], kept.Col(j))
	}
	return prior, true
}
