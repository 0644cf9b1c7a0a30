package plan

import (
	"slices"

	"github.com/fit32/fit32/internal/solver/pattern"
)

// A graph is a layout with the columns that always occur together joined into
// variables. Its elements are the blocks and, last, the lead's shared columns.
// All planning is done on it, so a pose costs no more than a single column.
type graph struct {
	columns  lists   // of each variable
	weights  []int32 // the number of those
	elements lists   // the variables of each
}

func newGraph(l *pattern.Layout) *graph {
	block, blocks, elements := findParameterBlocks(l)
	variable, count := joinBlocks(blocks, &elements)
	for j, b := range block {
		block[j] = variable[b]
	}
	g := &graph{columns: groupBy(count, block), weights: make([]int32, count), elements: elements}
	for v := range g.weights {
		g.weights[v] = g.columns.starts[v+1] - g.columns.starts[v]
	}
	if count == blocks {
		return g
	}
	// The lists shrink, so they can be rewritten in place.
	seen, kept := newMarks(count), elements.items[:0]
	for e := range int32(elements.count()) {
		old := elements.at(e)
		elements.starts[e] = int32(len(kept))
		seen.reset()
		for _, b := range old {
			if seen.add(variable[b]) {
				kept = append(kept, variable[b])
			}
		}
	}
	g.elements.items, elements.starts[elements.count()] = kept, int32(len(kept))
	return g
}

// findParameterBlocks cuts the columns into runs that no element divides. It returns
// the run of each column, how many there are, and the runs of each element.
func findParameterBlocks(l *pattern.Layout) (block []int32, count int, elements lists) {
	columnsOf := func(e int) []int32 {
		if e == len(l.Blocks) {
			return l.Lead.Shared
		}
		return l.ColumnsOf(&l.Blocks[e])
	}
	startsBlock, uses := make([]bool, l.Cols+1), make([]int32, l.Cols)
	startsBlock[0] = true
	for e := range len(l.Blocks) + 1 {
		end := int32(0) // of the last run
		for _, j := range columnsOf(e) {
			if j != end {
				startsBlock[end], startsBlock[j] = true, true
			}
			uses[j]++
			end = j + 1
		}
		startsBlock[end] = true
	}
	block, total := uses, 0
	for j, n := range uses {
		// Unused columns stay apart.
		if startsBlock[j] || n == 0 {
			count, total = count+1, total+int(n)
		}
		block[j] = int32(count - 1)
	}
	elements = lists{make([]int32, 1, len(l.Blocks)+2), make([]int32, 0, total)}
	for e := range len(l.Blocks) + 1 {
		for _, j := range columnsOf(e) {
			if startsBlock[j] {
				elements.items = append(elements.items, block[j])
			}
		}
		elements.endList()
	}
	return block, count, elements
}

// joinBlocks gives the same number to parameter blocks that lie in the same elements,
// by splitting classes of them at each element. Unused ones stay apart.
func joinBlocks(blocks int, elements *lists) (variable []int32, count int) {
	type class struct{ size, splitAt, splitInto int32 }
	classes, unused := append(make([]class, 0, blocks+2), class{size: int32(blocks) + 1}), []int32(nil)
	variable = make([]int32, blocks)
	for e := range int32(elements.count()) {
		for _, b := range elements.at(e) {
			old := variable[b]
			if classes[old].splitAt != e+1 {
				fresh := int32(len(classes))
				if last := len(unused) - 1; last >= 0 {
					fresh, unused = unused[last], unused[:last]
					classes[fresh] = class{}
				} else {
					classes = append(classes, class{})
				}
				classes[old].splitAt, classes[old].splitInto = e+1, fresh
			}
			variable[b] = classes[old].splitInto
			classes[variable[b]].size++
			if classes[old].size--; classes[old].size == 0 {
				unused = append(unused, old)
			}
		}
	}
	number := slices.Repeat([]int32{-1}, len(classes))
	for b, c := range variable {
		if c == 0 || number[c] < 0 {
			number[c] = int32(count)
			count++
		}
		variable[b] = number[c]
	}
	return variable, count
}
