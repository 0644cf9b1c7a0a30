package main

import "github.com/fit32/fit32/internal/asm"

// The kernels for the lead's latent columns. Their contracts are in internal/solver/step/latent.go.

// mostShortRows is the height of the tallest blocks for eliminateShort and triangulateShort.
const mostShortRows = 4

var (
	eliminateShortKernel = kernel{
		name: "eliminateShort", params: "diagonal []float32, r []float32, rStep int, a []float32, aStep int, rows int, cols int",
		body: func(p *program) { forEachHeight(p, 1, func(rows int) { reflectShort(p, rows, true) }) },
	}
	triangulateShortKernel = kernel{
		name: "triangulateShort", params: eliminateShortKernel.params,
		body: func(p *program) { forEachHeight(p, 2, func(rows int) { reflectShort(p, rows, false) }) },
	}
)

// forEachHeight runs the body that suits the argument rows.
func forEachHeight(p *program, least int, body func(rows int)) {
	for rows := least; rows < mostShortRows; rows++ {
		taller := p.NewLabel("taller")
		p.Jump(asm.JumpNonZero, p.PlusImm(p.arg("rows"), -rows), 0, taller)
		body(rows)
		p.Emit(asm.Instruction{Op: asm.Return})
		p.Label(taller)
	}
	body(mostShortRows)
}

// scaledColumn loads vector i of some planes and finds their norm, all over a power of two that keeps their squares in range.
// known, if it is not zero, is the plane that has the norm already.
func (s step) scaledColumn(ends []asm.Reg, known asm.Reg, i int) (v []asm.Reg, norm, up asm.Reg) {
	for _, end := range ends {
		v = append(v, s.get(end, i))
	}
	largest, sizes := s.Number(0x1p-126), v
	if known != 0 {
		norm = s.get(known, i)
		sizes = []asm.Reg{norm}
	}
	for _, size := range sizes {
		largest = s.Op(asm.MaxBits, largest, s.Op(asm.And, size, s.Bits(asm.ExponentBits)))
	}
	up = s.Op(asm.MinBits, largest, s.Number(0x1p126))
	down := s.Op(asm.SubBits, s.Number(0x1p127), up)
	for k := range v {
		v[k] = s.Op(asm.Mul, v[k], down)
	}
	if known != 0 {
		return v, s.Op(asm.Mul, norm, down), up
	}
	squares := s.Zero()
	for _, entry := range v {
		s.Into(asm.MulAdd, squares, entry, entry)
	}
	return v, s.Op(asm.Sqrt, squares, 0), up
}

// reflectShort reflects into the row of damping if there is one, and else into the block's first row.
func reflectShort(p *program, rows int, isDamped bool) {
	lanes, aStep := p.length("diagonal"), p.arg("aStep")
	forLanes(p, "diagonal", rows <= 2, func(s step) {
		column := p.plane("a", "diagonal")
		nextColumn := func() []asm.Reg {
			ends := []asm.Reg{p.PlusImm(column, 0)}
			for len(ends) < rows {
				ends = append(ends, p.PlusFloats(ends[len(ends)-1], lanes))
			}
			p.Advance(column, aStep)
			return ends
		}
		// The reflector takes c to c - share v (v'c). v is scaled to keep its squares in range.
		v, share := make([][]asm.Reg, s.n), make([]asm.Reg, s.n)
		diagonal, ends := p.plane("diagonal", "diagonal"), nextColumn()
		var norms asm.Reg
		if isDamped {
			ends = append([]asm.Reg{diagonal}, ends...)
		} else {
			norms = p.plane("r", "diagonal")
		}
		p.Interleave(s.n, func(i int) {
			var norm, up asm.Reg
			v[i], norm, up = s.scaledColumn(ends, norms, i)
			signed := p.Op(asm.Or, norm, p.Op(asm.And, v[i][0], p.Bits(asm.SignBit)))
			v[i][0] = p.Op(asm.Add, v[i][0], signed)
			// A scaled norm under 1 was zero or subnormal, and has too few digits for a reflector.
			share[i] = p.Op(asm.AndNot, p.Op(asm.Div, p.Number(1), p.Op(asm.Mul, signed, v[i][0])), p.Op(asm.Less, norm, p.Number(1)))
			s.put(diagonal, i, p.Op(asm.Mul, p.Negate(signed), up))
		})
		head := p.plane("r", "diagonal")
		p.Repeat(p.arg("cols"), func() {
			ends := nextColumn()
			p.Interleave(s.n, func(i int) {
				// The row of damping has a zero in this column.
				c, zeros := make([]asm.Reg, len(v[i])), len(v[i])-rows
				for k, end := range ends {
					c[zeros+k] = s.get(end, i)
				}
				dot := p.Op(asm.Mul, v[i][zeros], c[zeros])
				for k := zeros + 1; k < len(c); k++ {
					p.Into(asm.MulAdd, dot, v[i][k], c[k])
				}
				along := p.Op(asm.Mul, dot, share[i])
				if isDamped {
					c[0] = p.Zero()
				}
				for k := range c {
					p.Into(asm.MulSub, c[k], v[i][k], along)
				}
				s.put(head, i, c[0])
				for k := 1; k < len(c); k++ {
					s.put(ends[k-zeros], i, c[k])
				}
			})
			if !p.NEON { // R's planes are too short for the hardware to fetch ahead
				ahead := s.at(head, 0)
				ahead.Offset += 256
				p.Emit(asm.Instruction{Op: opPrefetch, At: ahead})
			}
			p.Advance(head, p.arg("rStep"))
		})
	})
}

var subtractPlanesKernel = kernel{
	name: "subtractPlanes", params: "dst []float32, sign float32, from []float32, planes []float32, x []float32, columns []int32",
	body: func(p *program) {
		lanes, x := p.length("dst"), p.arg("x")
		p.sweep(lanes, 4, func(s step) {
			from, sign := p.plane("from", "dst"), p.argSplat("sign")
			sums := s.each(func(i int) asm.Reg { return p.Op(asm.Mul, s.get(from, i), sign) })
			plane, columns := p.plane("planes", "dst"), p.arg("columns")
			p.Repeat(p.length("columns"), func() {
				factor := p.Define(true, asm.Instruction{Op: asm.LoadSplat, At: asm.Address{Base: p.PlusFloats(x, p.nextIndex(columns))}})
				p.Interleave(s.n, func(i int) { p.Into(asm.MulSub, sums[i], s.get(plane, i), factor) })
				p.Advance(plane, lanes)
			})
			dst := p.plane("dst", "dst")
			p.Interleave(s.n, func(i int) { s.put(dst, i, sums[i]) })
		})
	},
}

var dampingExcessKernel = reduction("dampingExcess", "x []float32, pivots []float32", asm.Max, func(p *program, largest asm.Reg, in []asm.Reg) {
	const slightDamping = 1.0 / 32
	p.Into(asm.Max, largest, largest, p.Fused(asm.MulSub, in[0], p.Abs(in[1]), p.Number(slightDamping)))
})

var normShortKernel = kernel{
	name: "normShort", params: "dst []float32, a []float32, rows int",
	body: func(p *program) {
		forEachHeight(p, 1, func(rows int) {
			dst, ends := p.plane("dst", "dst"), []asm.Reg{p.plane("a", "dst")}
			for len(ends) < rows {
				ends = append(ends, p.PlusFloats(ends[len(ends)-1], p.length("dst")))
			}
			forLanes(p, "dst", true, func(s step) {
				p.Interleave(s.n, func(i int) {
					_, norm, up := s.scaledColumn(ends, 0, i)
					s.put(dst, i, p.Op(asm.Mul, norm, up))
				})
			})
		})
	},
}
