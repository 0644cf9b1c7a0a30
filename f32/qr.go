package f32

import "math"

// A QR is the Householder factorization of a dense matrix. Q is never formed:
// it is kept as compact-WY blocks of four reflectors, in A and T.
type QR struct {
	// A is the matrix. Factor leaves R in its upper triangle, and reflectors below.
	A Matrix
	// T holds the rest of Q. It needs TSize(A.Rows, A.Cols) floats.
	T []float32
	// Stair, if not nil, saves work on a matrix whose lower left is zero: in
	// columns 0 to j, only the first Stair[j] rows hold anything else.
	Stair []int32
}

// NewQR returns a factorization with room for a rows by cols matrix, to be filled in through A.
func NewQR(rows, cols int) *QR {
	return &QR{A: NewMatrix(rows, cols), T: make([]float32, TSize(rows, cols))}
}

// TSize returns the length of T that serves any matrix of cols columns and up to rows rows.
func TSize(rows, cols int) int {
	tiles := rows/tileRows(cols) + 1
	return int(min(int64(foldCount(tiles))*int64(panels(min(rows, cols)))*blockSize, math.MaxInt))
}

func panels(cols int) int { return (cols + panelWidth - 1) / panelWidth }

// A tall matrix is factored in tiles of this many rows, each stacked under the
// R of those above it. A panel and the columns that it updates then stay in a
// 32 KiB cache, and no call into assembly runs for long.
func tileRows(cols int) int { return max(512, (cols+7)&^7) }

// tiles checks q and returns how many tiles it has.
func (q *QR) tiles() int {
	q.A.check()
	if len(q.T) < TSize(q.A.Rows, q.A.Cols) || q.Stair != nil && len(q.Stair) < q.A.Cols {
		panic("f32: T or Stair is too short for the matrix")
	}
	if q.Stair != nil {
		return 1
	}
	// The last tile takes a short remainder too.
	height := tileRows(q.A.Cols)
	return max(1, (q.A.Rows+height/2)/height)
}

// Each tile that is stacked under R rounds it again. So only a group of this many
// tiles shares one R, and the groups' triangles are merged pairwise: the error
// then grows with the logarithm of the number of rows.
const groupTiles = 8

// groupCount counts whole groups. The last one takes the tiles that remain.
func groupCount(tiles int) int { return max(1, tiles/groupTiles) }

func foldCount(tiles int) int { return tiles + groupCount(tiles) - 1 }

// A fold eliminates the rows from first to end against the triangle that starts
// in row head. If first is head, it makes that triangle.
type fold struct {
	index, head, first, end int
	isMerge                 bool // its rows are another triangle
}

// fold sets f to one step of the factorization. The tiles come first, and then the merges, level by level.
func (q *QR) fold(f *fold, index, tiles int) {
	height, groups := tileRows(q.A.Cols), groupCount(tiles)
	f.index, f.isMerge = index, index >= tiles
	if !f.isMerge {
		f.head, f.first, f.end = min(index/groupTiles, groups-1)*groupTiles*height, index*height, (index+1)*height
		if index == tiles-1 {
			f.end = q.A.Rows
		}
		return
	}
	pair, span := index-tiles, 1
	for ; pair >= (groups+span-1)/(2*span); span *= 2 {
		pair -= (groups + span - 1) / (2 * span)
	}
	f.head = 2 * pair * span * groupTiles * height
	f.first = f.head + span*groupTiles*height
}

// panel sets p to the reflectors of a fold that start at column j, and returns the first row of their tail.
// Panels are filled in place: copying one just after writing it stalls the CPU, which shows in small matrices.
func (q *QR) panel(p *panel, f *fold, j int) (first int) {
	a := &q.A
	pivots := min(a.Rows, a.Cols)
	p.block = (*[blockSize]float32)(q.T[(f.index*panels(pivots)+j/panelWidth)*blockSize:])
	p.stride, p.width, p.headRows = a.Stride, min(panelWidth, pivots-j), min(panelWidth, a.Rows-j)
	first, end := max(f.first, f.head+j+p.headRows), stairRows(q.Stair, j+p.width-1, f.end)
	if f.isMerge {
		end = first + j + p.width
	}
	p.y, p.rows = a.from(first, j), max(end-first, 0)
	return first
}

// Factor factors A in place. A NaN or an infinity in A shows in R.
func (q *QR) Factor() {
	a, tiles := &q.A, q.tiles()
	for index := range foldCount(tiles) {
		var f fold
		q.fold(&f, index, tiles)
		lower := uint32(keepLower)
		if f.first == f.head {
			lower = factorLower
		}
		for j := 0; j < min(a.Rows, a.Cols); j += panelWidth {
			var p panel
			first := q.panel(&p, &f, j)
			// A merge takes whole rows of the panel. T has its own copy of what lies below their diagonal.
			for k := 0; f.isMerge && k < p.width; k++ {
				clear(p.y[k*p.stride:][j+k+1 : p.rows])
			}
			p.factor(a.from(f.head+j, j), a.Stride, lower)
			next := j + p.width
			p.apply(a.from(f.head+j, next), a.Stride, a.from(first, next), a.Stride, a.Cols-next)
		}
	}
}

func (q *QR) checkOperand(c *Matrix) (tiles int) {
	c.check()
	if c.Rows != q.A.Rows {
		panic(unequalShapes)
	}
	return q.tiles()
}

// ApplyQT replaces c by Q'c.
func (q *QR) ApplyQT(c Matrix) {
	tiles := q.checkOperand(&c)
	for index := range foldCount(tiles) {
		var f fold
		q.fold(&f, index, tiles)
		for j := 0; j < min(q.A.Rows, q.A.Cols); j += panelWidth {
			var p panel
			first := q.panel(&p, &f, j)
			p.apply(c.from(f.head+j, 0), c.Stride, c.from(first, 0), c.Stride, c.Cols)
		}
	}
}

// ApplyQ replaces c by Qc.
func (q *QR) ApplyQ(c Matrix) {
	tiles := q.checkOperand(&c)
	for index := foldCount(tiles) - 1; index >= 0; index-- {
		var f fold
		q.fold(&f, index, tiles)
		for j := (panels(min(q.A.Rows, q.A.Cols)) - 1) * panelWidth; j >= 0; j -= panelWidth {
			var p panel
			first := q.panel(&p, &f, j)
			block := transposed(p.block)
			p.block = &block
			p.apply(c.from(f.head+j, 0), c.Stride, c.from(first, 0), c.Stride, c.Cols)
		}
	}
}

// StackedQR folds the rows of a into r, whose first pivots rows are upper
// triangular: it eliminates the first pivots columns of [r; a], and updates the
// other columns of both. Q is not kept, and those columns of a are overwritten.
// Entries below r's diagonal stay as they are. So do any further rows of r,
// which must be finite; it is fastest if they bring r to a multiple of four.
// stair describes a as in QR, and may be nil.
//
// Every 512 rows round r once more. For millions of rows, use QR, or fold parts
// into triangles of their own and merge those pairwise.
func StackedQR(r, a Matrix, pivots int, stair []int32) {
	r.check()
	a.check()
	if r.Cols != a.Cols || pivots < 0 || pivots > min(r.Rows, r.Cols) || stair != nil && len(stair) < pivots {
		panic(unequalShapes)
	}
	p := panel{block: new([blockSize]float32), stride: a.Stride}
	height := tileRows(0)
	for first := 0; first < a.Rows; first += height {
		for j := 0; j < pivots; j += panelWidth {
			next := min(j+panelWidth, pivots)
			rows := min(height, stairRows(stair, next-1, a.Rows)-first)
			if rows <= 0 {
				continue
			}
			p.y, p.width, p.headRows, p.rows = a.from(first, j), next-j, min(panelWidth, r.Rows-j), rows
			p.factor(r.from(j, j), r.Stride, keepLower)
			p.apply(r.from(j, next), r.Stride, a.from(first, next), a.Stride, a.Cols-next)
		}
	}
}
