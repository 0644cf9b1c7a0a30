package main

import "math"

// The synthetic video. bench/peers/cpp/align.cc draws the same one.
const sceneWidth, sceneHeight, sceneFrames = 320, 240, 30

// sceneCentre returns where the first frame's point (sceneWidth/2, sceneHeight/2) has moved to.
func sceneCentre(frame int) (x, y float64) {
	return sceneWidth/2 + 25*math.Sin(0.06*float64(frame)), sceneHeight/2 + 0.7*float64(frame)
}

// render draws a texture that moves, turns, grows and dims, with two grey levels of noise.
func render(frame int) (pixels []uint8) {
	t := float64(frame)
	x0, y0 := sceneCentre(frame)
	sin, cos := math.Sincos(0.01 * t)
	size, light := 1+0.004*t, 1-0.01*t
	for k := range sceneWidth * sceneHeight {
		x, y, i := float64(k%sceneWidth)-x0, float64(k/sceneWidth)-y0, int64(k+frame*sceneWidth*sceneHeight)
		u, v := (cos*x+sin*y)/size, (cos*y-sin*x)/size
		texture := 40*math.Sin(0.21*u+0.5)*math.Cos(0.17*v) + 30*math.Sin(0.13*u-0.31*v) + 20*math.Cos(0.43*u+0.29*v)
		pixels = append(pixels, uint8(math.Round(light*(120+texture)+0.5*t+2*math.Sin(float64(i*i%1009)))))
	}
	return pixels
}
