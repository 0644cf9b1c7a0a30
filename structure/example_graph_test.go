package structure_test

import (
	"fmt"

	"github.com/fit32/fit32/structure"
)

// Three poses in the plane follow each other, and two of them see a landmark.
func ExampleGraph() {
	blocks := structure.NewBlocks(3, 3, 3, 2)
	odometry, sightings := [][]int{{0, 1}, {1, 2}}, [][]int{{0, 3}, {2, 3}}
	shape := structure.VertCat(structure.Graph(blocks, 3, odometry), structure.Graph(blocks, 2, sightings))
	fmt.Print(shape.Text())
	// Output:
	// ######.....
	// ######.....
	// ######.....
	// ...######..
	// ...######..
	// ...######..
	// ###......##
	// ###......##
	// ......#####
	// ......#####
}
