package synthetic

import (
	"image"
	"math"
	"math/rand/v2"
)

// The frame's size in pixels, and the number of frames after which the motion repeats.
const (
	EyeWidth, EyeHeight = 320, 240
	EyePeriod           = 360
)

// Pupil is the true ellipse of a frame, in the conventions of ellipse.Ellipse.
type Pupil struct {
	CX, CY, A, B, Angle float64
	// Visible is the share of its outline that the lids leave open.
	Visible float64
}

const (
	eyeX, eyeY   = EyeWidth / 2, EyeHeight / 2
	eyeHalfWidth = 128
	eyeRadius    = 95
	irisRadius   = 54
	lashLength   = 20
	noiseSigma   = 3
)

// gazes are where the eye rests in turn, as yaw and pitch in radians.
var gazes = [...][2]float64{{0, 0}, {0.45, -0.1}, {-0.5, 0.12}, {-0.2, -0.3}, {0.62, 0.1}, {0.1, 0.22}, {-0.35, -0.12}, {0.25, -0.26}}

// eye is the geometry of one frame.
type eye struct {
	pupil, iris disc
	glints      [2]disc
	closed      float64 // from 0, open, to 1
}

// disc is a filled ellipse.
type disc struct{ cx, cy, a, b, cos, sin float64 }

func eyeAt(frame int) eye {
	const dwell, saccade, blinkEvery, blinkFrames = EyePeriod / len(gazes), 4, EyePeriod / 3, 18
	frame = (frame%EyePeriod + EyePeriod) % EyePeriod
	phase := 2 * math.Pi * float64(frame) / EyePeriod
	from, to := gazes[frame/dwell], gazes[(frame/dwell+1)%len(gazes)]
	along := ramp(float64(frame%dwell-(dwell-saccade)) / saccade)
	yaw := mix(from[0], to[0], along) + 0.012*math.Sin(17*phase)
	pitch := mix(from[1], to[1], along) + 0.012*math.Cos(11*phase)

	dx, dy := math.Sin(yaw)*math.Cos(pitch), math.Sin(pitch)
	sin, cos := math.Sincos(math.Atan2(dy, dx) + math.Pi/2)
	facing := func(radius float64) disc {
		return disc{eyeX + eyeRadius*dx, eyeY + eyeRadius*dy, radius, radius * math.Cos(yaw) * math.Cos(pitch), cos, sin}
	}
	glint := func(x, y float64) disc {
		return disc{eyeX + x + eyeRadius*dx/2, eyeY + y + eyeRadius*dy/2, 3.5, 3.5, 1, 0}
	}
	fromBlink := math.Abs(float64(frame%blinkEvery - 70))
	return eye{
		pupil:  facing(21 + 5*math.Sin(2*phase)),
		iris:   facing(irisRadius),
		glints: [2]disc{glint(-9, 8), glint(13, 10)},
		closed: ramp(1.5 * (1 - fromBlink/(blinkFrames/2))),
	}
}

// lids returns the heights of the lids' margins in a column; they meet at the eye's corners.
func (e *eye) lids(x float64) (upper, lower float64) {
	u := (x - eyeX) / eyeHalfWidth
	arch := max(0, 1-u*u)
	return eyeY + arch*mix(-52, 40, e.closed), eyeY + arch*mix(52, 40, e.closed)
}

// RenderEye draws a frame, counted from 0, into an image of EyeWidth by EyeHeight pixels.
func RenderEye(dst *image.Gray, frame int) Pupil {
	e := eyeAt(frame)
	var noise rand.PCG
	noise.Seed(uint64(frame), 1)
	for column := range EyeWidth {
		x := float64(column)
		upper, lower := e.lids(x)
		lash := 0.0
		if math.Abs(x-eyeX) < 0.85*eyeHalfWidth {
			lash = lashLength * (0.7 + 0.3*math.Sin(x/5))
		}
		light := 0.75 + 0.3*x/EyeWidth
		for row := range EyeHeight {
			y := float64(row)
			grey := 175.0
			if open := clamp(min(y-upper, lower-y, lower-upper)); open > 0 {
				grey = mix(grey, e.ball(x, y), open)
			}
			if above := upper - y; above > -1 && above < lash {
				strand := clamp(3*math.Sin(0.8*(x-above*(x-eyeX)/eyeHalfWidth)) - 1.5)
				grey = mix(grey, 60, max(strand*(1-above/lash), clamp(2-math.Abs(above-1))))
			}
			// The difference of two uniform numbers is close enough to sensor noise.
			bits := noise.Uint64()
			grey = light*grey + noiseSigma*math.Sqrt(6)*float64(int(bits&0xffff)-int(bits>>48))/0x10000
			dst.Pix[row*dst.Stride+column] = uint8(255*clamp(grey/255) + 0.5)
		}
	}
	p := e.pupil
	return Pupil{p.cx, p.cy, p.a, p.b, math.Mod(math.Atan2(p.sin, p.cos)+2*math.Pi, math.Pi), e.visible()}
}

// ball returns the grey of the eyeball.
func (e *eye) ball(x, y float64) float64 {
	grey := 205.0
	if cover := e.iris.cover(x, y); cover > 0 {
		fibres := 6 * math.Sin(23*math.Atan2(y-e.iris.cy, x-e.iris.cx))
		grey = mix(mix(grey, 105+fibres, cover), 30, e.pupil.cover(x, y))
	}
	for _, glint := range e.glints {
		grey = mix(grey, 330, glint.cover(x, y))
	}
	return grey
}

func (e *eye) visible() float64 {
	const samples = 100
	p, seen := e.pupil, 0
	for i := range samples {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / samples)
		x, y := p.cx+p.a*cos*p.cos-p.b*sin*p.sin, p.cy+p.a*cos*p.sin+p.b*sin*p.cos
		if upper, lower := e.lids(x); y > upper && y < lower {
			seen++
		}
	}
	return float64(seen) / samples
}

// cover returns how much of a pixel the disc covers, with an edge that a lens has softened.
func (d disc) cover(x, y float64) float64 {
	const blur = 2.5
	x, y = x-d.cx, y-d.cy
	if x*x+y*y > (d.a+blur)*(d.a+blur) {
		return 0
	}
	u, v := (x*d.cos+y*d.sin)/d.a, (y*d.cos-x*d.sin)/d.b
	reach := math.Sqrt(u*u + v*v)
	if reach < 0.1 {
		return 1
	}
	outside := (reach - 1) * reach / math.Sqrt(u*u/(d.a*d.a)+v*v/(d.b*d.b))
	return ramp(0.5 - outside/blur)
}

func mix(from, to, share float64) float64 { return from + share*(to-from) }

func clamp(v float64) float64 {
	if v < 0 {
		return 0
	}
	return min(v, 1)
}

// ramp rises smoothly from 0 to 1 as v does.
func ramp(v float64) float64 {
	v = clamp(v)
	return v * v * (3 - 2*v)
}
