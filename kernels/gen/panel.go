package main

import (
	"math"

	"github.com/fit32/fit32/internal/asm"
)

// A block is 32 floats: the four head columns of the reflectors, then the four rows of T.
func blockV(block asm.Reg, k int) asm.Address { return asm.Address{Base: block, Offset: 16 * k} }
func blockT(block asm.Reg, k int) asm.Address { return asm.Address{Base: block, Offset: 64 + 16*k} }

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
		outOfRange := p.NewLabel("outOfRange")
		for cols := 1; cols <= 4; cols++ {
			wider := p.NewLabel("wider")
			if cols < 4 {
				p.Jump(asm.JumpNonZero, p.PlusImm(p.arg("cols"), -cols), 0, wider)
			}
			factorPanel(p, cols, outOfRange)
			p.setResult(p.Integer(1))
			p.Emit(asm.Instruction{Op: asm.Return})
			if cols < 4 {
				p.Label(wider)
			}
		}
		p.Label(outOfRange)
		p.setResult(p.Integer(0))
	},
}

// A panel is the state of factorPanel. While it runs, the block holds the head
// by rows and T by columns, so that a lane always stands for a panel column.
type panel struct {
	*program
	block asm.Reg
	ends  []asm.Reg
	dots  [4]asm.Reg // the next reflector's column times each column
}

// factorPanel makes cols+1 passes over the tail. Each applies one reflector
// and gathers all the inner products that the next reflector and T need.
func factorPanel(p *program, cols int, outOfRange string) {
	f := &panel{program: p, block: p.arg("block")}
	f.ends = p.columnEnds(p.PlusFloats(p.arg("tail"), p.arg("rows")), "tailStride", cols)
	f.firstPass(outOfRange)
	for j := range cols {
		scale, factors := f.reflector(j)
		f.reflectTail(j, scale, factors)
	}
	f.finish()
}

func (f *panel) headColumns() []asm.Reg {
	return f.columnEnds(f.arg("head"), "headStride", len(f.ends))
}

func (f *panel) keptLanes(k int) asm.Reg {
	return f.Op(asm.And, f.argSplat("keepLower"), f.LaneMask(k+1, 4))
}

func (f *panel) firstPass(outOfRange string) {
	var head, largest [4]asm.Reg
	columns := f.headColumns()
	for k := range head {
		if k < len(columns) {
			head[k] = f.Op(asm.AndNot, f.Load(asm.Address{Base: columns[k]}, asm.QuadBoth), f.keptLanes(k))
		} else {
			head[k] = f.Zero()
		}
	}
	for i, row := range f.Transpose(head) {
		f.Store(blockV(f.block, i), asm.Quad, row)
	}
	sign := f.Bits(asm.SignBit)
	for k := range head {
		largest[k] = f.Op(asm.AndNot, head[k], sign)
	}
	f.gatherDots(nil, func(s step, dot func(with int, a [][]asm.Reg)) {
		a := f.loadRows(s)
		dot(0, a)
		for k := range a {
			a[k] = s.each(func(i int) asm.Reg { return f.Op(asm.AndNot, a[k][i], sign) })
		}
		for i := range s.n {
			for k := range a {
				f.Into(asm.MaxBits, largest[k], largest[k], a[k][i])
			}
		}
	})
	size := f.Reduce(asm.MaxBits, largest)
	clamped := f.Op(asm.MinBits, f.Op(asm.MaxBits, size, f.Number(panelSmallest)), f.Number(panelLargest))
	// The smaller of these is zero only for a size that is in range or zero.
	excess := f.Op(asm.MinBits, f.Op(asm.Xor, clamped, size), size)
	anyExcess := f.Define(false, asm.Instruction{Op: asm.LaneToInt, A: f.Reduce(asm.Or, [4]asm.Reg{excess, excess, excess, excess})})
	f.Jump(asm.JumpNonZero, anyExcess, 0, outOfRange)
}

// loadRows returns the step's vectors of each column.
func (f *panel) loadRows(s step) [][]asm.Reg {
	a := make([][]asm.Reg, len(f.ends))
	for k := range a {
		a[k] = s.each(func(i int) asm.Reg { return s.get(f.ends[k], i) })
	}
	return a
}

// gatherDots makes a pass over the tail, in which dot adds the products of one
// column with all to f.dots. NEON keeps two sets of sums, to cover their latency.
func (f *panel) gatherDots(outputs []asm.Reg, body func(s step, dot func(with int, a [][]asm.Reg))) {
	for k := range f.dots {
		f.dots[k] = f.Zero()
	}
	sets := [][]asm.Reg{f.dots[:]}
	if f.NEON {
		var second []asm.Reg
		for range f.ends {
			second = append(second, f.Zero())
		}
		sets = append(sets, second)
	}
	f.sweepInto(outputs, f.arg("rows"), f.PerTarget(1, 4), func(s step) {
		body(s, func(with int, a [][]asm.Reg) {
			for i := range s.n {
				for k := range a {
					f.Into(asm.MulAdd, sets[i%len(sets)][k], a[with][i], a[k][i])
				}
			}
		})
	})
	for _, set := range sets[1:] {
		for k, sum := range set {
			f.Into(asm.Add, f.dots[k], f.dots[k], sum)
		}
	}
}

// reflector makes reflector j, applies it to the head and extends T. It returns
// what turns column j into v, and tau v'a for each column a.
func (f *panel) reflector(j int) (scale, factors asm.Reg) {
	var rows [4]asm.Reg
	headDots := f.Zero()
	for i := j; i < 4; i++ {
		rows[i] = f.Load(blockV(f.block, i), asm.QuadBoth)
		if i > j {
			f.ByLane(asm.MulAdd, headDots, rows[i], rows[i], j)
		}
	}
	dots := f.Op(asm.Add, f.Reduce(asm.Add, f.dots), headDots)
	alpha, squares := f.OpImm(asm.Splat, rows[j], j), f.OpImm(asm.Splat, dots, j)
	f.Into(asm.MulAdd, squares, alpha, alpha)
	live := f.Op(asm.Less, f.Number(panelNegligible), squares)
	norm := f.Op(asm.Or, f.Op(asm.Sqrt, squares, 0), f.Op(asm.And, alpha, f.Bits(asm.SignBit)))
	pivot := f.Op(asm.Add, alpha, norm)
	scale = f.Op(asm.And, f.Op(asm.Div, f.Number(1), pivot), live)
	tau := f.Op(asm.And, f.Op(asm.Div, pivot, norm), live)
	diagonal := f.Choose(live, f.Op(asm.Xor, norm, f.Bits(asm.SignBit)), alpha)
	products := f.Op(asm.Move, rows[j], 0)
	f.Into(asm.MulAdd, products, scale, dots)
	factors = f.Op(asm.Mul, products, tau)

	own, later := f.LaneMask(j, j+1), f.Op(asm.And, factors, f.LaneMask(j+1, 4))
	f.Store(blockV(f.block, j), asm.Quad, f.Choose(own, diagonal, f.Op(asm.Sub, rows[j], later)))
	for i := j + 1; i < 4; i++ {
		v := f.Op(asm.Mul, f.OpImm(asm.Splat, rows[i], j), scale)
		f.Into(asm.MulSub, rows[i], v, later)
		f.Store(blockV(f.block, i), asm.Quad, f.Choose(own, v, rows[i]))
	}
	t := f.Op(asm.And, tau, own)
	for k := range j {
		f.ByLane(asm.MulSub, t, f.Load(blockT(f.block, k), asm.QuadBoth), factors, k)
	}
	f.Store(blockT(f.block, j), asm.Quad, t)
	return scale, factors
}

func (f *panel) reflectTail(j int, scale, factors asm.Reg) {
	cols := len(f.ends)
	if j == cols-1 {
		f.sweepInto(f.ends[j:], f.arg("rows"), f.PerTarget(2, 4), func(s step) {
			s.putAll(f.ends[j], s.each(func(i int) asm.Reg { return f.Op(asm.Mul, s.get(f.ends[j], i), scale) }))
		})
		return
	}
	var factor [4]asm.Reg
	for k := j + 1; k < cols; k++ {
		factor[k] = f.OpImm(asm.Splat, factors, k)
	}
	f.gatherDots(f.ends[j:], func(s step, dot func(with int, a [][]asm.Reg)) {
		a := f.loadRows(s)
		a[j] = s.each(func(i int) asm.Reg { return f.Op(asm.Mul, a[j][i], scale) })
		for k := j + 1; k < cols; k++ {
			f.Interleave(s.n, func(i int) { f.Into(asm.MulSub, a[k][i], a[j][i], factor[k]) })
		}
		dot(j+1, a)
		for k := j; k < cols; k++ {
			s.putAll(f.ends[k], a[k])
		}
	})
}

// finish writes the head back, and leaves the block in the form that ApplyBlock reads.
func (f *panel) finish() {
	var rows, t [4]asm.Reg
	for i := range rows {
		rows[i] = f.Load(blockV(f.block, i), asm.Quad)
	}
	columns := f.headColumns()
	for k, column := range f.Transpose(rows) {
		if k < len(columns) {
			at := asm.Address{Base: columns[k]}
			f.Store(at, asm.Quad, f.Choose(f.keptLanes(k), f.Load(at, asm.Quad), column))
		}
		var unit [4]uint32
		unit[k] = math.Float32bits(1)
		f.Store(blockV(f.block, k), asm.Quad, f.Op(asm.Or, f.Op(asm.And, column, f.LaneMask(k+1, 4)), f.LanesOf(unit)))
	}
	for k := range t {
		if k < len(columns) {
			t[k] = f.Load(blockT(f.block, k), asm.Quad)
		} else {
			t[k] = f.Zero()
		}
	}
	for i, row := range f.Transpose(t) {
		f.Store(blockT(f.block, i), asm.Quad, row)
	}
}
