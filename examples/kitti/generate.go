package main

import (
	"math"
	"math/rand/v2"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/examples/internal/space"
)

const generatedFrames = 60

// drive returns the true pose at a frame of a car on a gentle bend.
func drive(frame int) (position space.Vec, attitude space.Rotation) {
	const radius, stride = 100, 0.8
	heading := float64(frame) * stride / radius
	pitch := 0.01 * math.Sin(float64(frame)/2)
	return space.Vec{radius * (1 - math.Cos(heading)), 0, radius * math.Sin(heading)}, space.Exp(space.Vec{0, heading, 0}).Mul(space.Exp(space.Vec{pitch, 0, 0}))
}

// generate starts so many tracks in each frame. Each is lost at random or when it leaves the picture, and one sighting in fifty is some pixels off.
func generate(tracks int) []*replay.Table {
	const nearest, farthest, survival, slipRate, slipSigma = 6, 100, 0.7, 0.02, 4
	rng := rand.New(rand.NewPCG(1, 1))
	var sightings replay.Table
	for landmark := range generatedFrames * tracks {
		first := landmark / tracks
		position, attitude := drive(first)
		ray := space.Vec{(2*rng.Float64() - 1) * *centreU / *focal, (2*rng.Float64() - 1) * *centreV / *focal, 1}
		point := position.Add(attitude.Apply(ray.Times(nearest * math.Pow(farthest/float64(nearest), rng.Float64()))))
		for frame := first; frame < generatedFrames && (frame == first || rng.Float64() < survival); frame++ {
			position, attitude = drive(frame)
			seen := attitude.Inverse().Apply(point.Sub(position))
			left, right, v := project(seen, 1)
			if seen[2] < nearest/2 || math.Abs(left-*centreU) > *centreU || math.Abs(v-*centreV) > *centreV {
				break
			}
			sigma := pixelSigma
			if rng.Float64() < slipRate {
				sigma = slipSigma
			}
			sightings.Add(float64(frame), float64(landmark), left+sigma*rng.NormFloat64(), right+sigma*rng.NormFloat64(), v+sigma*rng.NormFloat64())
		}
	}
	return []*replay.Table{&sightings}
}

// project returns the pixels of the point seen/w, in the left camera's axes.
func project(seen space.Vec, w float64) (left, right, v float64) {
	scale := *focal / seen[2]
	return *centreU + scale*seen[0], *centreU + scale*(seen[0]-*baseline*w), *centreV + scale*seen[1]
}
