package g2o_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/fit32/fit32/formats/g2o"
)

func ExampleOptions_Lines() {
	stream := strings.NewReader("VERTEX_SE2 7 1 2 0\nFIX 7\nEDGE_SE2_XY 7 9 3 4 1 0 1\n")
	for line, err := range (g2o.Options{}).Lines(stream) {
		switch {
		case err != nil:
			log.Fatal(err)
		case len(line.Graph.Fixed) > 0:
			fmt.Println(line.Number, "holds", line.Graph.Vertices[0].ID)
		case len(line.Graph.Edges) > 0:
			fmt.Println(line.Number, "sees", line.Graph.Vertices[1].Tag, line.Graph.Vertices[1].ID, "at", line.Graph.Edges[0].Position)
		default:
			fmt.Println(line.Number, "puts", line.Graph.Vertices[0].ID, "at", line.Graph.Vertices[0].Position)
		}
	}
	// Output:
	// 1 puts 7 at [1 2 0]
	// 2 holds 7
	// 3 sees VERTEX_XY 9 at [3 4 0]
}
