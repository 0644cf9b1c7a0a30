// Scans registers one lidar scan to another from the identity, by the distances from points to planes, and matches as it goes.
// model.go is the whole model. The other files read scans, and find planes and nearest neighbours.
//
//	go run ./examples/scans source.ply target.ply
//
// It prints the matrix that takes the source's points to the target's. The files are in metres. With none, it scans a synthetic room.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"time"

	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/lm"
)

func main() {
	log.SetFlags(0)
	spacing := flag.Float64("spacing", defaultSpacing, "thin both scans to a point in each cube of this many `metres`")
	flag.Parse()
	if !(*spacing >= 1e-3 && *spacing <= reach) {
		log.Fatalf("-spacing must be from 0.001 to %g", reach)
	}
	source, target, err := scans(flag.Args())
	if err != nil {
		log.Fatal(err)
	}
	r, scan, err := prepare(source, target, float32(*spacing))
	if err != nil {
		log.Fatal(err)
	}
	began := time.Now()
	result := r.register(scan)
	log.Printf("%v after %d iterations on %d points, in %v with the matching", result.Status, result.Iterations, len(scan)/3, time.Since(began).Round(time.Microsecond))
	if result.Status != lm.Converged {
		log.Fatal(errors.Join(result.Err, errors.New(result.Status.Advice())))
	}
	var m [9]float32
	rigid.RotationMatrix(m[:], r.pose[3:])
	for i := range 3 {
		fmt.Printf("%10.6f %10.6f %10.6f %10.6f\n", m[3*i], m[3*i+1], m[3*i+2], r.pose[i])
	}
	fmt.Printf("%10d %10d %10d %10d\n", 0, 0, 0, 1)
}

const defaultSpacing = 0.25

var syntheticMotion = []float32{0.5, -0.2, 0.05, 0.01, -0.02, 0.1}

func scans(paths []string) (source, target []point, err error) {
	switch len(paths) {
	case 0:
		log.Printf("a synthetic room, whose true translation is %v", syntheticMotion[:3])
		return scanRoom(syntheticMotion, 1), scanRoom(make([]float32, 6), 2), nil
	case 2:
		if source, err = readPLY(paths[0]); err == nil {
			target, err = readPLY(paths[1])
		}
		return source, target, err
	}
	return nil, nil, errors.New("usage: scans [-spacing METRES] [SOURCE.ply TARGET.ply]")
}

func prepare(source, target []point, spacing float32) (r *registration, scan []float32, err error) {
	scan = flatten(thin(source, spacing))
	r, err = newRegistration(newSurface(thin(target, spacing)), len(scan)/3)
	return r, scan, err
}
