package lm

import "github.com/fit32/fit32/internal/solver/pool"

// Share divides count items among the workers, and returns when each has run
// work on its own, from first to just before end. It is for heavy loops in Prepare
// and Update, and must not be called from Evaluate. To keep it from allocating,
// make work once and not at each call.
func (s *Solver) Share(count int, work func(worker, first, end int)) {
	s.sharing = sharing{work, count, max(s.options.Workers, 1)}
	s.engine.Pool().Run(&s.sharing, s.sharing.workers)
	s.sharing.work = nil
}

type sharing struct {
	work           func(worker, first, end int)
	count, workers int
}

// Work does one worker's share.
func (s *sharing) Work(worker int) {
	first, end := pool.Share(s.count, worker, s.workers)
	s.work(worker, first, end)
}
