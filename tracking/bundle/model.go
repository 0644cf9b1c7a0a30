package bundle

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/rotation"
	"github.com/fit32/fit32/lm"
)

// The columns of one observation: its point's three, then its camera's.
const (
	pointColumns       = 3
	turnColumn         = 3 // the rotation since the start; see Quaternion.Turned
	translationColumn  = 6
	intrinsicsColumn   = 9 // the focal length, k1 and k2
	poseColumns        = 6
	poseAndLensColumns = 9
)

// maxSlope is the largest |p.x| or |p.y| that counts as a projection: a quarter of a degree from
// the camera's plane. Nearer than that, the distortion polynomial soon overflows.
const maxSlope = 256

// minDepth is the least |P.z| that counts as a projection: less is rounding error in a scene of
// unit size.
const minDepth = 1e-6

// projects reports whether a position in a camera's frame has a pixel.
func projects(x, y, z float32) bool {
	z = abs(z)
	return z >= minDepth && abs(x) < maxSlope*z && abs(y) < maxSlope*z
}

// model is the reprojection error of observations sorted by point, in the normalised scene.
type model struct {
	camera     []int32 // of each observation
	x, y       []float32
	skipped    []bool
	anySkipped bool

	firstCamera   int // where the cameras start among the parameters
	cameraColumns int
	start         []rotation.Quaternion
	views         []view
	lenses        [][3]float32 // used when they are not parameters
	scratch       []scratch    // one for each worker
}

// cameraIn locates a camera's numbers among the parameters, or its lens in the model if that is fixed.
func (m *model) cameraIn(params []float32, camera int) (turn, translation, lens *[3]float32) {
	p := params[m.firstCamera+camera*m.cameraColumns:]
	lens = &m.lenses[camera]
	if m.cameraColumns == poseAndLensColumns {
		lens = (*[3]float32)(p[poseColumns:])
	}
	return (*[3]float32)(p), (*[3]float32)(p[3:]), lens
}

// planeStride is a little more than a batch, so that a lane's entries fall in different sets of the cache.
const planeStride = lm.MaxBatch + 16

// scratch is one worker's.
type scratch struct {
	planes [42 * planeStride]float32
	refitter
}

// planes hands out a scratch's planes one by one.
type planes struct {
	free  []float32
	count int
}

func (p *planes) next() []float32 {
	plane := p.free[:p.count]
	p.free = p.free[planeStride:]
	return plane
}

// vectors holds one 3-vector for each lane.
type vectors [3][]float32

func (p *planes) vectors() vectors { return vectors{p.next(), p.next(), p.next()} }

func params(b *lm.Batch, first int) vectors {
	return vectors{b.Param(first), b.Param(first + 1), b.Param(first + 2)}
}

func jacobians(b *lm.Batch, row, first int) vectors {
	return vectors{b.Jacobian(row, first), b.Jacobian(row, first+1), b.Jacobian(row, first+2)}
}

func dot(dst []float32, a, b vectors) {
	f32.Mul(dst, a[0], b[0])
	f32.AddProduct(dst, dst, a[1], b[1])
	f32.AddProduct(dst, dst, a[2], b[2])
}

func cross(dst, a, b vectors) {
	for i := range dst {
		j, k := (i+1)%3, (i+2)%3
		f32.Mul(dst[i], a[j], b[k])
		f32.SubProduct(dst[i], dst[i], a[k], b[j])
	}
}

// Prepare works out each camera's view, once for all its observations.
func (m *model) Prepare(x []float32) error {
	for c, start := range m.start {
		turn, translation, lens := m.cameraIn(x, c)
		m.views[c] = view{rotation: start.Turned(turn[:]).Matrix(), translation: *translation, lens: *lens, turn: *turn}
	}
	return nil
}

// projection holds what a batch's residuals and Jacobians share.
type projection struct {
	rotation                [3]vectors // by rows
	translation, lens, turn vectors    // as in a view
	rotated                 vectors    // R X
	w                       []float32  // -1 / P.z
	p                       [2][]float32
	radius2                 []float32
	distortion              []float32 // 1 + k1 r² + k2 r⁴
	gain                    []float32 // f times the distortion
}

// Evaluate fills a batch.
func (m *model) Evaluate(b *lm.Batch) error {
	free := planes{m.scratch[b.Worker].planes[:], b.Count}
	var at projection
	quads := projectionQuads
	if b.WantJacobian {
		quads = jacobianQuads
	}
	at.gather(m.views, m.camera[b.First:b.First+b.Count], quads, &free)
	at.project(params(b, 0), &free)
	for row, measured := range [2][]float32{m.x, m.y} {
		f32.Mul(b.Residual(row), at.gain, at.p[row])
		f32.Sub(b.Residual(row), b.Residual(row), measured[b.First:b.First+b.Count])
	}
	if b.WantJacobian {
		at.differentiate(b, &free)
	}
	if m.anySkipped {
		m.clearSkipped(b)
	}
	return nil
}

// gather spreads the cameras' views over the lanes.
func (at *projection) gather(views []view, cameras []int32, quads int, free *planes) {
	spread(free.free, planeStride, views, cameras, quads)
	at.rotation = [3]vectors{free.vectors(), free.vectors(), free.vectors()}
	at.translation, at.lens, at.turn = free.vectors(), free.vectors(), free.vectors()
}

func (at *projection) project(point vectors, free *planes) {
	at.rotated = free.vectors()
	for i, row := range at.rotation {
		dot(at.rotated[i], row, point)
	}
	at.w, at.radius2, at.distortion, at.gain = free.next(), free.next(), free.next(), free.next()
	// The clamps keep everything finite when a step lands a point on the camera's plane.
	f32.Add(at.w, at.rotated[2], at.translation[2])
	f32.Fill(at.gain, -1)
	f32.Div(at.w, at.gain, at.w)
	f32.Clamp(at.w, at.w, -1/minDepth, 1/minDepth)
	for i := range at.p {
		at.p[i] = free.next()
		f32.Add(at.p[i], at.rotated[i], at.translation[i])
		f32.Mul(at.p[i], at.p[i], at.w)
		f32.Clamp(at.p[i], at.p[i], -maxSlope, maxSlope)
	}
	f32.Mul(at.radius2, at.p[0], at.p[0])
	f32.AddProduct(at.radius2, at.radius2, at.p[1], at.p[1])
	f32.AddProduct(at.distortion, at.lens[1], at.lens[2], at.radius2)
	f32.Mul(at.distortion, at.distortion, at.radius2)
	f32.Affine(at.distortion, 1, at.distortion, 1)
	f32.Mul(at.gain, at.lens[0], at.distortion)
}

// differentiate applies the chain rule from the pixel back. With g the derivative of one pixel
// coordinate by P, the translation has g, the point has R'g, and a small rotation has RX × g.
func (at *projection) differentiate(b *lm.Batch, free *planes) {
	slope, damper, spin := free.next(), free.next(), free.vectors()

	// d pixel / d p = gain I + slope p p'.
	f32.Mul(slope, at.lens[2], at.radius2)
	f32.Combine(slope, 4, slope, 2, at.lens[1], 0)
	f32.Mul(slope, slope, at.lens[0])
	// A change of the turn rotates by (I + [turn/2]×) / damper times that change.
	dot(damper, at.turn, at.turn)
	f32.Affine(damper, 0.25, damper, 1)

	for row, p := range at.p {
		g := jacobians(b, row, translationColumn)
		f32.Mul(g[2], slope, p)
		f32.Mul(g[1-row], g[2], at.p[1-row])
		f32.AddProduct(g[row], at.gain, g[2], p)
		f32.Mul(g[0], g[0], at.w)
		f32.Mul(g[1], g[1], at.w)
		f32.Mul(g[2], g[0], at.p[0])
		f32.AddProduct(g[2], g[2], g[1], at.p[1])

		for j, byPoint := range jacobians(b, row, 0) {
			dot(byPoint, g, vectors{at.rotation[0][j], at.rotation[1][j], at.rotation[2][j]})
		}

		byTurn := jacobians(b, row, turnColumn)
		cross(spin, at.rotated, g)
		cross(byTurn, spin, at.turn)
		for j, plane := range byTurn {
			f32.Combine(plane, 0.5, plane, 1, spin[j], 0)
			f32.Div(plane, plane, damper)
		}

		if b.Cols > intrinsicsColumn {
			byLens := jacobians(b, row, intrinsicsColumn)
			f32.Mul(byLens[0], at.distortion, p)
			f32.Mul(byLens[1], at.lens[0], p)
			f32.Mul(byLens[1], byLens[1], at.radius2)
			f32.Mul(byLens[2], byLens[1], at.radius2)
		}
	}
}

func (m *model) clearSkipped(b *lm.Batch) {
	for lane, skipped := range m.skipped[b.First : b.First+b.Count] {
		if !skipped {
			continue
		}
		for row := range b.Rows {
			b.Residual(row)[lane] = 0
			for j := 0; b.WantJacobian && j < b.Cols; j++ {
				b.Jacobian(row, j)[lane] = 0
			}
		}
	}
}
