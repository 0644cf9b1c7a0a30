package synthetic

import (
	"fmt"
	"image"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func newFrame() *image.Gray { return image.NewGray(image.Rect(0, 0, EyeWidth, EyeHeight)) }

func TestTruthMatchesThePixels(t *testing.T) {
	frame := newFrame()
	for _, index := range []int{160, 330} { // no glint touches the pupil in these
		p := RenderEye(frame, index)
		var area, sumX, sumY float64
		for y := int(p.CY - p.A - 2); y <= int(p.CY+p.A+2); y++ {
			for x := int(p.CX - p.A - 2); x <= int(p.CX+p.A+2); x++ {
				inside := math.Hypot(float64(x)-p.CX, float64(y)-p.CY) < p.A+2
				if light := 0.75 + 0.3*float64(x)/EyeWidth; inside && float64(frame.GrayAt(x, y).Y) < light*67.5 {
					area, sumX, sumY = area+1, sumX+float64(x), sumY+float64(y)
				}
			}
		}
		assert.InEpsilon(t, math.Pi*p.A*p.B, area, 0.03)
		assert.InDelta(t, p.CX, sumX/area, 0.2)
		assert.InDelta(t, p.CY, sumY/area, 0.2)
	}
}

func TestMotionRepeatsAndBlinks(t *testing.T) {
	blinks, wasHidden := 0, false
	for index := range EyePeriod {
		e := eyeAt(index)
		assert.Equal(t, e, eyeAt(index-EyePeriod))
		hidden := e.visible() == 0
		if hidden && !wasHidden {
			blinks++
		}
		wasHidden = hidden
	}
	assert.Equal(t, 3, blinks)
}

func ExampleRenderEye() {
	frame := image.NewGray(image.Rect(0, 0, EyeWidth, EyeHeight))
	for _, index := range []int{0, 70} {
		pupil := RenderEye(frame, index)
		fmt.Printf("frame %d: %.0f%% of the pupil shows\n", index, 100*pupil.Visible)
	}
	// Output:
	// frame 0: 100% of the pupil shows
	// frame 70: 0% of the pupil shows
}
