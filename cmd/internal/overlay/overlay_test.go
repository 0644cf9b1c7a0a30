package overlay

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/camera"
)

func Example() {
	var picture Overlay
	picture.Point(0, 0, Yellow)
	picture.Point(10, 0, Yellow)
	picture.Segment(0, 0, 10, 10, Green)
	fmt.Printf("%d %.0f\n", len(picture.Shapes), picture.Region())
	// Output: 2 {-2 -2 12 12}
}

func TestShapesThatAreNotFiniteAreLeftOut(t *testing.T) {
	var o Overlay
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	o.Point(nan, 0, Red)
	o.Segment(0, 0, inf, 0, Red)
	o.Ellipse(0, 0, 1, 1, nan, Red)
	o.Capsule(0, 0, nan, 1, 1, 1, Red)
	assert.Empty(t, o.Shapes)
	assert.Empty(t, o.Vertices)
	assert.Equal(t, Rect{-1, -1, 1, 1}, o.Region())
}

func TestEllipseTurnsFromXTowardY(t *testing.T) {
	var o Overlay
	o.Ellipse(10, 20, 5, 1, float32(math.Atan2(4, 3)), Red)
	assert.InDeltaSlice(t, []float32{13, 24}, o.Vertices[0][:], 1e-4)
}

func TestCapsuleSidesAreTangent(t *testing.T) {
	var o Overlay
	o.Capsule(0, 0, 4, 6, 8, 1, Red)
	require.Len(t, o.Vertices, 27)
	onFirst, onSecond := o.Vertices[12], o.Vertices[13]
	assert.InDelta(t, 0, onFirst[0]*(onSecond[0]-onFirst[0])+onFirst[1]*(onSecond[1]-onFirst[1]), 1e-4)
}

func TestBlankCanvasStaysPutWhileShapesFit(t *testing.T) {
	var o Overlay
	regionOf := func(x, radius float32) Rect {
		o.Reset()
		o.Circle(x, 0, radius, Red)
		return o.Region()
	}
	first := regionOf(0, 10)
	assert.Equal(t, first, regionOf(2, 9))
	assert.Greater(t, regionOf(20, 10).Right, float32(30))
	assert.Less(t, regionOf(20, 1e-2).Right, float32(21))
}

func TestNearDepthIsBright(t *testing.T) {
	o := Overlay{Frame: &camera.Frame{Width: 4, Height: 1, Stride: 4, Depth: []uint16{0, 400, 600, 65535}}}
	assert.Equal(t, []uint8{0, 215, 132, 35}, o.Background().Pix)
	clear(o.Frame.Depth)
	assert.Equal(t, []uint8{0, 0, 0, 0}, o.Background().Pix)
}
