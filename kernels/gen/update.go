package main

import (
	"slices"

	"github.com/fit32/fit32/internal/asm"
)

// A tile is four columns Y against a few columns C, with every product in a register.
type tile struct {
	*program
	y, c []asm.Reg // end pointers
}

// A loader fetches vector i of column k.
type loader func(k, i int) asm.Reg

func (s step) columns(ends []asm.Reg) loader {
	return func(k, i int) asm.Reg { return s.get(ends[k], i) }
}

// productWidths lists the tiles whose sums for Y'C all fit in registers.
func productWidths(p *program) []int {
	if p.NEON {
		return []int{4, 3, 2, 1}
	}
	return []int{3, 2, 1}
}

// forTiles runs body on each tile of the matrix argument c. widths are in falling order, down to 1.
func forTiles(p *program, c, cStride string, widths []int, body func(tile)) {
	rows := p.arg("rows")
	y := []asm.Reg{p.PlusFloats(p.arg("y"), rows)}
	// Missing columns repeat the last one, so that one loop serves every width.
	for k := 1; k < 4; k++ {
		end, missing := p.PlusImm(y[k-1], 0), p.NewLabel("missing")
		p.Jump(asm.JumpLess, p.arg("width"), k+1, missing)
		p.Advance(end, p.arg("yStride"))
		p.Label(missing)
		y = append(y, end)
	}
	first, left := p.PlusFloats(p.arg(c), rows), p.arg("cols")
	for _, n := range widths {
		top, narrower := p.NewLabel("tile"), p.NewLabel("narrower")
		p.Label(top)
		p.Jump(asm.JumpLess, left, n, narrower)
		ends := p.columnEnds(first, cStride, n)
		body(tile{p, y, ends})
		p.Emit(asm.Instruction{Op: asm.IntAdd, Dst: first, A: ends[n-1], B: p.arg(cStride), Imm: 2})
		p.Increment(left, -n)
		if n == widths[0] {
			p.Jump(asm.Jump, 0, 0, top)
		}
		p.Label(narrower)
	}
}

// visit loads n vectors of every column and calls product on each pair. It
// returns the vectors of each column of C. AVX2 has one register left for Y. NEON
// has enough to load everything first, which is what an in-order core wants.
func (t tile) visit(n int, order order, y, c loader, product func(k, col int, y, c asm.Reg)) [][]asm.Reg {
	cs, ys := make([][]asm.Reg, len(t.c)), make([][4]asm.Reg, n)
	for i := range n {
		for col := range t.c {
			cs[col] = append(cs[col], c(col, i))
		}
		for k := 0; t.NEON && k < 4; k++ {
			ys[i][k] = y(k, i)
		}
	}
	for turn := range 4 * n {
		k, i := order(turn, n)
		if !t.NEON {
			ys[i][k] = y(k, i)
		}
		for col := range t.c {
			product(k, col, ys[i][k], cs[col][i])
		}
	}
	return cs
}

// An order says which vector i of which column k of Y comes at each turn. The
// right one keeps the products that add to the same register far apart.
type order func(turn, n int) (k, i int)

func acrossY(turn, _ int) (k, i int) { return turn % 4, turn / 4 }
func downY(turn, n int) (k, i int)   { return turn / n, turn % n }

// batch is how many vectors of each column the registers hold at once.
func (t tile) batch() int {
	if len(t.c) <= 2 {
		return t.PerTarget(1, 4)
	}
	return t.PerTarget(1, 2)
}

// innerProducts adds the lanes of Y'C to sums.
func (t tile) innerProducts(sums [][4]asm.Reg) {
	t.sweep(t.arg("rows"), t.PerTarget(1, 4), func(s step) {
		for first := 0; first < s.n; first += t.batch() {
			shifted := func(ends []asm.Reg) loader { return func(k, i int) asm.Reg { return s.get(ends[k], first+i) } }
			t.visit(min(s.n, t.batch()), acrossY, shifted(t.y), shifted(t.c), func(k, col int, y, c asm.Reg) { t.Into(asm.MulAdd, sums[col][k], y, c) })
		}
	})
}

var applyBlockKernel = kernel{
	name: "ApplyBlock",
	params: "block *[32]float32, y []float32, yStride int, width int, head []float32, headStride int, " +
		"tail []float32, tailStride int, rows int, cols int",
	body: func(p *program) {
		head, widths := p.arg("head"), productWidths(p)
		if p.NEON {
			// C -= Y W needs no sums, so a tile twice as wide fits, and halves the loads of Y.
			widths = slices.Insert(widths, 0, 2*widths[0])
		}
		forTiles(p, "tail", "tailStride", widths, func(t tile) { t.applyBlock(head) })
	},
}

// A tileHead is the four rows above a tile's columns. Their part of Y is in the block.
type tileHead struct {
	block   asm.Reg
	columns []asm.Reg
}

// locateHead finds the head of the tile, which starts skip columns after head.
func (t tile) locateHead(head asm.Reg, skip int) tileHead {
	return tileHead{t.arg("block"), t.columnEnds(head, "headStride", skip+len(t.c))[skip:]}
}

func (t tile) visitHead(h tileHead, product func(k, col int, y, c asm.Reg)) [][]asm.Reg {
	y := func(k, _ int) asm.Reg { return t.Load(blockV(h.block, k), asm.Quad) }
	c := func(col, _ int) asm.Reg { return t.Load(asm.Address{Base: h.columns[col]}, asm.Quad) }
	return t.visit(1, acrossY, y, c, product)
}

// weights returns the tile's columns of W = T'Y'C.
func (t tile) weights(head asm.Reg, skip int) []asm.Reg {
	if widest := productWidths(t.program)[0]; len(t.c) > widest {
		reload := t.spill(tile{t.program, t.y, t.c[:widest]}.weights(head, skip))
		rest := tile{t.program, t.y, t.c[widest:]}.weights(head, skip+widest)
		return append(reload(), rest...)
	}
	sums := make([][4]asm.Reg, len(t.c))
	t.visitHead(t.locateHead(head, skip), func(k, col int, y, c asm.Reg) { sums[col][k] = t.Op(asm.Mul, y, c) })
	t.innerProducts(sums)
	return t.timesT(t.arg("block"), sums)
}

// applyBlock updates the tile and its head, and moves head on to the next tile.
func (t tile) applyBlock(head asm.Reg) {
	subtract := t.subtractor(t.weights(head, 0))
	h := t.locateHead(head, 0)
	for col, c := range t.visitHead(h, subtract) {
		t.Store(asm.Address{Base: h.columns[col]}, asm.Quad, c[0])
	}
	t.Emit(asm.Instruction{Op: asm.IntAdd, Dst: head, A: h.columns[len(t.c)-1], B: t.arg("headStride"), Imm: 2})
	t.sweepInto(t.c, t.arg("rows"), t.batch(), func(s step) {
		for col, c := range t.visit(s.n, downY, s.columns(t.y), s.columns(t.c), subtract) {
			s.putAll(t.c[col], c)
		}
	})
}

// timesT returns the columns of W = T'Y'C.
func (t tile) timesT(block asm.Reg, sums [][4]asm.Reg) []asm.Reg {
	products, w := make([]asm.Reg, len(sums)), make([]asm.Reg, len(sums))
	for col := range sums {
		products[col] = t.Reduce(asm.Add, sums[col])
	}
	for k := range 4 {
		row := t.Load(blockT(block, k), asm.QuadBoth)
		for col := range sums {
			if k == 0 {
				w[col] = t.Op(asm.Mul, row, t.OpImm(asm.Splat, products[col], 0))
			} else {
				t.ByLane(asm.MulAdd, w[col], row, products[col], k)
			}
		}
	}
	return w
}

// subtractor returns the product step of C -= Y W.
func (t tile) subtractor(w []asm.Reg) func(k, col int, y, c asm.Reg) {
	if t.NEON {
		return func(k, col int, y, c asm.Reg) { t.ByLane(asm.MulSub, c, y, w[col], k) }
	}
	splats := make([][4]asm.Reg, len(w))
	for col := range w {
		for k := range 4 {
			splats[col][k] = t.OpImm(asm.Splat, w[col], k)
		}
	}
	return func(k, col int, y, c asm.Reg) { t.Into(asm.MulSub, c, y, splats[col][k]) }
}

var innerProductsKernel = kernel{
	name: "InnerProducts",
	params: "dst []float32, dstStride int, y []float32, yStride int, width int, c []float32, cStride int, " +
		"rows int, cols int, factor float32",
	body: func(p *program) {
		dst := p.arg("dst")
		forTiles(p, "c", "cStride", productWidths(p), func(t tile) {
			sums := make([][4]asm.Reg, len(t.c))
			for col := range sums {
				sums[col] = [4]asm.Reg{p.Zero(), p.Zero(), p.Zero(), p.Zero()}
			}
			t.innerProducts(sums)
			for _, sum := range sums {
				products, total := p.Reduce(asm.Add, sum), p.Load(asm.Address{Base: dst}, asm.Quad)
				p.Into(asm.MulAdd, total, products, p.argSplat("factor"))
				p.Store(asm.Address{Base: dst}, asm.Quad, total)
				p.Advance(dst, p.arg("dstStride"))
			}
		})
	},
}
