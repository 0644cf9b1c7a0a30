package ellipse

import (
	"math"

	"github.com/fit32/fit32/f32"
)

// epsilon is the spacing of float32 at 1.
const epsilon = 0x1p-23

// form is the curve (cx, cy) + S (cos t, sin t), with S = [xx xy; xy yy].
type form struct{ cx, cy, xx, xy, yy float32 }

func circle(cx, cy, radius float32) form { return form{cx, cy, radius, 0, radius} }

// axes describes a form by its principal axes; (cos, sin) is the direction of the major one.
type axes struct{ cx, cy, a, b, cos, sin float32 }

func (f form) determinant() float32 { return f.xx*f.yy - f.xy*f.xy }

// radius returns that of the circle with the same area.
func (f form) radius() float32 { return sqrt(abs(f.determinant())) }

// quadratic returns S⁻², with which the curve is p' S⁻² p = 1 about its centre.
func (f form) quadratic() (xx, xy, yy float32) {
	scale := 1 / (f.determinant() * f.determinant())
	return scale * (f.yy*f.yy + f.xy*f.xy), -scale * f.xy * (f.xx + f.yy), scale * (f.xx*f.xx + f.xy*f.xy)
}

// distance bounds how far apart two curves are.
func (f form) distance(g form) float32 {
	return abs(f.cx-g.cx) + abs(f.cy-g.cy) + abs(f.xx-g.xx) + abs(f.xy-g.xy) + abs(f.yy-g.yy)
}

// aspect returns b/a.
func (f form) aspect() float32 {
	mean, half := abs(f.xx+f.yy)/2, (f.xx-f.yy)/2
	spread := sqrt(half*half + f.xy*f.xy)
	return abs(mean-spread) / (mean + spread)
}

// axes diagonalises S. An eigenvalue's sign only sets the direction of travel, and is dropped.
func (f form) axes() axes {
	mean, p, q := (f.xx+f.yy)/2, (f.xx-f.yy)/2, f.xy
	if mean < 0 {
		mean, p, q = -mean, -p, -q
	}
	spread := sqrt(p*p + q*q)
	if spread <= 8*epsilon*mean { // a circle, whose direction would be rounding noise
		return axes{f.cx, f.cy, mean, mean, 1, 0}
	}
	a := mean + spread
	cos, sin := direction(p+spread, q)
	if p < 0 {
		cos, sin = direction(q, spread-p)
	}
	return axes{f.cx, f.cy, a, min(a, abs(f.determinant())/a), cos, sin}
}

func (e axes) form() form {
	return form{
		cx: e.cx, cy: e.cy,
		xx: e.a*e.cos*e.cos + e.b*e.sin*e.sin,
		xy: (e.a - e.b) * e.cos * e.sin,
		yy: e.a*e.sin*e.sin + e.b*e.cos*e.cos,
	}
}

func (e axes) ellipse() Ellipse {
	angle, y, x := [1]float32{}, [1]float32{e.sin}, [1]float32{e.cos}
	f32.Atan2(angle[:], y[:], x[:])
	if angle[0] < 0 {
		angle[0] += math.Pi
	}
	// Rounding must not flip a level ellipse between 0 and π, and float32(π) is above π.
	if e.a == e.b || angle[0] > math.Pi*(1-4*epsilon) || angle[0] == 0 {
		angle[0] = 0
	}
	return Ellipse{e.cx, e.cy, e.a, e.b, angle[0]}
}

func (e Ellipse) axes() axes {
	sin, cos, angle := [1]float32{}, [1]float32{}, [1]float32{e.Angle}
	f32.SinCos(sin[:], cos[:], angle[:])
	return axes{e.CX, e.CY, e.A, e.B, cos[0], sin[0]}
}

func direction(x, y float32) (cos, sin float32) {
	length := sqrt(x*x + y*y)
	if length == 0 {
		return 1, 0
	}
	return x / length, y / length
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

func finite(x float32) bool { return abs(x) <= math.MaxFloat32 }
