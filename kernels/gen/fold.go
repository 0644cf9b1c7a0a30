package main

import "github.com/fit32/fit32/internal/asm"

// The contract of foldNarrow is in internal/solver/step/narrow.go.

// The fields of a narrowColumn, and its size, in bytes.
const columnHead, columnTail, columnRows, columnDot, columnSize = 0, 4, 8, 12, 16

var foldNarrowKernel = kernel{
	name: "foldNarrow", params: "r []float32, a []float32, columns [][4]int32, pivots int",
	body: func(p *program) {
		f := narrowFold{program: p, head: p.arg("r"), pivot: p.arg("columns")}
		f.cursor, f.left = p.PlusImm(f.pivot, 0), p.length("columns")
		f.groups(func(n int, _ bool) { f.firstDots(n) }, false)
		pivots := p.arg("pivots")
		p.Repeat(pivots, func() {
			diagonal := asm.Address{Base: p.PlusFloats(f.head, f.field(f.pivot, columnHead))}
			f.reflection = p.reflectionOf(diagonal, asm.Address{Base: f.pivot, Offset: columnDot})
			f.cursor, f.left = p.PlusImm(f.pivot, columnSize), p.arg("pivots")
			p.Emit(asm.Instruction{Op: asm.IntNegate, Dst: f.left})
			p.Emit(asm.Instruction{Op: asm.IntAdd, Dst: f.left, A: f.left, B: p.OffsetBy(p.PlusImm(pivots, -1), p.length("columns"), 0)})
			f.groups(f.reflect, true)
			p.Increment(f.pivot, columnSize)
			p.Increment(f.head, 4)
		})
	},
}

// A narrowFold is the state of foldNarrow.
type narrowFold struct {
	*program
	head, pivot  asm.Reg // the reflector's row of r, and its column
	cursor, left asm.Reg // the next column of a pass, and how many there are
	reflection
}

func (f *narrowFold) field(column asm.Reg, offset int) asm.Reg {
	return f.Define(false, asm.Instruction{Op: asm.LoadUint32, At: asm.Address{Base: column, Offset: offset}})
}

// scalar loads a float into the first lane on NEON, which can multiply by a lane, and into all on AVX2.
func (p *program) scalar(at asm.Address) asm.Reg {
	if p.NEON {
		return p.Load(at, asm.Single)
	}
	return p.Define(true, asm.Instruction{Op: asm.LoadSplat, At: at})
}

// groups covers the columns that are left, as many at a time as the registers hold.
func (f *narrowFold) groups(body func(n int, isFirst bool), firstDiffers bool) {
	widest, rest := f.PerTarget(4, 3), f.NewLabel("rest")
	group := func(n int, isFirst bool) {
		body(n, isFirst)
		f.Increment(f.cursor, n*columnSize)
	}
	for n := widest; n >= 1 && firstDiffers; n-- {
		fewer := f.NewLabel("fewer")
		f.Jump(asm.JumpLess, f.left, n, fewer)
		group(n, true)
		f.Increment(f.left, -n)
		f.Jump(asm.Jump, 0, 0, rest)
		f.Label(fewer)
	}
	f.Label(rest)
	for n := widest; n >= 1; n-- {
		f.whileAtLeast(f.left, n, func() { group(n, false) })
	}
}

// ends returns where the columns at some offsets from a list end, for a pass of so many rows.
func (f *narrowFold) ends(rows, list asm.Reg, n int) (ends []asm.Reg) {
	base := f.PlusFloats(f.arg("a"), rows)
	for j := range n {
		ends = append(ends, f.PlusFloats(base, f.field(list, j*columnSize+columnTail)))
	}
	return ends
}

// pass runs body over the rows, and stores for each of n columns the sum of what it gives to dot.
func (f *narrowFold) pass(n int, rows asm.Reg, outputs []asm.Reg, body func(s step, dot func(j, i int, a, b asm.Reg))) {
	// An in-order core needs a long step, and few columns need a second set of sums to cover their latency.
	unroll := f.PerTarget(1+2/max(n, 2), 4)
	sums := make([][4]asm.Reg, min(unroll, 2))
	for set := range sums {
		for j := range n {
			sums[set][j] = f.Zero()
		}
	}
	each := func(s step) {
		body(s, func(j, i int, a, b asm.Reg) { f.Into(asm.MulAdd, sums[i%len(sums)][j], a, b) })
	}
	index := f.startIndex(rows)
	if unroll*f.Lanes > laneGroup {
		even, half := f.NewLabel("even"), step{program: f.program, n: unroll / 2, width: asm.Whole, index: []asm.Reg{index}}
		if f.Jump(asm.JumpClear, index, 4*laneGroup, even); f.NEON {
			half.index = append(half.index, f.PlusImm(index, 16))
		}
		each(half)
		f.Increment(index, 4*laneGroup)
		f.Label(even)
	}
	f.wholeSteps(outputs, index, unroll, each)
	totals := sums[0]
	for j := range totals {
		if j >= n {
			totals[j] = totals[n-1]
		} else if len(sums) > 1 {
			totals[j] = f.Op(asm.Add, totals[j], sums[1][j])
		}
	}
	dots := f.Reduce(asm.Add, totals)
	for j := range n {
		dot := dots
		if j > 0 {
			dot = f.OpImm(asm.Splat, dots, j)
		}
		f.Store(asm.Address{Base: f.cursor, Offset: j*columnSize + columnDot}, asm.Single, dot)
	}
}

func (f *narrowFold) firstDots(n int) {
	rows := f.field(f.pivot, columnRows)
	first, ends := f.ends(rows, f.pivot, 1)[0], f.ends(rows, f.cursor, n)
	f.pass(n, rows, nil, func(s step, dot func(j, i int, a, b asm.Reg)) {
		v, columns := s.each(func(i int) asm.Reg { return s.get(first, i) }), make([]asm.Reg, n*s.n)
		for k := range columns {
			columns[k] = s.get(ends[k%n], k/n)
		}
		for k, entries := range columns {
			dot(k%n, k/n, v[k/n], entries)
		}
	})
}

// A reflection is I - scale u u', where u is top above the pivot's column.
type reflection struct{ top, scale asm.Reg }

// reflectionOf returns that for a diagonal entry of R, which it replaces, and the sum of the squares below it.
func (p *program) reflectionOf(diagonal, below asm.Address) reflection {
	alpha := p.scalar(diagonal)
	squares := p.Fused(asm.MulAdd, p.scalar(below), alpha, alpha)
	norm := p.Op(asm.Sqrt, squares, 0)
	live, size, sign := p.Op(asm.Less, p.Number(panelNegligible), squares), p.Abs(alpha), p.Op(asm.And, alpha, p.Bits(asm.SignBit))
	scale := p.Op(asm.Div, p.Number(1), p.Fused(asm.MulAdd, squares, size, norm))
	signed := p.Op(asm.Or, norm, sign)
	top := p.Op(asm.Add, alpha, signed)
	p.Store(diagonal, asm.Single, p.Choose(live, p.Negate(signed), alpha))
	return reflection{top, p.Op(asm.And, scale, live)}
}

// reflect applies the reflector to n columns, and takes their inner products with the next pivot's
// column. The first group has that in registers, and the others read it back.
func (f *narrowFold) reflect(n int, isFirst bool) {
	factors, heads, places := make([]asm.Reg, n), make([]asm.Reg, n), make([]asm.Address, n)
	for j := range n {
		places[j].Base = f.PlusFloats(f.head, f.field(f.cursor, j*columnSize+columnHead))
		factors[j] = f.scalar(asm.Address{Base: f.cursor, Offset: j*columnSize + columnDot})
	}
	for j := range n {
		heads[j] = f.scalar(places[j])
	}
	for j := range n {
		f.Into(asm.MulAdd, factors[j], f.top, heads[j])
	}
	for j := range n {
		f.Into(asm.Mul, factors[j], factors[j], f.scale)
	}
	for j := range n {
		f.Into(asm.MulSub, heads[j], f.top, factors[j])
	}
	rows := f.field(f.pivot, columnSize+columnRows)
	for j := range n {
		f.Store(places[j], asm.Single, heads[j])
	}
	pivots := f.ends(rows, f.pivot, map[bool]int{true: 1, false: 2}[isFirst])
	ends := f.ends(rows, f.cursor, n)
	f.pass(n, rows, ends, func(s step, dot func(j, i int, a, b asm.Reg)) {
		v, columns := s.each(func(i int) asm.Reg { return s.get(pivots[0], i) }), make([][]asm.Reg, n)
		// An in-order core stalls where loads or stores come between multiply-adds, so each kind stays together.
		var next []asm.Reg
		for j := range n {
			columns[j] = s.each(func(i int) asm.Reg { return s.get(ends[j], i) })
		}
		if next = columns[0]; !isFirst {
			next = s.each(func(i int) asm.Reg { return s.get(pivots[1], i) })
		}
		for k := range n * s.n {
			f.byScalar(asm.MulSub, columns[k/s.n][k%s.n], v[k%s.n], factors[k/s.n], 0)
		}
		for k := range n * s.n {
			j, i := k/min(s.n, 2)%n, k%min(s.n, 2)+k/(2*n)*2
			dot(j, i, next[i], columns[j][i])
		}
		for j := range n {
			s.putAll(ends[j], columns[j])
		}
	})
}
