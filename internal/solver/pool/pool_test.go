package pool_test

import (
	"fmt"
	"runtime"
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
