package plan

import (
	"cmp"
	"slices"

	"github.com/fit32/fit32/internal/solver/pattern"
)

// A row costs the square of the width of the front that takes it. So before a
// wide front takes many narrow rows, a merger groups them by the variables that
// they touch, and compresses each large group into a triangle of its own width.
type merger struct {
	*tree
	layout  *pattern.Layout
	options Options
	load    []int64 // scratch: the rows that touch each variable
	effort  int64   // what is left for the search in this front
}

const (
	// A group is compressed when it has this many times more rows than columns.
	tallEnough = 2
	// With less arithmetic than this, a front is not worth dividing.
	leastFlops = 1 << 17
	// A front takes about this many rows at once, so that it stays in cache.
	chunkRows = 256
)

// settle fixes every front's rows and output, adding the fronts that compress.
func (t *tree) settle(layout *pattern.Layout, options Options) {
	m := merger{tree: t, layout: layout, options: options, load: make([]int64, len(t.order))}
	for _, n := range t.nodes {
		switch {
		case options.Method == QR:
			if isWorthDividing(m.totalRows(n.pieces), int64(n.Width)) {
				m.effort = 0
				for _, p := range n.pieces {
					m.effort += 256 * int64(len(t.variables(p)))
				}
				n.pieces = m.divide(n.pieces)
			}
			n.pieces = m.chain(n.pieces)
		case options.Method == LeafQR && len(t.nodes) > 1 && !slices.ContainsFunc(n.pieces, m.isNotBlock):
			// A leaf of blocks alone is part of a block diagonal, and keeps its QR.
		default:
			n.Output, n.pieces = Gram, m.groupAlike(n.pieces, n.Width)
		}
		m.finish(n)
	}
}

func (m *merger) isNotBlock(p piece) bool {
	return p.node != nil || int(p.element) == len(m.layout.Blocks)
}

func (m *merger) rows(p piece) int32 {
	switch {
	case p.node != nil:
		return p.node.OutputRows()
	case m.isNotBlock(p):
		return int32(m.options.LeadRows)
	}
	return m.layout.Blocks[p.element].Rows
}

func (m *merger) totalRows(pieces []piece) (rows int64) {
	for _, p := range pieces {
		rows += int64(m.rows(p))
	}
	return rows
}

func (m *merger) isTriangle(p piece) bool {
	return m.isNotBlock(p) && (p.node == nil || p.node.Output == Triangle)
}

func isWorthDividing(rows, width int64) bool {
	return 2*rows >= width && float32(rows*width)*float32(width) >= leastFlops
}

// divide returns pieces with the same Gram matrix and fewer rows. It parts
// those that touch the rarest variables from those that do not, which are then
// narrower, and goes on within both parts.
func (m *merger) divide(pieces []piece) []piece {
	variables := m.union(pieces)
	width := int64(m.width(variables))
	if len(pieces) < 2 || m.effort < 0 || !isWorthDividing(m.totalRows(pieces), width) {
		return pieces
	}
	for _, v := range variables {
		m.load[v] = 0
	}
	for _, p := range pieces {
		m.effort -= int64(len(m.variables(p)))
		for _, v := range m.variables(p) {
			m.load[v] += int64(m.rows(p))
		}
	}
	slices.SortFunc(variables, func(a, b int32) int { return cmp.Or(cmp.Compare(m.load[a], m.load[b]), int(a-b)) })
	m.seen.reset()
	for _, v := range variables[:1+len(variables)/64] {
		m.seen.add(v)
	}
	common := 0
	for k, p := range pieces {
		if !slices.ContainsFunc(m.variables(p), m.seen.has) {
			pieces[common], pieces[k] = p, pieces[common]
			common++
		}
	}
	if common == 0 {
		return pieces
	}
	// Each part shrinks in place.
	first, second := m.compress(m.divide(pieces[:common]), width), m.compress(m.divide(pieces[common:]), width)
	return append(first, second...)
}

// compress replaces pieces by one triangle if they are tall, and narrower than the group that they are part of.
func (m *merger) compress(pieces []piece, groupWidth int64) []piece {
	rows, width := m.totalRows(pieces), m.width(m.union(pieces))
	if float32(rows) < tallEnough*float32(width) || rows < 16 || int64(width) == groupWidth {
		return pieces
	}
	return append(pieces[:0], m.newFront(m.chain(pieces), Triangle))
}

// Each link of a chain rounds its triangle again, so a longer one is cut, and its parts are chained in turn.
const longestChain = 16

// chain folds all but the last chunk of pieces into a triangle, chunk by chunk.
func (m *merger) chain(pieces []piece) []piece {
	if m.totalRows(pieces) <= chunkRows {
		return pieces
	}
	width := int64(m.width(m.union(pieces)))
	start, rows, links, parts := 0, int64(0), 0, 0
	for k, p := range pieces[:len(pieces)-1] {
		if rows += int64(m.rows(p)); rows >= width+max(chunkRows, width/2) {
			pieces[k] = m.newFront(pieces[start:k+1], Triangle)
			start, rows = k, int64(m.rows(pieces[k]))
			if links++; links%longestChain == 0 {
				pieces[parts] = pieces[k]
				start, rows, parts = k+1, 0, parts+1
			}
		}
	}
	if pieces = append(pieces[:parts], pieces[start:]...); parts > 1 {
		return m.chain(pieces)
	}
	return pieces
}

// groupAlike gives the pieces of a large Gram front that touch the same variables a front of their own.
func (m *merger) groupAlike(pieces []piece, width int32) []piece {
	if float32(m.totalRows(pieces))*float32(width)*float32(width) < leastFlops {
		return pieces
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return slices.Compare(m.variables(a), m.variables(b)) })
	var groups []piece
	start, rows := 0, int32(0)
	for k, p := range pieces {
		rows += m.rows(p)
		if rows == 0 {
			groups, start = append(groups, p), k+1
		} else if k+1 == len(pieces) || rows >= chunkRows || !slices.Equal(m.variables(p), m.variables(pieces[k+1])) {
			groups = append(groups, m.newFront(pieces[start:k+1], Gram))
			start, rows = k+1, 0
		}
	}
	return groups
}

func (m *merger) newFront(pieces []piece, output Output) piece {
	n := &node{variables: m.keep(nil, m.union(pieces)), pieces: slices.Clone(pieces)}
	n.Width, n.Output = m.width(n.variables), output
	m.finish(n)
	return piece{node: n}
}

// finish counts a front's rows and flops.
func (m *merger) finish(n *node) {
	n.Rows = int32(m.totalRows(n.pieces))
	if n.Output == Rectangle && n.Rows > n.Width-n.Pivots {
		n.Output = Triangle
	}
	if n.Pivots == 0 && n.Output == Triangle {
		widest := 0
		for k, p := range n.pieces {
			if m.isTriangle(p) && (!m.isTriangle(n.pieces[widest]) || m.rows(p) > m.rows(n.pieces[widest])) {
				widest = k
			}
		}
		n.pieces[0], n.pieces[widest] = n.pieces[widest], n.pieces[0]
	}
	// m.load now holds how many columns lie at or after each variable.
	after := int64(n.Width)
	for _, v := range n.variables {
		m.load[v], after = after, after-int64(m.weight(v))
	}
	n.Level = true
	for k, p := range n.pieces {
		if p.node != nil {
			n.subtree += p.node.subtree
		}
		n.Level = n.Level && !m.isTriangle(p) && int64(n.Width)-m.load[m.variables(p)[0]] < 4
		if k > 0 || n.Pivots > 0 || !m.isTriangle(p) {
			n.Flops += m.flops(n, p)
		}
	}
	if n.Output == Gram {
		n.Flops += float32(n.Pivots) * float32(n.Width) * float32(n.Width-n.Pivots*2/3)
	}
	n.subtree += n.Flops
}

// flops counts what p's rows cost in n, where each takes part from its first column on.
func (m *merger) flops(n *node, p piece) (sum float32) {
	var kept float32
	switch n.Output {
	case Gram:
		return float32(m.rows(p)) * float32(n.Width) * float32(n.Width)
	case Rectangle:
		kept = float32(n.Width - n.Pivots)
	}
	rowFlops := func(columns float32) float32 { return 2 * max(columns*columns-kept*kept, 0) }
	if !m.isTriangle(p) {
		return float32(m.rows(p)) * rowFlops(float32(m.load[m.variables(p)[0]]))
	}
	left := m.rows(p)
	for _, v := range m.variables(p) {
		for k := range min(m.weight(v), left) {
			sum += rowFlops(float32(m.load[v] - int64(k)))
		}
		left -= m.weight(v)
	}
	return sum
}
