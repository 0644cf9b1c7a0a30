package main

import "github.com/fit32/fit32/internal/asm"

// The kernels that move the rows of small fronts. Their contracts are in internal/solver/step/kernels.go,
// and that of gatherViews in tracking/bundle/view.go.

func init() {
	private("internal/solver/step", func() []kernel {
		return []kernel{transposeStripKernel, subtractColumnsKernel, expandBlockKernel, addColumnsKernel, columnSquaresKernel, eliminateShortKernel, triangulateShortKernel, dampingExcessKernel, normShortKernel, subtractPlanesKernel, foldNarrowKernel, foldRowsKernel}
	})
	private("tracking/bundle", func() []kernel { return []kernel{gatherViewsKernel} })
}

// opPrefetch asks for the cache line at an address, which need not be valid.
var opPrefetch = newOpcode(lowering{
	avx2: func(w avx2Writer, i asm.Instruction) { w.PREFETCHT0(w.memory(i.At)) },
	neon: func(w neonWriter, i asm.Instruction) { w.line("PRFM %d(R%d), PLDL1KEEP", i.At.Offset, w.g(i.At.Base)) },
})

// nextIndex returns the 32-bit index at list, and moves list on.
func (p *program) nextIndex(list asm.Reg) asm.Reg {
	index := p.Define(false, asm.Instruction{Op: asm.LoadUint32, At: asm.Address{Base: list}})
	p.Increment(list, 4)
	return index
}

// whileAtLeast runs body while count is at least n, and takes n from it each time.
func (p *program) whileAtLeast(count asm.Reg, n int, body func()) {
	top, done := p.NewLabel("while"), p.NewLabel("done")
	p.Jump(asm.JumpLess, count, n, done)
	p.Label(top)
	body()
	p.Increment(count, -n)
	p.Jump(asm.JumpLess, count, n, done)
	p.Jump(asm.Jump, 0, 0, top)
	p.Label(done)
}

var transposeStripKernel = kernel{
	name: "transposeStrip", params: "dst []float32, dstStride int, src []float32, srcStride int, count int",
	body: func(p *program) {
		dst, stride, planes, left := p.arg("dst"), p.arg("dstStride"), p.columnEnds(p.arg("src"), "srcStride", 4), p.arg("count")
		again, back, done := p.NewLabel("again"), p.NewLabel("back"), p.NewLabel("done")
		p.Label(again)
		p.whileAtLeast(left, p.Lanes, func() {
			var v [4]asm.Reg
			for k, plane := range planes {
				v[k] = p.Load(asm.Address{Base: plane}, asm.Whole)
				p.Increment(plane, 4*p.Lanes)
			}
			v = p.Transpose(v)
			for half := range p.Lanes / 4 {
				for _, row := range v {
					if half > 0 {
						row = p.Op(asm.SwapHalves, row, 0)
					}
					p.Store(asm.Address{Base: dst}, asm.Quad, row)
					p.Advance(dst, stride)
				}
			}
		})
		// What is left goes with some floats before it, which are moved again.
		p.Jump(asm.JumpZero, left, 0, done)
		overlap, up := p.PlusImm(left, -p.Lanes), p.startIndex(stride)
		for _, plane := range planes {
			p.Advance(plane, overlap)
		}
		p.Label(back)
		p.Emit(asm.Instruction{Op: asm.IntAdd, Dst: dst, A: dst, B: up})
		p.Increment(left, 1)
		p.Jump(asm.JumpLess, left, p.Lanes, back)
		p.Jump(asm.Jump, 0, 0, again)
		p.Label(done)
	},
}

var subtractColumnsKernel = kernel{
	name: "subtractColumns", params: "y *[4]float32, matrix []float32, stride int, x []float32, columns []int32",
	body: func(p *program) {
		y, matrix, stride, x, columns, left := p.arg("y"), p.arg("matrix"), p.arg("stride"), p.arg("x"), p.arg("columns"), p.length("columns")
		sums := []asm.Reg{p.Zero(), p.Zero(), p.Zero()}
		for _, n := range []int{len(sums), 1} {
			p.whileAtLeast(left, n, func() {
				factors, entries := make([]asm.Reg, n), make([]asm.Reg, n)
				for k := range n {
					factors[k] = p.Load(asm.Address{Base: p.PlusFloats(x, p.nextIndex(columns))}, asm.Single)
					entries[k] = p.Load(asm.Address{Base: matrix}, asm.Quad)
					p.Advance(matrix, stride)
				}
				for k := range n {
					p.ByLane(asm.MulAdd, sums[k], entries[k], factors[k], 0)
				}
			})
		}
		total := p.Op(asm.Add, p.Op(asm.Add, sums[0], sums[1]), sums[2])
		p.Store(asm.Address{Base: y}, asm.Quad, p.Op(asm.Sub, p.Load(asm.Address{Base: y}, asm.Quad), total))
	},
}

var expandBlockKernel = kernel{
	name: "expandBlock", params: "head []float32, tail []float32, rows int, mix []float32, block []float32, depth int, cols int, later *float32",
	body: func(p *program) {
		const cacheLine = 64
		later := p.arg("later")
		for line := range 3 {
			p.Emit(asm.Instruction{Op: opPrefetch, At: asm.Address{Base: later, Offset: cacheLine * line}})
		}
		deeper := p.NewLabel("deeper")
		p.Jump(asm.JumpNonZero, p.PlusImm(p.arg("depth"), -2), 0, deeper)
		expandBlock(p, 2)
		p.Emit(asm.Instruction{Op: asm.Return})
		p.Label(deeper)
		expandBlock(p, 3)
	},
}

// expandBlock takes the head with the first four rows of the tail, or with eight if there are as many, and then eight rows at a time.
func expandBlock(p *program, depth int) {
	rows, tail := p.arg("rows"), p.arg("tail")
	mix, mixStride := []asm.Reg{p.arg("mix")}, p.PlusImm(rows, 4)
	for range depth - 1 {
		mix = append(mix, p.PlusFloats(mix[len(mix)-1], mixStride))
	}
	type part struct {
		offset  int // in bytes, from the pass's first row of the tail; the head lies before
		width   asm.Width
		factors []asm.Reg
	}
	pass := func(withHead bool, height int) {
		var parts []part
		if withHead {
			parts = append(parts, part{offset: -16, width: asm.Quad})
		}
		for first := 0; first < height; first += p.Lanes {
			parts = append(parts, part{offset: 4 * first, width: map[int]asm.Width{4: asm.Quad, 8: asm.Whole}[height]})
		}
		for k := range parts {
			for _, column := range mix {
				parts[k].factors = append(parts[k].factors, p.Load(asm.Address{Base: column, Offset: 16 + parts[k].offset}, parts[k].width))
			}
		}
		head, column, block := p.arg("head"), p.PlusImm(tail, 0), p.arg("block")
		p.Repeat(p.arg("cols"), func() {
			entries, sums := p.Load(asm.Address{Base: block}, asm.QuadBoth), make([]asm.Reg, len(parts))
			p.Increment(block, 4*depth)
			for i := range depth {
				entry := p.OpImm(asm.Splat, entries, i)
				for k, part := range parts {
					if i == 0 {
						sums[k] = p.Op(asm.Mul, part.factors[i], entry)
					} else {
						p.Into(asm.MulAdd, sums[k], part.factors[i], entry)
					}
				}
			}
			for k, part := range parts {
				if part.offset < 0 {
					p.Store(asm.Address{Base: head}, asm.Quad, sums[k])
					p.Increment(head, 16)
				} else {
					p.Store(asm.Address{Base: column, Offset: part.offset}, part.width, sums[k])
				}
			}
			p.Advance(column, rows)
		})
	}
	short, done := p.NewLabel("short"), p.NewLabel("done")
	p.Jump(asm.JumpLess, rows, 8, short)
	pass(true, 8)
	p.whileAtLeast(p.PlusImm(rows, -8), 8, func() {
		for _, pointer := range append(mix, tail) {
			p.Increment(pointer, 32)
		}
		pass(false, 8)
	})
	p.Jump(asm.Jump, 0, 0, done)
	p.Label(short)
	pass(true, 4)
	p.Label(done)
}

var addColumnsKernel = kernel{
	name: "addColumns", params: "dst []float32, offsets []int32, src []float32, stride int, rows int",
	body: func(p *program) {
		rows, offsets, stride := p.arg("rows"), p.arg("offsets"), p.arg("stride")
		dst, src := p.PlusFloats(p.arg("dst"), rows), p.PlusFloats(p.arg("src"), rows)
		p.Repeat(p.length("offsets"), func() {
			target := p.PlusFloats(dst, p.nextIndex(offsets))
			p.sweep(rows, 1, func(s step) { s.put(target, 0, p.Op(asm.Add, s.get(target, 0), s.get(src, 0))) })
			p.Advance(src, stride)
		})
	},
}

// viewShift is the logarithm of a view's size in bytes.
const viewShift = 7

var gatherViewsKernel = kernel{
	name: "gatherViews", params: "planes []float32, stride int, views [][32]float32, cameras []int32, quads int",
	body: func(p *program) {
		planes, stride, views, cameras := p.arg("planes"), p.arg("stride"), p.arg("views"), p.arg("cameras")
		p.whileAtLeast(p.length("cameras"), 4, func() {
			var rows [4]asm.Reg
			for k := range rows {
				offset := p.Define(false, asm.Instruction{Op: asm.IntShift, A: p.nextIndex(cameras), Imm: viewShift - 2})
				rows[k] = p.PlusFloats(views, offset)
			}
			plane := p.PlusImm(planes, 0)
			p.Repeat(p.arg("quads"), func() {
				var v [4]asm.Reg
				for k, row := range rows {
					v[k] = p.Load(asm.Address{Base: row}, asm.Quad)
					p.Increment(row, 16)
				}
				for _, entries := range p.Transpose(v) {
					p.Store(asm.Address{Base: plane}, asm.Quad, entries)
					p.Advance(plane, stride)
				}
			})
			p.Increment(planes, 16)
		})
	},
}
