package main

import (
	"fmt"

	"github.com/fit32/fit32/bindings"
)

// This does in Go what a C program does through fit32.h.
func Example() {
	model, _ := cameraPose(&bindings.Options{})
	buffers := map[string][]float32{}
	for _, b := range model.Buffers() {
		buffers[b.Name] = b.Values
	}
	copy(buffers["intrinsics"], []float32{100, 100, 50, 50})
	copy(buffers["point"], []float32{0, 0, 4, 1, 0, 4, 0, 1, 9, -1, -1, 1})
	copy(buffers["pixel"], []float32{50.1, 50, 70, 49.9, 50, 60.1, 0, 0})
	_ = model.Resize("points", 4)
	fmt.Printf("%v: z = %.1f\n", model.Solve().Status, buffers["pose"][2])
	// Output: converged: z = 1.0
}
