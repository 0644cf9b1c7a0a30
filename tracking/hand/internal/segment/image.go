// Package segment finds a hand in a depth image and cuts it out of the scene. Lengths are millimetres.
package segment

import "github.com/fit32/fit32/tracking/hand/internal/geom"

// Image is a depth image with its pinhole camera.
type Image struct {
	Pix                   []uint16
	Width, Height, Stride int
	FX, FY, CX, CY        float32
	Unit                  float32 // millimetres for one step of Pix

	cloud Cloud // what the image was drawn from, if anything
}

// Depths outside this range count as no measurement: sensors mark those with zero or with a huge value.
const (
	Nearest  = 80
	Farthest = 4000
)

// farthest returns the depth from which on there is no measurement.
func (m *Image) farthest() float32 { return min(Farthest, 0xffff*m.Unit) }

// point returns what pixel (u, v) sees at depth z.
func (m *Image) point(u, v, z float32) geom.Vec {
	return geom.V((u-m.CX)/m.FX*z, (v-m.CY)/m.FY*z, z)
}

// index rounds a coordinate to the nearest of n pixels or cells; it returns -1 outside them.
func index(x float32, n int) int {
	if x > -0.5 && x < float32(n)-0.5 {
		return min(int(x+0.5), n-1)
	}
	return -1
}
