package bundle

import (
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

func TestSpreadPutsEachViewInItsLane(t *testing.T) {
	require.EqualValues(t, 4*viewFloats, unsafe.Sizeof(view{}))
	views := make([]view, 5)
	for c := range views {
		for k := range viewFloats {
			(*[viewFloats]float32)(unsafe.Pointer(&views[c]))[k] = float32(1 + 100*c + k)
		}
	}
	const stride = 13
	for count := range stride {
		cameras := []int32{4, 0, 0, 2, 1, 3, 3, 4, 1, 0, 2, 2}[:count]
		for _, quads := range []int{projectionQuads, jacobianQuads} {
			got, want := make([]float32, viewFloats*stride), make([]float32, viewFloats*stride)
			spread(got, stride, views, cameras, quads)
			for lane, c := range cameras {
				for k := range 4 * quads {
					want[k*stride+lane] = float32(1 + 100*int(c) + k)
				}
			}
			require.Equal(t, want, got)
		}
	}
}
