package main

import "log"

func Example() {
	if err := track(500); err != nil {
		log.Fatal(err)
	}
	// Output: converged: the points lie 0.003 from the surface, and every joint is within 1° of the truth
}
