package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/examples/internal/space"
)

// flight returns the pose at a time in seconds of a drone that weaves about a room, and keeps turning.
func flight(t float64) (position space.Vec, attitude space.Rotation) {
	position = space.Vec{2 * math.Sin(0.5*t), 1.5 * math.Sin(0.8*t), 1 + 0.5*math.Cos(0.6*t)}
	return position, space.Exp(space.Vec{0, 0, 0.3 * t}).Mul(space.Exp(space.Vec{0.3 * math.Sin(0.9*t), 0.3 * math.Cos(0.7*t), 0}))
}

// generate simulates some seconds of flight, with the noise that the model expects.
func generate(seconds int) []*replay.Table {
	const hertz, rowsPerTruth, h = 200, 10, 1e-3 // h is the step of the differences that give velocities
	rng := rand.New(rand.NewPCG(1, 1))
	var imu, truth replay.Table
	gyroscopeBias, accelerometerBias, root := space.Vec{0.02, -0.03, 0.04}, space.Vec{-0.1, 0.15, 0.05}, math.Sqrt(hertz)
	for i := range hertz*seconds + 1 {
		t, time := float64(i)/hertz, []float64{float64(i) * (second / hertz)}
		position, attitude := flight(t)
		before, turnedBefore := flight(t - h)
		after, turnedAfter := flight(t + h)
		velocity, acceleration := after.Sub(before).Times(0.5/h), after.Add(before).Sub(position.Times(2)).Times(1/(h*h))
		rate := turnedBefore.Inverse().Mul(turnedAfter).Log().Times(0.5 / h).Add(gyroscopeBias).Add(noise(rng, gyroscopeNoise*root))
		force := attitude.Inverse().Apply(acceleration.Add(space.Vec{0, 0, gravity})).Add(accelerometerBias).Add(noise(rng, accelerometerNoise*root))
		imu.Add(slices.Concat(time, rate[:], force[:])...)
		if i%rowsPerTruth == 0 {
			truth.Add(slices.Concat(time, position[:], []float64{attitude.W}, attitude.V[:], velocity[:], gyroscopeBias[:], accelerometerBias[:])...)
		}
		gyroscopeBias, accelerometerBias = gyroscopeBias.Add(noise(rng, gyroscopeWalk/root)), accelerometerBias.Add(noise(rng, accelerometerWalk/root))
	}
	return []*replay.Table{&imu, &truth}
}
