package anatomy

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fit32/fit32/tracking/hand/internal/geom"
)

func Example() {
	s := State{Base: geom.Identity()}
	var body Body
	body.Pose(&s)
	fmt.Printf("%.2f m\n", body.Spheres[Joint(2, 3)].Centre.Sub(body.Carpus()).Len()/1000)
	// Output: 0.18 m
}

func TestReachBringsADigitNearItsTarget(t *testing.T) {
	for digit := range Digits {
		open := State{Base: geom.FrameFromYZ(geom.V(1, 2, 0), geom.V(0, 1, 3))}
		open.Open(1)
		bent := open
		if digit == 0 {
			bent.PlaceThumb(1, 0.7, 0.3)
		} else {
			bent.Bend(digit, 0.7, 1)
		}
		var body Body
		body.Pose(&bent)
		target := body.Spheres[Joint(digit, 3)].Centre
		body.Pose(&open)
		assert.False(t, body.Reach(&open, digit, target.Scale(3)))
		assert.True(t, body.Reach(&open, digit, target))
		body.Pose(&open)
		assert.Less(t, body.Spheres[Joint(digit, 3)].Centre.Sub(target).Len(), float32(15), "digit %d", digit)
	}
}
