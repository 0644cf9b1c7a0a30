package main

import (
	"math"
	"math/rand/v2"

	"github.com/fit32/fit32/examples/internal/replay"
)

// generate drives a robot in wavering circles among landmarks, with the noise that the model expects.
func generate() []*replay.Table {
	const stepCount, landmarkCount, nearest, farthest = 2000, 17, 0.3, 3.5
	rng := rand.New(rand.NewPCG(1, 1))
	var landmarks, sightings, steps replay.Table
	for range landmarkCount {
		landmarks.Add(10*rng.Float64()-5, 10*rng.Float64()-5)
	}
	x, y, angle := 0.0, -2.5, 0.0
	for k := range stepCount {
		speed, slip, turnRate := 0.5, speedSigma*rng.NormFloat64(), 0.2+0.3*math.Cos(float64(k)/10)
		sin, cos := math.Sincos(angle)
		x, y, angle = x+period*(cos*speed-sin*slip), y+period*(sin*speed+cos*slip), angle+period*turnRate
		steps.Add(speed+speedSigma*rng.NormFloat64(), turnRate+turnRateSigma*rng.NormFloat64(), x, y, angle, 1)
		for j, landmark := range landmarks.Rows {
			if distance, bearing := sight([]float64{x, y, angle}, landmark[0], landmark[1]); distance > nearest && distance < farthest {
				sightings.Add(float64(k), float64(j), distance+rangeSigma*rng.NormFloat64(), bearing+bearingSigma*rng.NormFloat64())
			}
		}
	}
	return []*replay.Table{&landmarks, &sightings, &steps}
}

// sight returns what a laser with no noise would measure of a landmark.
func sight(pose []float64, x, y float64) (distance, bearing float64) {
	sin, cos := math.Sincos(pose[2])
	x, y = x-pose[0]-laserAhead*cos, y-pose[1]-laserAhead*sin
	return math.Hypot(x, y), math.Atan2(cos*y-sin*x, cos*x+sin*y)
}
