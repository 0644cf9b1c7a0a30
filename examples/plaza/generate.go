package main

import (
	"math"
	"math/rand/v2"

	"github.com/fit32/fit32/examples/internal/replay"
)

const generatedScale = 1.05

// generate drives a mower in wavering circles among four beacons. One range in thirty is an echo, and up to 20 m too long.
func generate() []*replay.Table {
	const stepCount, period, distance, echoRate, longestEcho = 2000, 0.2, 0.3, 1.0 / 30, 20
	rng := rand.New(rand.NewPCG(1, 1))
	beacons := replay.Table{Rows: [][]float64{{10, -30, -25}, {11, 35, -30}, {12, 25, 30}, {13, -35, 25}}}
	var odometry, ranges, truth replay.Table
	x, y, angle := 0.0, -15.0, 0.0
	for k := range stepCount {
		time, turn, slip := period*float64(k), 0.02+0.03*math.Cos(float64(k)/15), travelSigma*rng.NormFloat64()
		sin, cos := math.Sincos(angle + turn/2)
		dx, dy := cos*distance-sin*slip, sin*distance+cos*slip
		if k > 0 && rng.IntN(2) == 0 {
			beacon, part := beacons.Rows[rng.IntN(len(beacons.Rows))], rng.Float64()
			measured := generatedScale*math.Hypot(x+part*dx-beacon[1], y+part*dy-beacon[2]) + rangeSigma*rng.NormFloat64()
			if rng.Float64() < echoRate {
				measured += longestEcho * rng.Float64()
			}
			ranges.Add(time-(1-part)*period, beacon[0], measured)
		}
		x, y, angle = x+dx, y+dy, angle+turn
		odometry.Add(time, distance+travelSigma*rng.NormFloat64(), turn+turnSigma*rng.NormFloat64())
		truth.Add(time, x, y, angle)
	}
	return []*replay.Table{&beacons, &odometry, &ranges, &truth}
}
