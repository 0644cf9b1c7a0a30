package main

// The kernels that move the rows of small fronts. Their contracts are in internal/solver/step/kernels.go,
// and that of gatherViews in tracking/bundle/view.go.

func init() {
	private("internal/solver/step", func() []kernel {
		return []kernel{transposeStripKernel, subtractColumnsKernel, expandBlockKernel, addColumnsKernel, columnSquaresKernel, reflectAllKernel}
	})
	private("tracking/bundle", func() []kernel { return []kernel{gatherViewsKernel} })
}

// opPrefetch asks for the cache line at an address, which need not be valid.
var opPrefetch = newOpcode(lowering{
	avx2: func(w avx2Writer, i instruction) { w.PREFETCHT0(w.memory(i.at)) },
	neon: func(w neonWriter, i instruction) { w.line("PRFM %d(R%d), PLDL1KEEP", i.at.offset, w.g(i.at.base)) },
})

// nextIndex returns the 32-bit index at list, and moves list on.
func (p *program) nextIndex(list reg) reg {
	index := p.define(false, instruction{op: opLoadUint32, at: address{base: list}})
	p.increment(list, 4)
	return index
}

// whileAtLeast runs body while count is at least n, and takes n from it each time.
func (p *program) whileAtLeast(count reg, n int, body func()) {
	top, done := p.newLabel("while"), p.newLabel("done")
	p.jump(opJumpLess, count, n, done)
	p.label(top)
	body()
	p.increment(count, -n)
	p.jump(opJumpLess, count, n, done)
	p.jump(opJump, 0, 0, top)
	p.label(done)
}

var transposeStripKernel = kernel{
	name: "transposeStrip", params: "dst []float32, dstStride int, src []float32, srcStride int, count int",
	body: func(p *program) {
		dst, stride, planes := p.arg("dst"), p.arg("dstStride"), p.columnEnds(p.arg("src"), "srcStride", 4)
		p.whileAtLeast(p.arg("count"), p.lanes, func() {
			var v [4]reg
			for k, plane := range planes {
				v[k] = p.load(address{base: plane}, whole)
				p.increment(plane, 4*p.lanes)
			}
			v = p.transpose(v)
			for half := range p.lanes / 4 {
				for _, row := range v {
					if half > 0 {
						row = p.op(opSwapHalves, row, 0)
					}
					p.store(address{base: dst}, quad, row)
					p.advance(dst, stride)
				}
			}
		})
	},
}

var subtractColumnsKernel = kernel{
	name: "subtractColumns", params: "y *[4]float32, matrix []float32, stride int, x []float32, columns []int32",
	body: func(p *program) {
		y, matrix, stride, x, columns, left := p.arg("y"), p.arg("matrix"), p.arg("stride"), p.arg("x"), p.arg("columns"), p.length("columns")
		sums := []reg{p.zero(), p.zero(), p.zero()}
		for _, n := range []int{len(sums), 1} {
			p.whileAtLeast(left, n, func() {
				factors, entries := make([]reg, n), make([]reg, n)
				for k := range n {
					factors[k] = p.load(address{base: p.plusFloats(x, p.nextIndex(columns))}, single)
					entries[k] = p.load(address{base: matrix}, quad)
					p.advance(matrix, stride)
				}
				for k := range n {
					p.byLane(opMulAdd, sums[k], entries[k], factors[k], 0)
				}
			})
		}
		total := p.op(opAdd, p.op(opAdd, sums[0], sums[1]), sums[2])
		p.store(address{base: y}, quad, p.op(opSub, p.load(address{base: y}, quad), total))
	},
}

var expandBlockKernel = kernel{
	name: "expandBlock", params: "head []float32, tail []float32, rows int, mix []float32, block []float32, depth int, cols int, later *float32",
	body: func(p *program) {
		const cacheLine = 64
		later := p.arg("later")
		for line := range 3 {
			p.emit(instruction{op: opPrefetch, at: address{base: later, offset: cacheLine * line}})
		}
		deeper := p.newLabel("deeper")
		p.jump(opJumpNonZero, p.plusImm(p.arg("depth"), -2), 0, deeper)
		expandBlock(p, 2)
		p.emit(instruction{op: opReturn})
		p.label(deeper)
		expandBlock(p, 3)
	},
}

// expandBlock takes the head with the first four rows of the tail, or with eight if there are as many, and then eight rows at a time.
func expandBlock(p *program, depth int) {
	rows, tail := p.arg("rows"), p.arg("tail")
	mix, mixStride := []reg{p.arg("mix")}, p.plusImm(rows, 4)
	for range depth - 1 {
		mix = append(mix, p.plusFloats(mix[len(mix)-1], mixStride))
	}
	type part struct {
		offset  int // in bytes, from the pass's first row of the tail; the head lies before
		width   width
		factors []reg
	}
	pass := func(withHead bool, height int) {
		var parts []part
		if withHead {
			parts = append(parts, part{offset: -16, width: quad})
		}
		for first := 0; first < height; first += p.lanes {
			parts = append(parts, part{offset: 4 * first, width: map[int]width{4: quad, 8: whole}[height]})
		}
		for k := range parts {
			for _, column := range mix {
				parts[k].factors = append(parts[k].factors, p.load(address{base: column, offset: 16 + parts[k].offset}, parts[k].width))
			}
		}
		head, column, block := p.arg("head"), p.plusImm(tail, 0), p.arg("block")
		p.repeat(p.arg("cols"), func() {
			entries, sums := p.load(address{base: block}, quadBoth), make([]reg, len(parts))
			p.increment(block, 4*depth)
			for i := range depth {
				entry := p.opImm(opSplat, entries, i)
				for k, part := range parts {
					if i == 0 {
						sums[k] = p.op(opMul, part.factors[i], entry)
					} else {
						p.into(opMulAdd, sums[k], part.factors[i], entry)
					}
				}
			}
			for k, part := range parts {
				if part.offset < 0 {
					p.store(address{base: head}, quad, sums[k])
					p.increment(head, 16)
				} else {
					p.store(address{base: column, offset: part.offset}, part.width, sums[k])
				}
			}
			p.advance(column, rows)
		})
	}
	short, done := p.newLabel("short"), p.newLabel("done")
	p.jump(opJumpLess, rows, 8, short)
	pass(true, 8)
	p.whileAtLeast(p.plusImm(rows, -8), 8, func() {
		for _, pointer := range append(mix, tail) {
			p.increment(pointer, 32)
		}
		pass(false, 8)
	})
	p.jump(opJump, 0, 0, done)
	p.label(short)
	pass(true, 4)
	p.label(done)
}

var addColumnsKernel = kernel{
	name: "addColumns", params: "dst []float32, offsets []int32, src []float32, stride int, rows int",
	body: func(p *program) {
		rows, offsets, stride := p.arg("rows"), p.arg("offsets"), p.arg("stride")
		dst, src := p.plusFloats(p.arg("dst"), rows), p.plusFloats(p.arg("src"), rows)
		p.repeat(p.length("offsets"), func() {
			target := p.plusFloats(dst, p.nextIndex(offsets))
			p.sweep(rows, 1, func(s step) { s.put(target, 0, p.op(opAdd, s.get(target, 0), s.get(src, 0))) })
			p.advance(src, stride)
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
			var rows [4]reg
			for k := range rows {
				offset := p.define(false, instruction{op: opIntShift, a: p.nextIndex(cameras), imm: viewShift - 2})
				rows[k] = p.plusFloats(views, offset)
			}
			plane := p.plusImm(planes, 0)
			p.repeat(p.arg("quads"), func() {
				var v [4]reg
				for k, row := range rows {
					v[k] = p.load(address{base: row}, quad)
					p.increment(row, 16)
				}
				for _, entries := range p.transpose(v) {
					p.store(address{base: plane}, quad, entries)
					p.advance(plane, stride)
				}
			})
			p.increment(planes, 16)
		})
	},
}
