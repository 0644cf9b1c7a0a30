// Probe holds the measurements of bench/peers that are written in Go and are
// not part of "fit32 bench": gonum's QR, and fit32's compact-WY update alone.
// It is run like the C++ peers, as probe NAME SETTING ROWSxCOLS SECONDS.
package main

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"time"

	"github.com/fit32/fit32/f32"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
)

// A trial is a problem that is ready to be timed.
type trial struct {
	reset, run func() // reset is not timed
	check      func() error
	flops      float64
}

var trials = map[string]func(rows, cols int) trial{"gonum": gonumQR, "update": update}

func main() {
	log.SetFlags(0)
	var rows, cols int
	var seconds float64
	args := os.Args[1:]
	if len(args) != 4 || trials[args[0]] == nil {
		log.Fatal("want gonum|update SETTING ROWSxCOLS SECONDS")
	}
	if _, err := fmt.Sscanf(strings.Join(args[2:], " "), "%dx%d %g", &rows, &cols, &seconds); err != nil || cols < 1 || rows < max(cols, 4) || rows > 1<<13 {
		log.Fatalf("want a tall size of 4 to %d rows, such as 64x16, and a time in seconds", 1<<13)
	}
	t := trials[args[0]](rows, cols)
	best := t.best(seconds)
	if err := t.check(); err != nil {
		log.Fatal(err)
	}
	fmt.Printf(`{"seconds":%g,"gflops":%g}`+"\n", best, t.flops/best/1e9)
}

// best repeats the trial for so many seconds, and at least three times, and returns its least time.
func (t trial) best(seconds float64) float64 {
	least := math.Inf(1)
	for runs, start := 0, time.Now(); runs < 3 || time.Since(start).Seconds() < seconds; runs++ {
		t.reset()
		began := time.Now()
		t.run()
		least = min(least, time.Since(began).Seconds())
	}
	return least
}

func randomMatrix(rows, cols int) f32.Matrix {
	rng, a := rand.New(rand.NewPCG(1, 1)), f32.NewMatrix(rows, cols)
	for k := range a.Data {
		a.Data[k] = 2*rng.Float32() - 1
	}
	return a
}

func sameNorm(got float64, want float32) error {
	if !(math.Abs(got/float64(want)-1) < 1e-3) {
		return errors.New("an orthogonal transformation changed a column's norm")
	}
	return nil
}

// gonumQR factors the transpose by LQ. That is the same work as QR, and gonum,
// which stores by rows, then reads its reflectors from consecutive memory.
func gonumQR(rows, cols int) trial {
	source := randomMatrix(rows, cols)
	a, tau, work := make([]float64, rows*cols), make([]float64, cols), make([]float64, 64*rows)
	return trial{
		reset: func() {
			for j := range cols {
				for i, v := range source.Col(j) {
					a[j*rows+i] = float64(v)
				}
			}
		},
		run: func() { gonum.Implementation{}.Dgelqf(cols, rows, a, rows, tau, work, len(work)) },
		check: func() error {
			return sameNorm(floats.Norm(a[(cols-1)*rows:][:cols], 2), f32.Norm(source.Col(cols-1)))
		},
	}
}

// update applies one panel of reflectors, several times over so that reading the clock does not count.
func update(rows, cols int) trial {
	const reflectors, repeats = 4, 16
	qr, source, c := f32.NewQR(rows, reflectors), randomMatrix(rows, cols), f32.NewMatrix(rows, cols)
	copy(qr.A.Data, randomMatrix(rows, reflectors).Data)
	qr.Factor()
	return trial{
		reset: func() { copy(c.Data, source.Data) },
		run: func() {
			for range repeats {
				qr.ApplyQT(c)
			}
		},
		flops: repeats * 4 * reflectors * float64(rows) * float64(cols),
		check: func() error {
			return sameNorm(float64(f32.Norm(c.Col(cols-1))), f32.Norm(source.Col(cols-1)))
		},
	}
}
