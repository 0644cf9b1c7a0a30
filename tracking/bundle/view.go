package bundle

import (
	"unsafe"

	"github.com/fit32/fit32/internal/rotation"
)

// A view is a camera at the parameters being evaluated, laid out for gatherViews.
type view struct {
	rotation          rotation.Matrix
	translation, lens [3]float32 // the lens is f, k1 and k2
	turn              [3]float32
	_                 [viewFloats - 18]float32
}

// viewFloats is a power of two, which the kernel shifts by.
const viewFloats = 32

// The runs of four floats that hold what a projection needs, and what its Jacobian does.
const projectionQuads, jacobianQuads = 4, 5

// gatherViewsGeneric sets each of 4*quads planes to one float of the views of the cameras, whose number is a multiple of 4.
// It is the plain Go twin of a kernel, whose assembly checks no bounds.
func gatherViewsGeneric(planes []float32, stride int, views [][viewFloats]float32, cameras []int32, quads int) {
	for lane, camera := range cameras {
		for k, value := range views[camera][:4*quads] {
			planes[k*stride+lane] = value
		}
	}
}

// spread is gatherViews for any number of cameras.
func spread(planes []float32, stride int, views []view, cameras []int32, quads int) {
	whole, floats := len(cameras)&^3, unsafe.Slice((*[viewFloats]float32)(unsafe.Pointer(&views[0])), len(views))
	_ = planes[(4*quads-1)*stride:][:len(cameras)]
	gatherViews(planes, stride, floats, cameras[:whole], quads)
	gatherViewsGeneric(planes[whole:], stride, floats, cameras[whole:], quads)
}
