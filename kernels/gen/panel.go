package main

import "math"

// A block is 32 floats: the four head columns of the reflectors, then the four rows of T.
func blockV(block reg, k int) address { return address{base: block, offset: 16 * k} }
func blockT(block reg, k int) address { return address{base: block, offset: 64 + 16*k} }

// The range of column magnitudes, and the least squared norm, as in package generic.
const (
	panelSmallest   = 0x1p-25
	panelLargest    = 0x1p45
	panelNegligible = 0x1p-104
)

var panelKernel = kernel{
	name:   "Panel",
	params: "block *[32]float32, head []float32, headStride int, tail []float32, tailStride int, rows int, cols int, keepLower uint32",
	result: "uint32",
	body: func(p *program) {
		outOfRange := p.newLabel("outOfRange")
		for cols := 1; cols <= 4; cols++ {
			wider := p.newLabel("wider")
			if cols < 4 {
				p.jump(opJumpNonZero, p.plusImm(p.arg("cols"), -cols), 0, wider)
			}
			factorPanel(p, cols, outOfRange)
			p.setResult(p.integer(1))
			p.emit(instruction{op: opReturn})
			if cols < 4 {
				p.label(wider)
			}
		}
		p.label(outOfRange)
		p.setResult(p.integer(0))
	},
}

// A panel is the state of factorPanel. While it runs, the block holds the head
// by rows and T by columns, so that a lane always stands for a panel column.
type panel struct {
	*program
	block reg
	ends  []reg
	dots  [4]reg // the next reflector's column times each column
}

// factorPanel makes cols+1 passes over the tail. Each applies one reflector
// and gathers all the inner products that the next reflector and T need.
func factorPanel(p *program, cols int, outOfRange string) {
	f := &panel{program: p, block: p.arg("block")}
	f.ends = p.columnEnds(p.plusFloats(p.arg("tail"), p.arg("rows")), "tailStride", cols)
	f.firstPass(outOfRange)
	for j := range cols {
		scale, factors := f.reflector(j)
		f.reflectTail(j, scale, factors)
	}
	f.finish()
}

func (f *panel) headColumns() []reg {
	return f.columnEnds(f.arg("head"), "headStride", len(f.ends))
}

func (f *panel) keptLanes(k int) reg {
	return f.op(opAnd, f.argSplat("keepLower"), f.laneMask(k+1, 4))
}

func (f *panel) firstPass(outOfRange string) {
	var head, largest [4]reg
	columns := f.headColumns()
	for k := range head {
		if k < len(columns) {
			head[k] = f.op(opAndNot, f.load(address{base: columns[k]}, quadBoth), f.keptLanes(k))
		} else {
			head[k] = f.zero()
		}
	}
	for i, row := range f.transpose(head) {
		f.store(blockV(f.block, i), quad, row)
	}
	sign := f.bits(signBit)
	for k := range head {
		largest[k] = f.op(opAndNot, head[k], sign)
	}
	f.gatherDots(nil, func(s step, dot func(with int, a [][]reg)) {
		a := f.loadRows(s)
		dot(0, a)
		for k := range a {
			a[k] = s.each(func(i int) reg { return f.op(opAndNot, a[k][i], sign) })
		}
		for i := range s.n {
			for k := range a {
				f.into(opMaxBits, largest[k], largest[k], a[k][i])
			}
		}
	})
	size := f.reduce(opMaxBits, largest)
	clamped := f.op(opMinBits, f.op(opMaxBits, size, f.number(panelSmallest)), f.number(panelLargest))
	// The smaller of these is zero only for a size that is in range or zero.
	excess := f.op(opMinBits, f.op(opXor, clamped, size), size)
	anyExcess := f.define(false, instruction{op: opLaneToInt, a: f.reduce(opOr, [4]reg{excess, excess, excess, excess})})
	f.jump(opJumpNonZero, anyExcess, 0, outOfRange)
}

// loadRows returns the step's vectors of each column.
func (f *panel) loadRows(s step) [][]reg {
	a := make([][]reg, len(f.ends))
	for k := range a {
		a[k] = s.each(func(i int) reg { return s.get(f.ends[k], i) })
	}
	return a
}

// gatherDots makes a pass over the tail, in which dot adds the products of one
// column with all to f.dots. NEON keeps two sets of sums, to cover their latency.
func (f *panel) gatherDots(outputs []reg, body func(s step, dot func(with int, a [][]reg))) {
	for k := range f.dots {
		f.dots[k] = f.zero()
	}
	sets := [][]reg{f.dots[:]}
	if f.neon {
		var second []reg
		for range f.ends {
			second = append(second, f.zero())
		}
		sets = append(sets, second)
	}
	f.sweepInto(outputs, f.arg("rows"), f.perTarget(1, 4), func(s step) {
		body(s, func(with int, a [][]reg) {
			for i := range s.n {
				for k := range a {
					f.into(opMulAdd, sets[i%len(sets)][k], a[with][i], a[k][i])
				}
			}
		})
	})
	for _, set := range sets[1:] {
		for k, sum := range set {
			f.into(opAdd, f.dots[k], f.dots[k], sum)
		}
	}
}

// reflector makes reflector j, applies it to the head and extends T. It returns
// what turns column j into v, and tau v'a for each column a.
func (f *panel) reflector(j int) (scale, factors reg) {
	var rows [4]reg
	headDots := f.zero()
	for i := j; i < 4; i++ {
		rows[i] = f.load(blockV(f.block, i), quadBoth)
		if i > j {
			f.byLane(opMulAdd, headDots, rows[i], rows[i], j)
		}
	}
	dots := f.op(opAdd, f.reduce(opAdd, f.dots), headDots)
	alpha, squares := f.opImm(opSplat, rows[j], j), f.opImm(opSplat, dots, j)
	f.into(opMulAdd, squares, alpha, alpha)
	live := f.op(opLess, f.number(panelNegligible), squares)
	norm := f.op(opOr, f.op(opSqrt, squares, 0), f.op(opAnd, alpha, f.bits(signBit)))
	pivot := f.op(opAdd, alpha, norm)
	scale = f.op(opAnd, f.op(opDiv, f.number(1), pivot), live)
	tau := f.op(opAnd, f.op(opDiv, pivot, norm), live)
	diagonal := f.choose(live, f.op(opXor, norm, f.bits(signBit)), alpha)
	products := f.op(opMove, rows[j], 0)
	f.into(opMulAdd, products, scale, dots)
	factors = f.op(opMul, products, tau)

	own, later := f.laneMask(j, j+1), f.op(opAnd, factors, f.laneMask(j+1, 4))
	f.store(blockV(f.block, j), quad, f.choose(own, diagonal, f.op(opSub, rows[j], later)))
	for i := j + 1; i < 4; i++ {
		v := f.op(opMul, f.opImm(opSplat, rows[i], j), scale)
		f.into(opMulSub, rows[i], v, later)
		f.store(blockV(f.block, i), quad, f.choose(own, v, rows[i]))
	}
	t := f.op(opAnd, tau, own)
	for k := range j {
		f.byLane(opMulSub, t, f.load(blockT(f.block, k), quadBoth), factors, k)
	}
	f.store(blockT(f.block, j), quad, t)
	return scale, factors
}

func (f *panel) reflectTail(j int, scale, factors reg) {
	cols := len(f.ends)
	if j == cols-1 {
		f.sweepInto(f.ends[j:], f.arg("rows"), f.perTarget(2, 4), func(s step) {
			s.putAll(f.ends[j], s.each(func(i int) reg { return f.op(opMul, s.get(f.ends[j], i), scale) }))
		})
		return
	}
	var factor [4]reg
	for k := j + 1; k < cols; k++ {
		factor[k] = f.opImm(opSplat, factors, k)
	}
	f.gatherDots(f.ends[j:], func(s step, dot func(with int, a [][]reg)) {
		a := f.loadRows(s)
		a[j] = s.each(func(i int) reg { return f.op(opMul, a[j][i], scale) })
		for k := j + 1; k < cols; k++ {
			f.interleave(s.n, func(i int) { f.into(opMulSub, a[k][i], a[j][i], factor[k]) })
		}
		dot(j+1, a)
		for k := j; k < cols; k++ {
			s.putAll(f.ends[k], a[k])
		}
	})
}

// finish writes the head back, and leaves the block in the form that ApplyBlock reads.
func (f *panel) finish() {
	var rows, t [4]reg
	for i := range rows {
		rows[i] = f.load(blockV(f.block, i), quad)
	}
	columns := f.headColumns()
	for k, column := range f.transpose(rows) {
		if k < len(columns) {
			at := address{base: columns[k]}
			f.store(at, quad, f.choose(f.keptLanes(k), f.load(at, quad), column))
		}
		var unit [4]uint32
		unit[k] = math.Float32bits(1)
		f.store(blockV(f.block, k), quad, f.op(opOr, f.op(opAnd, column, f.laneMask(k+1, 4)), f.lanesOf(unit)))
	}
	for k := range t {
		if k < len(columns) {
			t[k] = f.load(blockT(f.block, k), quad)
		} else {
			t[k] = f.zero()
		}
	}
	for i, row := range f.transpose(t) {
		f.store(blockT(f.block, i), quad, row)
	}
}
