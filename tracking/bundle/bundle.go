// Package bundle refines cameras and 3-D points together, to least reprojection error.
//
// It is a model on the public API of lm and structure. The Jacobian is
//
//	HorzCat(BlockIndexed(points, 2, 3, pointOf), BlockIndexed(cameras, 2, 9, cameraOf))
//
// and the scene is centred and scaled while it is solved, so its units do not matter.
package bundle

import (
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/fit32/fit32/internal/rotation"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
)

// Options configures an [Adjuster]. The zero value is plain least squares by QR.
type Options struct {
	// Solver chooses the method, the loss, the limits and the callback. Residuals are in pixels,
	// and a block is one observation. The fields that name parameters or blocks (Losses, Lower,
	// Upper, Fixed and Update) and FiniteDifferences must be left unset.
	Solver lm.Options
	// FixIntrinsics holds each camera's Focal, K1 and K2.
	FixIntrinsics bool
	// RetriangulateBeyond, if not zero, has each step also triangulate afresh the points whose
	// errors are all at least this many pixels. Set it to the scale of a loss that is flat beyond
	// its scale, lm.Tukey or lm.TruncatedQuadratic, which would never move such points again.
	RetriangulateBeyond float32
	// PlainSteps adds each step to the parameters and does no more, as textbook solvers do. By
	// default points move in inverse depth and are then refitted or retriangulated one by one,
	// which takes fewer iterations.
	PlainSteps bool
}

// Result reports on a solve. Costs are half the sum of the squared pixel errors, under the loss.
type Result struct {
	lm.Result
	// Skipped counts the observations that took no part, because their point started within a
	// quarter of a degree of their camera's plane, where it has no pixel.
	Skipped int
}

// Adjuster solves scenes that have one pattern of observations. It allocates only when it is
// made, and serves one goroutine at a time.
type Adjuster struct {
	index      index
	solver     *lm.Solver
	model      model
	params     []float32 // the points, then the cameras
	similarity similarity

	// For update:
	dst, step  []float32
	movePoints func(worker, first, end int) // made once, as that allocates
	taken      atomic.Int32                 // batches of points
	centres    [][3]float32                 // of the cameras
	hasLoss    bool
	flatBeyond float32 // the error from which the loss is flat at every stage
}

// NewAdjuster plans for scenes in which the same cameras see the same points as in this one, in the same
// order. It keeps no part of the scene.
func NewAdjuster(scene Scene, options Options) (*Adjuster, error) {
	o := &options.Solver
	if len(o.Sigma)+len(o.Losses)+len(o.Lower)+len(o.Upper)+len(o.Fixed) > 0 || o.Update != nil || o.FiniteDifferences {
		return nil, errors.New("bundle: the solver's Sigma, Losses, Lower, Upper, Fixed, Update and FiniteDifferences must be left unset")
	}
	hasLoss := o.Loss.Scale() != 0
	if beyond := options.RetriangulateBeyond; beyond != 0 && !(beyond > 0 && hasLoss) {
		return nil, fmt.Errorf("bundle: RetriangulateBeyond is %v, and must be zero or the scale of the solver's Loss", beyond)
	}
	// A scene that ends badly is too large to start again on a guess.
	o.SkipRestarts = true
	a := new(Adjuster)
	if !options.PlainSteps {
		o.Update = a.update
	}
	ix, err := newIndex(scene)
	if err != nil {
		return nil, err
	}
	cameraColumns := poseAndLensColumns
	if options.FixIntrinsics {
		cameraColumns = poseColumns
	}
	cameras, points, observations := len(ix.cameras), len(ix.points), len(ix.order)
	solver, err := lm.New(structure.HorzCat(
		structure.BlockIndexed(points, 2, pointColumns, widen(ix.point)),
		structure.BlockIndexed(cameras, 2, cameraColumns, widen(ix.camera)),
	), options.Solver)
	if err != nil {
		return nil, fmt.Errorf("bundle: %d cameras, %d points, %d observations: %w", cameras, points, observations, err)
	}
	*a = Adjuster{
		index: ix, solver: solver, params: make([]float32, pointColumns*points+cameraColumns*cameras),
		centres: make([][3]float32, cameras), hasLoss: hasLoss,
		flatBeyond: options.RetriangulateBeyond * float32(int(1)<<o.Graduate),
		model: model{
			camera: ix.camera, x: make([]float32, observations), y: make([]float32, observations), skipped: make([]bool, observations),
			firstCamera: pointColumns * points, cameraColumns: cameraColumns,
			start: make([]rotation.Quaternion, cameras), views: make([]view, cameras), lenses: make([][3]float32, cameras),
			scratch: make([]scratch, max(1, o.Workers)),
		},
	}
	a.movePoints = a.moveSomePoints
	return a, nil
}

func widen(indices []int32) []int {
	wide := make([]int, len(indices))
	for i, index := range indices {
		wide[i] = int(index)
	}
	return wide
}

var errOtherScene = errors.New("bundle: the scene's observations are not those that the Adjuster was made for")

// Solve improves the scene's cameras and points in place, when it returns.
//
// Cameras that see nothing and points that nothing sees stay as they are. A point behind a camera
// projects by the same formula as one in front. No camera is held: the damping keeps the scene
// from drifting far along the similarity that leaves the cost unchanged.
//
// The scene is left untouched if the status is NotFinite, or ModelFailed, which means that its
// pattern of observations is not the one given to NewAdjuster.
func (a *Adjuster) Solve(scene Scene) Result {
	var result Result
	if !a.index.describes(scene) {
		result.Status, result.Err = lm.ModelFailed, errOtherScene
		return result
	}
	if !a.load(scene) {
		result.Status = lm.NotFinite
		return result
	}
	result.Skipped = a.skipUnprojectable()
	result.Result = a.solver.Solve(&a.model, a.params)
	if result.Status == lm.NotFinite || result.Cost < result.InitialCost && !a.store(scene) {
		result.Status, result.Cost = lm.NotFinite, result.InitialCost
	}
	return result
}
