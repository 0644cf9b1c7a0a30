// A user's library, for the tests. It has each kind of buffer, a smoother and a panic, and exports some probes.
package main

// #include <stdint.h>
import "C"

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/fit32/fit32/bindings"
	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/tracking/synthetic"
)

func main() {}

func init() {
	bindings.Register("means", func(o *bindings.Options) (*expr.Model, error) { return means(o, lm.Options{}) })
	bindings.Register("walk", walk)
	bindings.Register("level", level)
	bindings.Register("height", height)
	bindings.Register("panics_on_open", func(*bindings.Options) (*expr.Model, error) { panic("no model today") })
	bindings.Register("panics_on_solve", func(o *bindings.Options) (*expr.Model, error) {
		return means(o, lm.Options{OnIteration: func(lm.Result) bool { panic("no solve today") }})
	})
	bindings.Register("waits", func(o *bindings.Options) (*expr.Model, error) {
		return means(o, lm.Options{OnIteration: func(lm.Result) bool { <-released; return false }})
	})
}

var (
	released = make(chan struct{})
	newest   atomic.Pointer[expr.Model]
)

// means finds the mean of each of two groups of samples.
func means(o *bindings.Options, options lm.Options) (*expr.Model, error) {
	problem, count := expr.NewProblem(), o.Count("samples", 6)
	mean := problem.ParamVec("mean", 2, make([]float32, 2))
	samples := problem.NewSet("samples", count)
	samples.Switch("is_on", make([]bool, count))
	samples.Residual(expr.Choose([]expr.Value(mean), samples.Index("group", make([]int, count))).Sub(samples.Data("value", make([]float32, count))))
	model, err := problem.Compile(o.Solver(options))
	newest.Store(model)
	return model, err
}

// level finds where the middle row of a picture is 25.
func level(o *bindings.Options) (*expr.Model, error) {
	problem, picture := expr.NewProblem(), &expr.Grid[uint8]{Cells: make([]uint8, 3*5), Width: 5, Height: 3}
	bindings.ShareGrid(o, "picture", picture)
	problem.Residual(picture.Linear(problem.Param("x", []float32{1.5}), expr.Const(1)).Plus(-25))
	return problem.Compile(lm.Options{})
}

// height finds where a column of a volume is 25.
func height(o *bindings.Options) (*expr.Model, error) {
	problem, volume := expr.NewProblem(), &expr.Grid[float32]{Cells: make([]float32, 4*3*2), Width: 2, Height: 3, Depth: 4}
	bindings.ShareGrid(o, "volume", volume)
	problem.Residual(volume.Linear(expr.Const(1), expr.Const(1), problem.Param("z", []float32{1.5})).Plus(-25))
	return problem.Compile(lm.Options{})
}

// walk follows a position on a line, from steps and fixes that each have a variance of 1.
func walk(o *bindings.Options) (*expr.Smoother, error) {
	problem, lag := expr.NewProblem(), o.Count("lag", 3)
	x := problem.NewSet("states", lag+1).Param("x", nil)
	steps, fixes := problem.NewSet("steps", lag+1), problem.NewSet("fixes", lag+1)
	from, to := steps.Index("from", nil), steps.Index("to", nil)
	steps.Residual(x.At(to).Sub(x.At(from)).Sub(steps.Data("step", nil)))
	fixes.Residual(x.At(fixes.Index("state", nil)).Sub(fixes.Data("fix", nil)))
	return problem.CompileSmoother(expr.Window{Set: "states", Lag: lag}, o.Solver(lm.Options{}))
}

//export probe_release
func probe_release() { close(released) }

//export probe_allocations
func probe_allocations() C.uint64_t {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return C.uint64_t(stats.Mallocs)
}

//export probe_collect
func probe_collect() { runtime.GC() }

//export probe_solve_newest
func probe_solve_newest(times C.int) {
	for model := newest.Load(); times > 0; times-- {
		model.Solve()
	}
}

// probe_hand draws a frame of the synthetic scene, and gives its true joints and its camera.
//
//export probe_hand
func probe_hand(frame C.int, depth *C.uint16_t, joints, intrinsics *C.float) {
	pixels, pose := scene().Frame(int(frame))
	k := synthetic.HandIntrinsics()
	copy(unsafe.Slice((*uint16)(depth), 320*240), pixels)
	*(*[21][3]float32)(unsafe.Pointer(joints)) = pose.Joints
	*(*[4]float32)(unsafe.Pointer(intrinsics)) = [4]float32{k.Fx, k.Fy, k.Cx, k.Cy}
}

var scene = sync.OnceValue(func() *synthetic.Hand { return new(synthetic.Hand) })
