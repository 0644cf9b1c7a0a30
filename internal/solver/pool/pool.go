// Package pool runs one job on several goroutines that were started beforehand.
// They sleep when idle, and a job allocates nothing.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A Job does one worker's share.
type Job interface{ Work(worker int) }

// A Pool is a fixed number of workers, of which the caller is worker 0. The
// others end when the Pool is collected as garbage.
type Pool struct {
	jobs []chan Job
	done chan any     // nil, or what a worker panicked with
	busy *atomic.Bool // apart, so that the workers do not keep the Pool alive
}

// New starts all but one of the workers.
func New(workers int) *Pool {
	if workers <= 1 {
		return &Pool{}
	}
	c := &Pool{done: make(chan any, workers), busy: new(atomic.Bool)}
	var started sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		c.jobs = append(c.jobs, make(chan Job, 1))
		started.Add(1)
		go serve(worker, c.jobs[worker-1], c.done, c.busy, &started)
	}
	started.Wait()
	runtime.AddCleanup(c, func(jobs []chan Job) {
		for _, queue := range jobs {
			close(queue)
		}
	}, c.jobs)
	return c
}

func serve(worker int, jobs <-chan Job, done chan<- any, busy *atomic.Bool, started *sync.WaitGroup) {
	started.Done()
	for job := range jobs {
		done <- attempt(job, worker)
		linger(jobs, busy)
	}
}

// SetBusy marks a run of jobs with short gaps. Waking a thread takes longer than
// such a gap, so during the run a worker waits awake for a moment before it sleeps.
func (c *Pool) SetBusy(busy bool) {
	if c.busy != nil {
		c.busy.Store(busy)
	}
}

func linger[T any](queue <-chan T, busy *atomic.Bool) {
	const moment = 300 * time.Microsecond
	for start := time.Now(); len(queue) == 0 && busy.Load() && time.Since(start) < moment; {
		runtime.Gosched()
	}
}

func attempt(job Job, worker int) (failure any) {
	defer func() { failure = recover() }()
	job.Work(worker)
	return nil
}

// Run has the first workers do job, and waits for them. A panic in any of them goes on in the caller.
func (c *Pool) Run(job Job, workers int) {
	if workers <= 1 {
		job.Work(0)
		return
	}
	for _, queue := range c.jobs[:workers-1] {
		queue <- job
	}
	failure := attempt(job, 0)
	for range workers - 1 {
		linger(c.done, c.busy)
		if other := <-c.done; failure == nil {
			failure = other
		}
	}
	runtime.KeepAlive(c)
	if failure != nil {
		panic(failure)
	}
}

// Share returns the part of count items that falls to one of the workers.
func Share(count, worker, workers int) (first, end int) {
	if workers == 1 {
		return 0, count
	}
	each, extra := count/workers, count%workers
	return worker*each + min(worker, extra), (worker+1)*each + min(worker+1, extra)
}
