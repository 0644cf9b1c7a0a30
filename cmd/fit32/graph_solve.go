package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/fit32/fit32/tracking/graph"
)

// A graphSolve runs on a goroutine of its own. Planning a large graph, or one iteration
// of it, can take minutes, so the command does not wait for either to end when time is up.
type graphSolve struct {
	*graphJob
	ctx    context.Context // also ends with the budget
	giveUp context.CancelCauseFunc
	done   chan error

	sync.Mutex // for all below, and for the streams
	log        *iterationLog
	progress   *cli.Progress
	best       graph.Problem // with its own copy of the poses
	result     lm.Result
	isPlanned  bool
	isLeft     bool // nobody waits for it any more
}

var graphAdvice = map[lm.Status]string{
	lm.BeyondFloat32: "some edges' information asks for more digits than float32 has; lower the largest, or shorten the longest edges",
	lm.NoInliers:     "every edge is beyond the scale of --loss; widen it, or use cauchy",
}

var errGraphOverflows = errors.New("the errors or their derivatives overflow float32: check the positions and the information matrices")

func (j *graphJob) solve() error {
	s := &graphSolve{graphJob: j, done: make(chan error, 1), log: j.newLog(&j.report), progress: cli.NewProgress(j.streams.Err)}
	s.log.start = time.Now()
	s.ctx, s.giveUp = context.WithCancelCause(j.ctx)
	defer s.giveUp(nil)
	if j.budget > 0 {
		var cancel context.CancelFunc
		s.ctx, cancel = context.WithTimeoutCause(s.ctx, j.budget, errors.New("--budget ran out"))
		defer cancel()
	}
	// Set-up keeps most of what it allocates, so collections take time and free little. A small graph can spare that memory.
	const smallGraphBytes, relaxedPercent = 16 << 20, 400
	if j.dataBytes < smallGraphBytes {
		defer debug.SetGCPercent(debug.SetGCPercent(relaxedPercent))
	}
	problem := j.file.Problem()
	s.best = problem
	s.best.Poses = slices.Clone(problem.Poses)
	go func() { s.done <- s.run(problem) }()
	if err := s.wait(); err != nil {
		return err
	}
	result, seconds := s.result, time.Since(s.log.start).Seconds()
	if result.Status == lm.NotFinite {
		return errGraphOverflows
	}
	s.log.add(result)
	j.file.Update(s.best)
	fmt.Fprintf(j.streams.Err, "cost %.7g to %.7g in %d iterations and %.3g s (%v)\n", result.InitialCost, result.Cost, result.Iterations, seconds, result.Status)
	if advice := graphAdvice[result.Status]; advice != "" {
		fmt.Fprintf(j.streams.Err, "warning: the poses may not be at a minimum: %s\n", advice)
	} else if result.Status == lm.OutOfTime && result.Iterations == 0 {
		fmt.Fprintf(j.streams.Err, "warning: the poses are as they were: while %s, %v\n", s.stage(), context.Cause(s.ctx))
	}
	return nil
}

func (s *graphSolve) run(problem graph.Problem) error {
	options := graph.Options{Solver: s.solverOptions(), Start: s.start}
	options.Solver.Loss, options.Solver.MaxBytes, options.Solver.Budget = s.loss, int(min(s.maxMemory-s.dataBytes, math.MaxInt)), 0
	// Zero stands for the default there, and here for as far as float32 goes.
	options.Solver.Tolerance = max(options.Solver.Tolerance, math.SmallestNonzeroFloat32)
	options.Solver.OnIteration = func(r lm.Result) bool { return s.note(r, problem.Poses) }
	optimizer, err := s.plan(problem, options)
	if loose, ok := errors.AsType[*graph.UnanchoredError](err); ok {
		return fmt.Errorf("the graph is in pieces: no edges join vertex %d to a fixed one (%d of %d vertices are cut off); add an edge, or a FIX line or a prior for each piece",
			s.file.Vertices[loose.Pose].ID, loose.Count, len(problem.Poses))
	} else if err != nil {
		return err
	}
	s.Lock()
	s.isPlanned = s.ctx.Err() == nil
	s.Unlock()
	if s.ctx.Err() == nil {
		s.note(optimizer.Solve(problem), problem.Poses)
	}
	return nil
}

// plan takes no large workspace for a graph that could not finish one iteration within the budget: it ends s.ctx, and returns nil.
func (s *graphSolve) plan(problem graph.Problem, options graph.Options) (*graph.Optimizer, error) {
	// A workspace of this size takes about a tenth of a second to map, and no core does this many flops a second.
	const modestBytes, beyondAnyCore = 128 << 20, 2e11
	if s.budget == 0 || options.Solver.MaxBytes <= modestBytes {
		return graph.NewOptimizer(problem, options)
	}
	modest := options
	modest.Solver.MaxBytes = modestBytes
	optimizer, err := graph.NewOptimizer(problem, modest)
	if _, isLoose := errors.AsType[*graph.UnanchoredError](err); err == nil || isLoose {
		return optimizer, err
	}
	flops, err := iterationFlops(problem, options.Solver.MaxBytes)
	if err == nil && float64(flops) > beyondAnyCore*float64(s.workers)*s.budget.Seconds() {
		s.giveUp(fmt.Errorf("one iteration takes about %.0e flops, which --budget has no room for", float64(flops)))
	}
	if s.ctx.Err() != nil {
		return nil, nil
	}
	return graph.NewOptimizer(problem, options)
}

// iterationFlops estimates the arithmetic of one factorization. Priors add next to none.
func iterationFlops(problem graph.Problem, maxBytes int) (int64, error) {
	poseSize, pointSize := 6, 3
	if problem.Planar {
		poseSize, pointSize = 3, 2
	}
	sizes := slices.Repeat([]int{poseSize}, len(problem.Poses))
	for _, point := range problem.Points {
		sizes[point] = pointSize
	}
	var links [][]int
	for _, e := range problem.Edges {
		if e.From != graph.World {
			links = append(links, []int{e.From, e.To})
		}
	}
	return structure.Flops(structure.Graph(structure.NewBlocks(sizes...), poseSize, links), structure.Options{MaxBytes: maxBytes})
}

// note keeps a result and its poses, and reports whether the solve should go on.
func (s *graphSolve) note(r lm.Result, poses []graph.Pose) bool {
	s.Lock()
	defer s.Unlock()
	if s.isLeft {
		return false
	}
	copy(s.best.Poses, poses)
	if s.result = r; r.Status == lm.Running {
		s.progress.Clear()
		s.log.add(r)
	}
	isWanted := s.report.err == nil || s.out != "" || s.plot != ""
	return isWanted && s.iterations > 0 && s.ctx.Err() == nil
}

func (s *graphSolve) stage() string {
	if !s.isPlanned {
		return "planning"
	}
	return fmt.Sprintf("finding iteration %d", len(s.log.samples))
}

// wait shows progress until the solve ends or time is up. After it, the solve touches nothing of s.
func (s *graphSolve) wait() error {
	ticker := time.NewTicker(250 * time.Millisecond)
	defer ticker.Stop()
	var lastStage string
	for {
		select {
		case err := <-s.done:
			return errors.Join(err, s.leave())
		case <-s.ctx.Done():
			return s.leave()
		case <-ticker.C:
			s.Lock()
			stage := s.stage()
			// Where a line cannot be rewritten, a slow start is told once. After it, the iterations show progress.
			if s.progress.Printf("%s: %.0f s", stage, time.Since(s.log.start).Seconds()); stage != lastStage && len(s.log.samples) <= 1 && !cli.IsTerminal(s.streams.Err) {
				fmt.Fprintf(s.streams.Err, "%s...\n", stage)
			}
			lastStage = stage
			s.Unlock()
		}
	}
}

// leave gives a solve that was cut short its status, and a cost if it has none yet.
func (s *graphSolve) leave() error {
	s.Lock()
	defer s.Unlock()
	s.isLeft = true
	s.progress.Clear()
	if s.ctx.Err() == nil || s.result.Status != lm.Running && s.result.Status != lm.Stopped {
		return nil
	}
	if len(s.log.samples) == 0 {
		cost, err := s.best.Cost(lm.Options{Loss: s.loss})
		if err != nil || !(cost <= math.MaxFloat32) {
			return errGraphOverflows
		}
		s.result = lm.Result{Cost: cost, InitialCost: cost}
	}
	if s.result.Status = lm.Stopped; s.graphJob.ctx.Err() == nil {
		s.result.Status = lm.OutOfTime
	}
	return nil
}
