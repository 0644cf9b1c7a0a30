package pool_test

import (
	"fmt"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fit32/fit32/internal/solver/pool"
	"github.com/stretchr/testify/require"
)

type squares []int

func (s squares) Work(worker int) { s[worker] = worker * worker }

func Example() {
	job := make(squares, 3)
	pool.New(3).Run(job, 3)
	fmt.Println(job)
	// Output: [0 1 4]
}

func TestAPanicReachesTheCaller(t *testing.T) {
	c, job := pool.New(3), make(squares, 3)
	require.Panics(t, func() { c.Run(job[:2], 3) })
	c.Run(job, 3)
	require.Equal(t, squares{0, 1, 4}, job)
}

func TestWorkersEndWithTheirCrew(t *testing.T) {
	before := runtime.NumGoroutine()
	pool.New(50).Run(make(squares, 50), 50)
	require.Eventually(t, func() bool {
		runtime.GC()
		return runtime.NumGoroutine() < before+10
	}, time.Minute, time.Millisecond)
}

// In a heldJob, the first share that a second worker takes lasts until all the others are done.
type heldJob struct {
	done   []atomic.Int32
	left   atomic.Int32
	isHeld atomic.Bool
	inUse  [3]atomic.Bool
}

func (j *heldJob) Do(worker, share int) {
	if j.inUse[worker].Swap(true) {
		panic("two shares have one worker")
	}
	j.done[share].Add(1)
	if j.left.Add(-1); worker > 0 && !j.isHeld.Swap(true) {
		for j.left.Load() > 0 {
			runtime.Gosched()
		}
	}
	runtime.Gosched()
	j.inUse[worker].Store(false)
}

func TestEachShareIsDoneOnceThoughAWorkerStalls(t *testing.T) {
	c := pool.New(3)
	for shares := range 100 {
		job := &heldJob{done: make([]atomic.Int32, shares)}
		job.left.Store(int32(shares))
		c.SetBusy(shares%2 == 0)
		c.Divide(job, 2+shares%2, shares)
		for share := range job.done {
			require.EqualValues(t, 1, job.done[share].Load())
		}
	}
}
