package main

import "github.com/fit32/fit32/internal/asm"

// The contract of foldRows is in internal/solver/step/rows.go.

var foldRowsKernel = kernel{
	name:   "foldRows",
	params: "r []float32, head int, headStep int, a []float32, stride int, first int, heights []int32, dots []float32, masks *[16]uint32",
	body: func(p *program) {
		f := rowFold{program: p, stride: p.arg("stride"), column: p.arg("first"), heights: p.arg("heights")}
		f.head = p.PlusFloats(p.arg("r"), p.arg("head"))
		f.groups(0, f.firstDots)
		p.Repeat(p.PlusImm(p.length("heights"), -1), func() {
			p.Increment(f.heights, 4)
			f.reflector()
			f.groups(1, f.reflect)
			p.Increment(f.column, 1)
			p.Advance(f.head, p.arg("headStep"))
		})
	},
}

// A rowFold is the state of foldRows.
type rowFold struct {
	*program
	stride          asm.Reg
	column, heights asm.Reg // the pivot's; and where the height of the pass is
	head            asm.Reg // the pivot's row of r
	reflection
	next asm.Reg // the factor of the column after the pivot's
}

// groups covers the columns from the pivot's, or some after it, in groups of n vectors that start at a column.
// It goes from the right, so the next pivot's column changes last. live, if not 0, counts the lanes of the first vector that are to change.
func (f *rowFold) groups(skip int, body func(n int, start, live asm.Reg)) {
	widest := f.PerTarget(4, 3)
	left, end := f.PlusImm(f.column, skip), f.PlusImm(f.stride, 0)
	f.Emit(asm.Instruction{Op: asm.IntNegate, Dst: left})
	f.Emit(asm.Instruction{Op: asm.IntAdd, Dst: left, A: left, B: f.stride})
	top, last, done := f.NewLabel("group"), f.NewLabel("last"), f.NewLabel("done")
	f.Label(top)
	f.Jump(asm.JumpLess, left, widest*f.Lanes+1, last)
	f.Increment(end, -widest*f.Lanes)
	f.Increment(left, -widest*f.Lanes)
	body(widest, end, 0)
	f.Jump(asm.Jump, 0, 0, top)
	f.Label(last)
	for n := widest; n >= 1; n-- {
		fewer := f.NewLabel("fewer")
		if n > 1 {
			f.Jump(asm.JumpLess, left, (n-1)*f.Lanes+1, fewer)
		}
		f.Increment(end, -n*f.Lanes)
		if body(n, end, left); n > 1 {
			f.Jump(asm.Jump, 0, 0, done)
			f.Label(fewer)
		}
	}
	f.Label(done)
}

func (f *rowFold) vector(base asm.Reg, k int) asm.Address {
	return asm.Address{Base: base, Offset: 4 * f.Lanes * k}
}

// pass runs body on a few rows at a time, and stores the sums that it adds to for n vectors from a column on.
// Each row starts at that column, and its pivot's entry is toPivot bytes from there.
func (f *rowFold) pass(n int, start asm.Reg, body func(rows []asm.Reg, toPivot asm.Reg, sums [][]asm.Reg)) {
	// An in-order core needs a long step, and few vectors need more sets of sums to cover their latency.
	unroll, sets := f.PerTarget(2, 4), f.PerTarget(1+2/max(n, 2), 2+2*(2/max(n, 2)))
	sums := make([][]asm.Reg, sets)
	for set := range sums {
		for range n {
			sums[set] = append(sums[set], f.Zero())
		}
	}
	left := f.Define(false, asm.Instruction{Op: asm.LoadUint32, At: asm.Address{Base: f.heights}})
	row, toPivot := f.PlusFloats(f.arg("a"), start), f.PlusFloats(f.startIndex(start), f.column)
	// Each row of a step has a pointer, so that none waits for another.
	rows, leap := []asm.Reg{row, f.PlusFloats(row, f.stride)}, f.OffsetBy(f.stride, f.stride, 0)
	step := func() {
		f.Increment(left, -len(rows))
		body(rows, toPivot, sums)
		for _, row := range rows {
			f.Advance(row, leap)
		}
	}
	top, even, done := f.NewLabel("rows"), f.NewLabel("even"), f.NewLabel("done")
	if unroll > 2 {
		f.Jump(asm.JumpClear, left, 2, even)
		step()
		f.Label(even)
		rows = append(rows, f.PlusFloats(rows[0], leap), f.PlusFloats(rows[1], leap))
		leap = f.OffsetBy(leap, leap, 0)
	}
	f.Jump(asm.JumpZero, left, 0, done)
	f.Label(top)
	step()
	f.Jump(asm.JumpNonZero, left, 0, top)
	f.Label(done)
	for half := sets / 2; half > 0; half /= 2 {
		for k := range half * n {
			f.Into(asm.Add, sums[k/n][k%n], sums[k/n][k%n], sums[k/n+half][k%n])
		}
	}
	dots := f.PlusFloats(f.arg("dots"), start)
	for k, sum := range sums[0] {
		f.Store(f.vector(dots, k), asm.Whole, sum)
	}
}

// pivotEntries returns a row's entries in the pivot's column and, for NEON alone, in the next lane the next.
func (f *rowFold) pivotEntries(row, toPivot asm.Reg) asm.Reg {
	if f.NEON {
		return f.Load(asm.Address{Base: row, Index: toPivot}, asm.Quad)
	}
	return f.scalar(asm.Address{Base: row, Index: toPivot})
}

// byScalar is Into for a factor that NEON has in one lane, and AVX2 in all.
func (p *program) byScalar(op asm.Opcode, dst, a, factor asm.Reg, lane int) {
	if p.NEON {
		p.ByLane(op, dst, a, factor, lane)
	} else {
		p.Into(op, dst, a, factor)
	}
}

func (f *rowFold) firstDots(n int, start, _ asm.Reg) {
	f.pass(n, start, func(rows []asm.Reg, toPivot asm.Reg, sums [][]asm.Reg) {
		var later []func()
		for i, row := range rows {
			v := f.pivotEntries(row, toPivot)
			for k := range n {
				entries := f.Load(f.vector(row, k), asm.Whole)
				later = append(later, func() { f.byScalar(asm.MulAdd, sums[i%len(sums)][k], entries, v, 0) })
			}
		}
		for _, add := range later {
			add()
		}
	})
}

func (f *rowFold) reflector() {
	diagonal, dots := f.PlusFloats(f.head, f.column), f.PlusFloats(f.arg("dots"), f.column)
	f.reflection = f.reflectionOf(asm.Address{Base: diagonal}, asm.Address{Base: dots})
	f.next = f.scalar(asm.Address{Base: dots, Offset: 4})
	f.Into(asm.MulAdd, f.next, f.top, f.scalar(asm.Address{Base: diagonal, Offset: 4}))
	if f.Into(asm.Mul, f.next, f.next, f.scale); f.NEON {
		f.next = f.Op(asm.And, f.OpImm(asm.Splat, f.next, 0), f.LaneMask(1, 2))
		f.scale = f.OpImm(asm.Splat, f.scale, 0)
	}
}

// reflect applies the reflector to n vectors of columns, and takes their inner products with the next pivot's column.
func (f *rowFold) reflect(n int, start, live asm.Reg) {
	head, dots := f.PlusFloats(f.head, start), f.PlusFloats(f.arg("dots"), start)
	factors, heads := make([]asm.Reg, n), make([]asm.Reg, n)
	f.Interleave(n, func(k int) {
		factors[k], heads[k] = f.Load(f.vector(dots, k), asm.Whole), f.Load(f.vector(head, k), asm.Whole)
		f.byScalar(asm.MulAdd, factors[k], heads[k], f.top, 0)
		f.Into(asm.Mul, factors[k], factors[k], f.scale)
	})
	if live != 0 {
		mask := f.Load(asm.Address{Base: f.PlusImm(f.PlusFloats(f.arg("masks"), live), 4*(laneGroup-n*f.Lanes))}, asm.Whole)
		f.Into(asm.And, factors[0], factors[0], mask)
	}
	f.Interleave(n, func(k int) {
		f.byScalar(asm.MulSub, heads[k], factors[k], f.top, 0)
		f.Store(f.vector(head, k), asm.Whole, heads[k])
	})
	f.pass(n, start, func(rows []asm.Reg, toPivot asm.Reg, sums [][]asm.Reg) {
		if f.NEON {
			f.reflectInOrder(rows, toPivot, factors, sums)
			return
		}
		for i, row := range rows {
			v, next := f.pivotEntries(row, toPivot), f.scalar(asm.Address{Base: row, Index: toPivot, Offset: 4})
			f.Into(asm.MulSub, next, v, f.next)
			for k, factor := range factors {
				entries := f.Load(f.vector(row, k), asm.Whole)
				f.Into(asm.MulSub, entries, v, factor)
				f.Store(f.vector(row, k), asm.Whole, entries)
				f.Into(asm.MulAdd, sums[i%len(sums)][k], entries, next)
			}
		}
	})
}

// reflectInOrder is the step of reflect for NEON. An in-order core stalls where loads or stores come between multiply-adds.
func (f *rowFold) reflectInOrder(rows []asm.Reg, toPivot asm.Reg, factors []asm.Reg, sums [][]asm.Reg) {
	n := len(factors)
	v, entries := make([]asm.Reg, len(rows)), make([]asm.Reg, len(rows)*n)
	for i, row := range rows {
		v[i] = f.pivotEntries(row, toPivot)
		for k := range n {
			entries[i*n+k] = f.Load(f.vector(row, k), asm.Whole)
		}
	}
	for i := range rows {
		for k, factor := range factors {
			f.ByLane(asm.MulSub, entries[i*n+k], factor, v[i], 0)
		}
		f.ByLane(asm.MulSub, v[i], f.next, v[i], 0)
	}
	for at, vector := range entries {
		f.ByLane(asm.MulAdd, sums[at/n%len(sums)][at%n], vector, v[at/n], 1)
	}
	for at, vector := range entries {
		if row, k := rows[at/n], at%n; k%2 == 1 {
			f.Emit(asm.Instruction{Op: asm.StorePair, A: entries[at-1], B: vector, At: f.vector(row, k-1)})
		} else if k == n-1 {
			f.Store(f.vector(row, k), asm.Whole, vector)
		}
	}
}
