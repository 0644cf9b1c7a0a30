// Package pool runs one job on several goroutines that were started beforehand.
// They sleep when idle, and a job allocates nothing.
//
// A job is cut into fixed shares, so that its result does not depend on who does which. Each worker starts
// on a run of its own, which keeps that data in its cache from job to job, and then takes from the ends of the
// others' runs. So a core that is slow, busy or still waking holds nobody up for longer than one share.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A Job has one share for each worker. Two may run on one goroutine, in turn.
type Job interface{ Work(worker int) }

// A DividedJob has any number of shares. Those that run at the same time have different workers.
type DividedJob interface{ Do(worker, share int) }

// A Pool is a fixed number of workers, of which the caller is worker 0. The
// others end when the Pool is collected as garbage.
type Pool struct {
	*crew // apart, so that the workers do not keep the Pool alive
}

type crew struct {
	members []member
	busy    atomic.Bool
	// patience is how long a worker waits awake while the pool is busy.
	patience time.Duration

	job     Job
	divided DividedJob
	active  int
}

type member struct {
	state atomic.Uint32
	// run is the first and the end of the shares that are left of its own, in the low and the high half.
	run      atomic.Uint64
	isAsleep atomic.Bool
	alarm    chan struct{}
	failure  any
	_        [128]byte // keeps neighbours off this cache line, and off the one that is fetched with it
}

// The states of a member.
const (
	idle = iota
	invited
	working
	dismissed
)

// New starts all but one of the workers.
func New(workers int) *Pool {
	if workers <= 1 {
		return &Pool{}
	}
	c := &crew{members: make([]member, workers)}
	if workers <= runtime.GOMAXPROCS(0) {
		// Waking a thread takes up to a tenth of this, which is longer than most gaps between a solve's jobs.
		c.patience = 2 * time.Millisecond
	}
	var started sync.WaitGroup
	for worker := range c.members {
		if c.members[worker].alarm = make(chan struct{}, 1); worker > 0 {
			started.Add(1)
			go c.serve(worker, &started)
		}
	}
	started.Wait()
	p := &Pool{c}
	runtime.AddCleanup(p, (*crew).dismiss, c)
	return p
}

func (c *crew) dismiss() {
	for k := range c.members {
		c.members[k].state.Store(dismissed)
		c.members[k].wake()
	}
}

func (c *crew) serve(worker int, started *sync.WaitGroup) {
	started.Done()
	for m := &c.members[worker]; m.state.Load() != dismissed; {
		if c.wait(m, m, idle); m.state.CompareAndSwap(invited, working) {
			m.failure = c.work(worker)
			m.state.Store(idle)
			c.members[0].wake()
		}
	}
}

// wait returns once the watched member has left a state.
func (c *crew) wait(waiter, watched *member, state uint32) {
	const looksBetweenClocks = 256
	for start := time.Now(); watched.state.Load() == state; {
		if c.busy.Load() && time.Since(start) < c.patience {
			for looks := 0; looks < looksBetweenClocks && watched.state.Load() == state; looks++ {
			}
			continue
		}
		// Whoever clears isAsleep rings the alarm, unless that is the waiter itself.
		if waiter.isAsleep.Store(true); watched.state.Load() == state || !waiter.isAsleep.CompareAndSwap(true, false) {
			<-waiter.alarm
		}
		start = time.Now()
	}
}

func (m *member) wake() {
	if m.isAsleep.Load() && m.isAsleep.CompareAndSwap(true, false) {
		m.alarm <- struct{}{}
	}
}

// take claims the first or the last share of a member's run.
func (m *member) take(first bool) (share int, ok bool) {
	for {
		run := m.run.Load()
		switch next, end := uint32(run), uint32(run>>32); {
		case next == end:
			return 0, false
		case first && m.run.CompareAndSwap(run, run+1):
			return int(next), true
		case !first && m.run.CompareAndSwap(run, run-1<<32):
			return int(end - 1), true
		}
	}
}

// work does shares until none is left, and returns what one panicked with.
func (c *crew) work(worker int) (failure any) {
	defer func() { failure = recover() }()
	for k := range c.active {
		owner := &c.members[(worker+k)%c.active]
		for share, ok := owner.take(k == 0); ok; share, ok = owner.take(k == 0) {
			if c.job != nil {
				c.job.Work(share)
			} else {
				c.divided.Do(worker, share)
			}
		}
	}
	return nil
}

// SetBusy marks a run of jobs with short gaps, in which a worker waits awake for a moment before it sleeps.
func (p *Pool) SetBusy(busy bool) {
	if p.crew != nil {
		p.busy.Store(busy)
	}
}

// Run does the shares of the first workers, and waits for them. A panic in any of them goes on in the caller.
func (p *Pool) Run(job Job, workers int) {
	if workers <= 1 {
		job.Work(0)
		return
	}
	p.job = job
	p.run(workers, workers)
}

// Divide is Run for a job of any number of shares.
func (p *Pool) Divide(job DividedJob, workers, shares int) {
	if workers > 1 {
		p.divided = job
		p.run(workers, shares)
		return
	}
	for share := range shares {
		job.Do(0, share)
	}
}

func (p *Pool) run(workers, shares int) {
	p.active = workers
	for k := range workers {
		first, end := Share(shares, k, workers)
		p.members[k].run.Store(uint64(end)<<32 | uint64(first))
	}
	for k := 1; k < workers; k++ {
		p.members[k].state.Store(invited)
		p.members[k].wake()
	}
	failure := p.work(0)
	for k := 1; k < workers; k++ {
		if m := &p.members[k]; !m.state.CompareAndSwap(invited, idle) {
			if p.wait(&p.members[0], m, working); failure == nil {
				failure = m.failure
			}
		}
	}
	p.job, p.divided = nil, nil
	if runtime.KeepAlive(p); failure != nil {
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
