package main

import "fmt"

func Example() {
	for _, name := range []string{"gonum", "update"} {
		t := trials[name](32, 8)
		t.best(0)
		fmt.Println(name, t.check())
	}
	// Output:
	// gonum <nil>
	// update <nil>
}
