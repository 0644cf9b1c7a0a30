package main

import (
	"math"
	"math/rand/v2"

	"github.com/fit32/fit32/expr/rigid"
)

// scanRoom returns what a lidar at a pose sees of a room, 16 by 10 by 3 m, with a centimetre of noise.
func scanRoom(pose []float32, seed uint64) (cloud []point) {
	low, high := point{-7, -4, -1}, point{9, 6, 2}
	rng, turn := rand.New(rand.NewPCG(seed, 1)), append(make([]float32, 3), pose[3:]...)
	for ring := range 32 {
		for step := range 720 {
			sinUp, cosUp := math.Sincos(float64(ring-16) / 40)
			sin, cos := math.Sincos(float64(step) * math.Pi / 360)
			ray := point{float32(cos * cosUp), float32(sin * cosUp), float32(sinUp)}
			var inRoom point
			rigid.Apply(inRoom[:], turn, ray[:])
			distance := float32(math.MaxFloat32)
			for k, d := range inRoom {
				distance = min(distance, max((low[k]-pose[k])/d, (high[k]-pose[k])/d))
			}
			distance += 0.01 * float32(rng.NormFloat64())
			cloud = append(cloud, point{distance * ray[0], distance * ray[1], distance * ray[2]})
		}
	}
	return cloud
}
