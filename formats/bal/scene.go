package bal

import (
	"slices"

	"github.com/fit32/fit32/tracking/bundle"
)

// Distortion says what radius a file's k1 and k2 multiply.
type Distortion int

const (
	// Normalised is the format's own meaning: the radius on the plane at unit depth.
	Normalised Distortion = iota
	// InPixels is the QRkit paper's reading: that radius times the focal length.
	InPixels
)

// Scene rounds the problem to float32, with the origin moved to the middle of its points.
func (p *Problem) Scene(distortion Distortion) bundle.Scene {
	origin := p.origin()
	scene := bundle.Scene{
		Cameras:      make([]bundle.Camera, len(p.Cameras)),
		Points:       make([][3]float32, len(p.Points)),
		Observations: make([]bundle.Observation, len(p.Observations)),
	}
	for i, c := range p.Cameras {
		scene.Cameras[i] = c.narrow(origin, distortion)
	}
	for i, point := range p.Points {
		scene.Points[i] = point.plus(origin.times(-1)).narrow()
	}
	for i, o := range p.Observations {
		scene.Observations[i] = bundle.Observation{Camera: o.Camera, Point: o.Point, X: float32(o.X), Y: float32(o.Y)}
	}
	return scene
}

// Update takes back the cameras and points of a scene that Scene made from this problem.
// Those that did not move keep all their digits.
func (p *Problem) Update(scene bundle.Scene, distortion Distortion) {
	origin := p.origin()
	for i, c := range scene.Cameras {
		if c != p.Cameras[i].narrow(origin, distortion) {
			p.Cameras[i] = widenCamera(c, origin, distortion)
		}
	}
	for i, point := range scene.Points {
		if point != p.Points[i].plus(origin.times(-1)).narrow() {
			p.Points[i] = widen(point).plus(origin)
		}
	}
}

// origin returns the median of the observed points, which those near infinity do not pull.
func (p *Problem) origin() Vector {
	observed := make([]bool, len(p.Points))
	for _, o := range p.Observations {
		observed[o.Point] = true
	}
	var origin Vector
	values := make([]float64, 0, len(p.Points))
	for axis := range origin {
		values = values[:0]
		for i, point := range p.Points {
			if observed[i] {
				values = append(values, point[axis])
			}
		}
		if len(values) > 0 {
			slices.Sort(values)
			origin[axis] = values[len(values)/2]
		}
	}
	return origin
}

// radiusUnit returns the factor on the squared radius that the file's coefficients expect.
func (d Distortion) radiusUnit(focal float64) float64 {
	if d == InPixels && focal != 0 {
		return focal * focal
	}
	return 1
}

func (c Camera) narrow(origin Vector, distortion Distortion) bundle.Camera {
	unit := distortion.radiusUnit(c.Focal)
	return bundle.Camera{
		Rotation:    c.Rotation.narrow(),
		Translation: c.Translation.plus(rotate(c.Rotation, origin)).narrow(),
		Focal:       float32(c.Focal),
		K1:          float32(c.K1 * unit),
		K2:          float32(c.K2 * unit * unit),
	}
}

func widenCamera(c bundle.Camera, origin Vector, distortion Distortion) Camera {
	rotation, unit := widen(c.Rotation), distortion.radiusUnit(float64(c.Focal))
	return Camera{
		Rotation:    rotation,
		Translation: widen(c.Translation).plus(rotate(rotation, origin).times(-1)),
		Focal:       float64(c.Focal),
		K1:          float64(c.K1) / unit,
		K2:          float64(c.K2) / (unit * unit),
	}
}

func (v Vector) narrow() [3]float32 { return [3]float32{float32(v[0]), float32(v[1]), float32(v[2])} }

func widen(v [3]float32) Vector { return Vector{float64(v[0]), float64(v[1]), float64(v[2])} }
