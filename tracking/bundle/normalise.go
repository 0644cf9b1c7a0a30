package bundle

import (
	"math"
	"slices"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/rotation"
)

// similarity maps the world to the coordinates that are solved in, (X - origin) / scale. There
// the points surround the origin, so that a rotation is not mistaken for a translation, and a
// typical point is about one unit from a camera that sees it.
type similarity struct {
	origin [3]float32
	scale  float32
}

// medianSamples is how many values a median is taken of. Medians ignore points near infinity.
const medianSamples = 511

// chooseSimilarity needs the model's rotations to be those of the scene.
func (a *Adjuster) chooseSimilarity(scene Scene) similarity {
	var store [medianSamples]float32
	median := func(value func(o Observation, camera int32) float32) float32 {
		total := len(a.index.order)
		samples := store[:min(total, medianSamples)]
		for i := range samples {
			k := int64(i) * int64(total) / int64(len(samples))
			samples[i] = value(scene.Observations[a.index.order[k]], a.index.camera[k])
		}
		slices.Sort(samples)
		return samples[len(samples)/2]
	}
	s := similarity{scale: 1}
	for axis := range s.origin {
		s.origin[axis] = median(func(o Observation, _ int32) float32 { return scene.Points[o.Point][axis] })
	}
	distance := median(func(o Observation, camera int32) float32 {
		p := add(a.model.views[camera].rotation.Apply(scene.Points[o.Point]), scene.Cameras[o.Camera].Translation)
		return max(abs(p[0]), abs(p[1]), abs(p[2]))
	})
	// A power of two divides without rounding.
	if power := math.Float32frombits(math.Float32bits(distance) & 0x7f800000); power > 0 && power <= math.MaxFloat32 {
		s.scale = power
	}
	return s
}

// load sets the parameters and the model from the scene. It fails if a number is not finite.
func (a *Adjuster) load(scene Scene) bool {
	m := &a.model
	for i, c := range a.index.cameras {
		camera := &scene.Cameras[c]
		m.start[i] = rotation.FromVector(camera.Rotation)
		m.views[i].rotation = m.start[i].Matrix()
		m.lenses[i] = [3]float32{camera.Focal, camera.K1, camera.K2}
		if !finite(m.views[i].rotation[:]) || !finite(m.lenses[i][:]) {
			return false
		}
	}
	for k, i := range a.index.order {
		m.x[k], m.y[k] = scene.Observations[i].X, scene.Observations[i].Y
	}

	a.similarity = a.chooseSimilarity(scene)
	origin, shrink := a.similarity.origin, 1/a.similarity.scale
	for i, p := range a.index.points {
		*a.point(i) = times(shrink, add(scene.Points[p], times(-1, origin)))
	}
	for i, c := range a.index.cameras {
		turn, translation, lens := a.camera(i)
		*turn = [3]float32{}
		*translation = times(shrink, add(scene.Cameras[c].Translation, m.views[i].rotation.Apply(origin)))
		*lens = m.lenses[i]
	}
	return finite(a.params) && finite(m.x) && finite(m.y)
}

// skipUnprojectable sets aside the observations whose point lies on its camera's plane, where
// there is no pixel to compare, and returns their number.
func (a *Adjuster) skipUnprojectable() (count int) {
	m := &a.model
	for k, camera := range m.camera {
		_, translation, _ := a.camera(int(camera))
		p := add(m.views[camera].rotation.Apply(*a.point(int(a.index.point[k]))), *translation)
		m.skipped[k] = !projects(p[0], p[1], p[2])
		if m.skipped[k] {
			count++
		}
	}
	m.anySkipped = count > 0
	return count
}

// store writes the parameters back to the scene. It fails, and writes nothing, if they overflow.
func (a *Adjuster) store(scene Scene) bool {
	origin, scale := a.similarity.origin, a.similarity.scale
	poses := f32.MaxAbs(a.params[:a.model.firstCamera])
	for i := range a.index.cameras {
		_, translation, _ := a.camera(i)
		poses = max(poses, f32.MaxAbs(translation[:]))
	}
	if !(scale*poses+2*f32.MaxAbs(origin[:]) <= math.MaxFloat32) {
		return false
	}
	for i, p := range a.index.points {
		scene.Points[p] = add(times(scale, *a.point(i)), origin)
	}
	for i, c := range a.index.cameras {
		turn, translation, lens := a.camera(i)
		q := a.model.start[i].Turned(turn[:])
		turned := q.Matrix()
		scene.Cameras[c] = Camera{
			Rotation:    q.Vector(),
			Translation: add(times(scale, *translation), times(-1, turned.Apply(origin))),
			Focal:       lens[0], K1: lens[1], K2: lens[2],
		}
	}
	return true
}

func (a *Adjuster) point(i int) *[3]float32 { return (*[3]float32)(a.params[pointColumns*i:]) }

func (a *Adjuster) camera(i int) (turn, translation, lens *[3]float32) {
	return a.model.cameraIn(a.params, i)
}

func add(v, w [3]float32) [3]float32 { return [3]float32{v[0] + w[0], v[1] + w[1], v[2] + w[2]} }

func times(s float32, v [3]float32) [3]float32 { return [3]float32{s * v[0], s * v[1], s * v[2]} }

func finite(x []float32) bool { return f32.MaxAbs(x) <= math.MaxFloat32 }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
