package envelope_test

import (
	"fmt"

	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/envelope"
	"github.com/fit32/fit32/internal/solver/pattern"
)

// Three landmarks are seen from two states, and a prior ties two of them together.
func Example() {
	p := envelope.New(pattern.Capacity{Params: 12, Blocks: 8, Rows: 4, Cols: 5, Entries: 100})
	arena.Bind(p.Carve, nil, arena.Ceiling)

	p.Begin(12, 3, 2, 0)
	envelope.Add(p, 4, 2, []envelope.Link{
		{Size: 2, Stride: 2, Index: []int{0, 1, 2, 2}},
		{First: 6, Size: 3, Stride: 3, Index: []int{0, 1, 0, 1}},
	})
	envelope.Add(p, 1, 4, []envelope.Link{{Size: 4}})
	p.Commit()
	fmt.Println("band:", p.Order[:p.Band], "border:", p.Order[p.Band:], "eliminated first:", p.Packs[0].Column)
	// Output: band: [6 7 8 9 10 11] border: [0 1 2 3] eliminated first: 4
}
