// Package step solves the damped linear problem of one Levenberg-Marquardt step:
// minimise |J d + r|² + |D d|², for a diagonal D.
//
// It never keeps Q. The residual rides along as a last column, and each row of
// D starts as the row of R that its column will end in, so one pass of stacked
// QR factors [J; D] and gives z, the part of Q'r beside R. The lead streams
// through in tiles that stay in cache, and the rest follows the plan's fronts.
package step

import (
	"github.com/fit32/fit32/internal/solver/arena"
	"github.com/fit32/fit32/internal/solver/band"
	"github.com/fit32/fit32/internal/solver/pattern"
	"github.com/fit32/fit32/internal/solver/plan"
	"github.com/fit32/fit32/internal/solver/pool"
)

// A Source gives the engine its values. Workers call it at the same time.
type Source interface {
	// Fill writes a batch's planes, and reports whether it could.
	Fill(b *Batch) bool
	// Damp writes D for the columns from first on, given the norms of J's
	// columns and, if the engine was asked for it, J'r. It may overwrite both. share is as in a Batch.
	Damp(share int, dst []float32, first int, norms, gradient []float32)
}

// Options describe an engine.
type Options struct {
	Method plan.Method
	// TwoStep factors J alone, and then [R; D] for each D.
	TwoStep bool
	Workers int
	Limit   int64 // bytes
}

// An Engine is the workspace for one layout.
type Engine struct {
	*plan.Plan
	wantGradient bool

	method plan.Method
	count  int // lead blocks in use
	tile   int // lanes
	runs   []pattern.Run
	schedule
	band     bandPath
	changing *changingPath // or nil
	stars    stars
	workers  []worker
	shares   []share
	// mostShares is the most that the batches are divided into.
	mostShares int
	pool       *pool.Pool

	leadR, values, r, outputs []float32
	norms, gradient, damping  []float32 // of the rest's columns
	isUndamped                []bool    // for each tile with latent columns
	frontOf                   []int32   // of each column, for Gram matrices

	pivotFronts []int32 // the front of each block of LayoutOfR

	job job
	// In a two-step engine, undamped factors J, and this one factors its R.
	undamped *Engine
	twoStep  twoStepSource
}

// New plans an engine, which then needs Carve and Start.
func New(layout *pattern.Layout, options Options) (*Engine, error) {
	layout.Join(8, pattern.BatchSize)
	e, err := newEngine(layout, options, tileLanes(&layout.Lead))
	if err != nil {
		return nil, err
	}
	if !options.TwoStep {
		if options.Method == plan.QR {
			e.band.QR = band.New(layout, false)
		}
		return e, nil
	}
	damped, err := newEngine(e.LayoutOfR(1), options, e.tile)
	if err != nil {
		return nil, err
	}
	damped.undamped = e
	for k := range e.Fronts {
		if e.Fronts[k].Pivots > 0 {
			e.pivotFronts = append(e.pivotFronts, int32(k))
		}
	}
	return damped, nil
}

func newEngine(layout *pattern.Layout, options Options, tile int) (*Engine, error) {
	planOptions := plan.Options{Method: options.Method, Limit: options.Limit}
	if options.Method == plan.QR {
		planOptions.LeadRows = len(layout.Lead.Shared)
	}
	p, err := plan.New(layout, planOptions)
	if err != nil {
		return nil, err
	}
	e := &Engine{Plan: p, method: options.Method, count: p.Lead.Count, tile: tile, runs: layout.Runs(), workers: make([]worker, options.Workers)}
	if e.method == plan.QR {
		e.schedule = newSchedule(p, options.Workers)
	} else {
		e.schedule = newSchedule(p, 1)
	}
	e.stars, e.job.Engine = findStars(p), e
	e.mostShares = options.Workers * e.sharesEach(options.Workers)
	e.shares = make([]share, max(e.mostShares, len(e.owners)))
	return e, nil
}

// Carve takes the engine's memory from the arena.
func (e *Engine) Carve(a *arena.Arena) {
	if e.undamped != nil {
		e.undamped.Carve(a)
	}
	e.Plan.Carve(a)
	e.schedule.carve(a)
	e.runs, e.pivotFronts = arena.Copy(a, e.runs), arena.Copy(a, e.pivotFronts)
	e.leadR = arena.Take[float32](a, int64(roundUp(e.Lead.Count, 8))*int64(e.Lead.Latent)*int64(e.Lead.Width()+1))
	if e.Lead.Latent > 0 {
		e.isUndamped = arena.Take[bool](a, (e.Lead.Count+e.tile-1)/e.tile)
	}
	e.values = arena.Take[float32](a, e.Values)
	e.r = arena.Take[float32](a, e.rFloats)
	e.outputs = arena.Take[float32](a, e.outputFloats)
	e.norms, e.gradient, e.damping = arena.Take[float32](a, e.Cols), arena.Take[float32](a, e.Cols), arena.Take[float32](a, e.Cols)
	if e.method != plan.QR {
		e.frontOf = arena.Take[int32](a, e.Cols)
	}
	e.band.carve(a, e.Cols)
	e.stars.carve(a)
	if e.changing != nil {
		e.changing.carve(a)
	}
	for k := range e.mostShares {
		e.shares[k].carve(a, e)
	}
	for w := range e.workers {
		e.workers[w].carve(a, e)
		e.workers[w].stacker.worker = w
	}
}

// Start starts the workers, once the engine has its memory.
func (e *Engine) Start() {
	e.pool = pool.New(len(e.workers))
	if e.undamped != nil {
		e.undamped.pool = e.pool
	}
	if e.changing != nil {
		// An empty pattern is within any capacity.
		_, _ = e.changing.Begin(0, 0, 0, 0), e.Commit()
	}
	for k := range e.Fronts {
		if f := &e.Fronts[k]; e.method != plan.QR {
			for _, j := range e.FrontColumns(f)[:f.Pivots] {
				e.frontOf[j] = int32(k)
			}
		}
	}
}

// WantGradient says whether Damp is to be given J'r.
func (e *Engine) WantGradient(want bool) { e.wantGradient = want }

// Shares returns how many values Batch.Share can have.
func (e *Engine) Shares() int { return max(e.mostShares, e.Outer().mostShares) }

// Pool returns the workers.
func (e *Engine) Pool() *pool.Pool { return e.pool }

// Outer returns the engine whose batches are the user's.
func (e *Engine) Outer() *Engine {
	if e.undamped != nil {
		return e.undamped
	}
	return e
}

// Resize sets how many of the lead's blocks are in use.
func (e *Engine) Resize(count int) {
	e.Outer().count, e.count = count, min(count, e.Lead.Count)
}

// Size returns the numbers of blocks, rows and columns in use.
func (e *Engine) Size() (blocks, rows, cols int) {
	if e.changing != nil {
		return e.changing.Count, e.Rows, e.Cols
	}
	o := e.Outer()
	if blocks = o.count; len(o.runs) > 0 {
		last := o.runs[len(o.runs)-1]
		blocks += int(last.First + last.Count)
	}
	return blocks, o.count*o.Lead.Rows + o.Rows, o.latent() + o.Cols
}

// latent returns the number of columns before those of the rest.
func (e *Engine) latent() int { return e.count * e.Lead.Latent }

// Streams reports whether Fold needs Fill even when only D has changed.
func (e *Engine) Streams() bool { return e.undamped == nil && e.count > 0 }

// Sweep calls Fill on every batch, and factors nothing.
func (e *Engine) Sweep(source Source) bool {
	o := e.Outer()
	return o.runBatches(sweepBatches, source)
}

// Fold is the first half of factoring [J; D]: it takes in all the batches, and damps only the latent columns.
// Unless fresh, J is the same as at the last call. It reports false if Fill fails.
func (e *Engine) Fold(source Source, fresh bool) bool {
	if e.undamped != nil {
		e.twoStep = twoStepSource{source, e.undamped, withoutDamping}
		if fresh && !(e.undamped.Fold(&e.twoStep, true) && e.undamped.Finish(&e.twoStep)) {
			return false
		}
		e.twoStep.mode, source = fromR, &e.twoStep
	}
	switch {
	case e.isOneTile():
		return e.first().fillTile(e, source, 0)
	case fresh:
		return e.runBatches(foldLeadAndStoreRest, source)
	}
	return e.runBatches(foldLead, source)
}

// Finish damps the other columns, and completes the factorization. No other pass may
// come between Fold and it. It reports false if a Cholesky factorization fails.
func (e *Engine) Finish(source Source) bool {
	if e.undamped != nil {
		source = &e.twoStep
	}
	if e.isOneTile() {
		e.finishOneTile(source)
		return true
	}
	_, shares := e.divideBatches()
	e.gatherLead(shares)
	e.gatherNorms(shares)
	// Damp may overwrite the norms.
	isInRange := e.isOneFront() && allSuitNarrow(e.norms)
	if e.changing != nil {
		copy(e.changing.units, e.norms)
	}
	source.Damp(0, e.damping, e.latent(), e.norms, e.gradient)
	if e.method != plan.QR {
		return e.choleskyFronts()
	}
	if e.changing != nil {
		e.changing.factor(e.values, e.damping)
	} else if e.isOneFront() {
		e.foldOneFront(&e.shares[0].triangle, isInRange)
	} else if !e.factorBand() {
		e.factorAllFronts()
	}
	return true
}

func roundUp(n, to int) int { return (n + to - 1) / to * to }
