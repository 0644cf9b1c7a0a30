package propose

import (
	"github.com/fit32/fit32/tracking/hand/internal/geom"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
)

const (
	gridSide = 14
	gridCell = 16 // of the built-in hand's millimetres

	// FeatureCount is the length of [Features].
	FeatureCount = 2 * gridSide * gridSide
)

// Features is a limb's end as a small picture. Each cell has two numbers: how much of it is covered, and that times
// the depth there.
type Features [FeatureCount]float32

// A View is a guess at where a hand is, which way it points, how large it is and which hand it is. Describing the
// limb in the view's frame leaves only the pose, and the tilt and roll of the palm, to be looked up.
type View struct {
	End   geom.Vec
	Frame geom.Frame // y toward the fingers and z along the line of sight; mirrored for a left hand
	Scale float32
}

// NewView returns the view of a hand at the end of a limb, whose fingers point about this way in the picture.
func NewView(end, fingers geom.Vec, scale float32, left bool) View {
	sight := end.Unit()
	v := View{end, geom.FrameFromYZ(fingers.AddScaled(-fingers.Dot(sight), sight), sight), scale}
	if left {
		v.Frame.X = v.Frame.X.Scale(-1)
	}
	return v
}

// Describe draws a patch's limb.
func (f *Features) Describe(patch *segment.Patch, v *View) {
	const (
		depthUnit, deepest = 25, 2.4 // millimetres that count as much as being covered, and the most of those
		armRows            = 2       // rows that mostly show the arm, whose bend says little about the hand
	)
	clear(f[:])
	perCell := 1 / (gridCell * v.Scale)
	across, up, away := v.Frame.X.Scale(perCell), v.Frame.Y.Scale(perCell), v.Frame.Z.Scale(1/(depthUnit*v.Scale))
	area := segment.LimbSpacing * patch.Scale * perCell * v.End.Z / patch.Middle.Z
	area *= area
	for _, q := range patch.Points {
		q = q.Sub(v.End)
		x, y := q.Dot(across)+(gridSide-1)/2.0, q.Dot(up)+(gridSide-1)/2.0
		if !(x > 0 && y > 0 && x < gridSide-1 && y < gridSide-1) {
			continue
		}
		column, row, z := int(x), int(y), min(max(q.Dot(away), -deepest), deepest)
		right, upper := x-float32(column), area*(y-float32(row))
		cells := (*[2*gridSide + 4]float32)(f[2*(row*gridSide+column):])
		add := func(cell int, share float32) {
			cells[2*cell], cells[2*cell+1] = cells[2*cell]+share, cells[2*cell+1]+share*z
		}
		add(0, (1-right)*(area-upper))
		add(1, right*(area-upper))
		add(gridSide, (1-right)*upper)
		add(gridSide+1, right*upper)
	}
	for i := range 2 * gridSide * (armRows + 1) {
		f[i] *= float32(1+i/(2*gridSide)) / (armRows + 2)
	}
}
