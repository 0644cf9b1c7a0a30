// Skinned fits a skinned mesh to points, together with each point's place on the surface.
// model.go is the whole model. The other files make a mesh and a scene to try it on.
//
//	go run ./examples/skinned
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"time"

	"github.com/fit32/fit32/lm"
)

func main() {
	count := flag.Int("points", 2000, "fit `N` points")
	sides := flag.Int("sides", usualSides, "give each of the mesh's 34 rings `N` vertices")
	duration := flag.Duration("time", 0, "only time the first solve, for this long, and print JSON")
	flag.Parse()
	if *count < 1 || *count > 1e6 {
		log.Fatal("-points must be from 1 to 1,000,000")
	} else if *sides < 3 || *sides > 1e4 {
		log.Fatal("-sides must be from 3 to 10,000")
	}
	run := track
	if *duration > 0 {
		run = func(count, sides int) error { return timeOneSolve(count, sides, *duration) }
	}
	if err := run(*count, *sides); err != nil {
		log.Fatal(err)
	}
}

// A solve ends once a step lowers the cost by less than this fraction.
var options = lm.Options{Tolerance: 1e-4}

func rms(result lm.Result, count int) float64 {
	return math.Sqrt(2 * float64(result.Cost) / float64(count))
}

// track solves, lets the points walk to other triangles, and solves again.
func track(count, sides int) error {
	f := newFit(newMesh(sides), count)
	model, err := f.compile(options)
	if err != nil {
		return err
	}
	var result lm.Result
	for range 4 {
		if result = model.Solve(); result.Err != nil {
			return result.Err
		}
		f.walk()
	}
	worst := 0.0
	for k, bend := range f.bends {
		worst = max(worst, math.Abs(float64(bend)-trueBend(k)))
	}
	fmt.Printf("%v: the points lie %.3f from the surface, and every joint is within %.0f° of the truth\n", result.Status, rms(result, count), math.Ceil(worst*180/math.Pi))
	return nil
}

func timeOneSolve(count, sides int, duration time.Duration) error {
	f := newFit(newMesh(sides), count)
	model, err := f.compile(options)
	if err != nil {
		return err
	}
	root, bends, uv := slices.Clone(f.root), slices.Clone(f.bends), slices.Clone(f.uv)
	var result lm.Result
	least := math.Inf(1)
	for runs, end := 0, time.Now().Add(duration); runs < 2 || time.Now().Before(end); runs++ {
		copy(f.root, root)
		copy(f.bends, bends)
		copy(f.uv, uv)
		began := time.Now()
		result = model.Solve()
		least = min(least, time.Since(began).Seconds())
	}
	fmt.Printf(`{"seconds":%g,"iterations":%d,"rms":%g}`+"\n", least, result.Iterations, rms(result, count))
	return result.Err
}
