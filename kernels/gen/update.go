package main

import "slices"

// A tile is four columns Y against a few columns C, with every product in a register.
type tile struct {
	*program
	y, c []reg // end pointers
}

// A loader fetches vector i of column k.
type loader func(k, i int) reg

func (s step) columns(ends []reg) loader { return func(k, i int) reg { return s.get(ends[k], i) } }

// productWidths lists the tiles whose sums for Y'C all fit in registers.
func productWidths(p *program) []int {
	if p.neon {
		return []int{4, 3, 2, 1}
	}
	return []int{3, 2, 1}
}

// forTiles runs body on each tile of the matrix argument c. widths are in falling order, down to 1.
func forTiles(p *program, c, cStride string, widths []int, body func(tile)) {
	rows := p.arg("rows")
	y := []reg{p.plusFloats(p.arg("y"), rows)}
	// Missing columns repeat the last one, so that one loop serves every width.
	for k := 1; k < 4; k++ {
		end, missing := p.plusImm(y[k-1], 0), p.newLabel("missing")
		p.jump(opJumpLess, p.arg("width"), k+1, missing)
		p.advance(end, p.arg("yStride"))
		p.label(missing)
		y = append(y, end)
	}
	first, left := p.plusFloats(p.arg(c), rows), p.arg("cols")
	for _, n := range widths {
		top, narrower := p.newLabel("tile"), p.newLabel("narrower")
		p.label(top)
		p.jump(opJumpLess, left, n, narrower)
		ends := p.columnEnds(first, cStride, n)
		body(tile{p, y, ends})
		p.emit(instruction{op: opIntAdd, dst: first, a: ends[n-1], b: p.arg(cStride), imm: 2})
		p.increment(left, -n)
		if n == widths[0] {
			p.jump(opJump, 0, 0, top)
		}
		p.label(narrower)
	}
}

// visit loads n vectors of every column and calls product on each pair. It
// returns the vectors of each column of C. AVX2 has one register left for Y. NEON
// has enough to load everything first, which is what an in-order core wants.
func (t tile) visit(n int, order order, y, c loader, product func(k, col int, y, c reg)) [][]reg {
	cs, ys := make([][]reg, len(t.c)), make([][4]reg, n)
	for i := range n {
		for col := range t.c {
			cs[col] = append(cs[col], c(col, i))
		}
		for k := 0; t.neon && k < 4; k++ {
			ys[i][k] = y(k, i)
		}
	}
	for turn := range 4 * n {
		k, i := order(turn, n)
		if !t.neon {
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
		return t.perTarget(1, 4)
	}
	return t.perTarget(1, 2)
}

// innerProducts adds the lanes of Y'C to sums.
func (t tile) innerProducts(sums [][4]reg) {
	t.sweep(t.arg("rows"), t.perTarget(1, 4), func(s step) {
		for first := 0; first < s.n; first += t.batch() {
			shifted := func(ends []reg) loader { return func(k, i int) reg { return s.get(ends[k], first+i) } }
			t.visit(min(s.n, t.batch()), acrossY, shifted(t.y), shifted(t.c), func(k, col int, y, c reg) { t.into(opMulAdd, sums[col][k], y, c) })
		}
	})
}

var applyBlockKernel = kernel{
	name: "ApplyBlock",
	params: "block *[32]float32, y []float32, yStride int, width int, head []float32, headStride int, " +
		"tail []float32, tailStride int, rows int, cols int",
	body: func(p *program) {
		head, widths := p.arg("head"), productWidths(p)
		if p.neon {
			// C -= Y W needs no sums, so a tile twice as wide fits, and halves the loads of Y.
			widths = slices.Insert(widths, 0, 2*widths[0])
		}
		forTiles(p, "tail", "tailStride", widths, func(t tile) { t.applyBlock(head) })
	},
}

// A tileHead is the four rows above a tile's columns. Their part of Y is in the block.
type tileHead struct {
	block   reg
	columns []reg
}

// locateHead finds the head of the tile, which starts skip columns after head.
func (t tile) locateHead(head reg, skip int) tileHead {
	return tileHead{t.arg("block"), t.columnEnds(head, "headStride", skip+len(t.c))[skip:]}
}

func (t tile) visitHead(h tileHead, product func(k, col int, y, c reg)) [][]reg {
	y := func(k, _ int) reg { return t.load(blockV(h.block, k), quad) }
	c := func(col, _ int) reg { return t.load(address{base: h.columns[col]}, quad) }
	return t.visit(1, acrossY, y, c, product)
}

// weights returns the tile's columns of W = T'Y'C.
func (t tile) weights(head reg, skip int) []reg {
	if widest := productWidths(t.program)[0]; len(t.c) > widest {
		reload := t.spill(tile{t.program, t.y, t.c[:widest]}.weights(head, skip))
		rest := tile{t.program, t.y, t.c[widest:]}.weights(head, skip+widest)
		return append(reload(), rest...)
	}
	sums := make([][4]reg, len(t.c))
	t.visitHead(t.locateHead(head, skip), func(k, col int, y, c reg) { sums[col][k] = t.op(opMul, y, c) })
	t.innerProducts(sums)
	return t.timesT(t.arg("block"), sums)
}

// applyBlock updates the tile and its head, and moves head on to the next tile.
func (t tile) applyBlock(head reg) {
	subtract := t.subtractor(t.weights(head, 0))
	h := t.locateHead(head, 0)
	for col, c := range t.visitHead(h, subtract) {
		t.store(address{base: h.columns[col]}, quad, c[0])
	}
	t.emit(instruction{op: opIntAdd, dst: head, a: h.columns[len(t.c)-1], b: t.arg("headStride"), imm: 2})
	t.sweepInto(t.c, t.arg("rows"), t.batch(), func(s step) {
		for col, c := range t.visit(s.n, downY, s.columns(t.y), s.columns(t.c), subtract) {
			s.putAll(t.c[col], c)
		}
	})
}

// timesT returns the columns of W = T'Y'C.
func (t tile) timesT(block reg, sums [][4]reg) []reg {
	products, w := make([]reg, len(sums)), make([]reg, len(sums))
	for col := range sums {
		products[col] = t.reduce(opAdd, sums[col])
	}
	for k := range 4 {
		row := t.load(blockT(block, k), quadBoth)
		for col := range sums {
			if k == 0 {
				w[col] = t.op(opMul, row, t.opImm(opSplat, products[col], 0))
			} else {
				t.byLane(opMulAdd, w[col], row, products[col], k)
			}
		}
	}
	return w
}

// subtractor returns the product step of C -= Y W.
func (t tile) subtractor(w []reg) func(k, col int, y, c reg) {
	if t.neon {
		return func(k, col int, y, c reg) { t.byLane(opMulSub, c, y, w[col], k) }
	}
	splats := make([][4]reg, len(w))
	for col := range w {
		for k := range 4 {
			splats[col][k] = t.opImm(opSplat, w[col], k)
		}
	}
	return func(k, col int, y, c reg) { t.into(opMulSub, c, y, splats[col][k]) }
}

var innerProductsKernel = kernel{
	name: "InnerProducts",
	params: "dst []float32, dstStride int, y []float32, yStride int, width int, c []float32, cStride int, " +
		"rows int, cols int, factor float32",
	body: func(p *program) {
		dst := p.arg("dst")
		forTiles(p, "c", "cStride", productWidths(p), func(t tile) {
			sums := make([][4]reg, len(t.c))
			for col := range sums {
				sums[col] = [4]reg{p.zero(), p.zero(), p.zero(), p.zero()}
			}
			t.innerProducts(sums)
			for _, sum := range sums {
				products, total := p.reduce(opAdd, sum), p.load(address{base: dst}, quad)
				p.into(opMulAdd, total, products, p.argSplat("factor"))
				p.store(address{base: dst}, quad, total)
				p.advance(dst, p.arg("dstStride"))
			}
		})
	},
}
