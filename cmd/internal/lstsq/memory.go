package lstsq

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"

	"github.com/fit32/fit32/formats/mtx"
	"github.com/fit32/fit32/structure"
)

// programBytes is what the process takes outside Go's heap: its code, stacks and the collector's tables.
const programBytes = 10 << 20

// LimitMemory has the garbage collector work to keep the process within maxBytes, until restore is called.
func LimitMemory(maxBytes int64) (restore func()) {
	// Reading and planning leave much garbage, and boards have little memory.
	percent, limit := debug.SetGCPercent(20), debug.SetMemoryLimit(max(maxBytes-programBytes/2, 0))
	return func() {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
	}
}

// ReserveInput fails unless there is room to read a matrix, and to find its structure.
func ReserveInput(h mtx.Header, maxBytes int64) error {
	const entryBytes = 24
	return reserve(entryBytes*h.Entries+discoveryBytes(h.Rows, h.Cols, h.Entries), maxBytes)
}

// ReserveSides fails unless there is room to hold count right-hand sides and their solutions as vectors, and to write them.
func ReserveSides(a *mtx.Matrix, count int, maxBytes int64) error {
	return reserve(int64(count)*(8*int64(a.Rows)+32*int64(a.Cols)+200), maxBytes)
}

// discoveryBytes is the most that structure.Discover was measured to take, with a matrix's copy. A mostly full pattern needs no graph.
func discoveryBytes(rows, cols int, entries int64) int64 {
	if 3*entries > 2*int64(rows)*int64(cols) {
		return 32*int64(rows) + 64*int64(cols) + 24*entries
	}
	return 200*int64(rows) + 350*int64(cols) + 56*entries
}

// vectorBytes is what a solve takes beside the workspace.
func vectorBytes(m *matrix) int64 { return 64*int64(m.rows) + 96*int64(m.cols) }

// used returns the memory that the process has, with its garbage.
func used() int64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return programBytes + int64(stats.HeapSys-stats.HeapReleased)
}

// reserve fails unless the process can take more bytes. It frees its garbage first if that is in the way.
func reserve(more, maxBytes int64) error {
	if maxBytes == 0 || used()+more <= maxBytes {
		return nil
	}
	debug.FreeOSMemory()
	if need := used() + more; need > maxBytes {
		return fmt.Errorf("a matrix of this size needs about %d MB, and the limit (--max-memory) is %d MB", need/1000000+1, maxBytes/1000000)
	}
	return nil
}

// fitWorkspace returns the size of m's workspace and the most that it may be, or fails if a solve would not fit.
func fitWorkspace(m *matrix, options structure.SolverOptions, maxBytes int64) (size, room int, err error) {
	if maxBytes > 0 {
		debug.FreeOSMemory()
		if err := reserve(max(planningBytes(m), vectorBytes(m)), maxBytes); err != nil {
			return 0, 0, err
		}
		options.MaxBytes = int(min(max(maxBytes-used()-vectorBytes(m), 1), math.MaxInt))
	}
	size, err = structure.SolverWorkspaceSize(m.shape, options)
	if err != nil && maxBytes > 0 {
		err = fmt.Errorf("%w, of the %d MB (--max-memory) for the whole process", err, maxBytes/1000000)
	}
	return size, options.MaxBytes, err
}

// planningBytes is what planning takes before it knows the size of the workspace.
func planningBytes(m *matrix) int64 { return discoveryBytes(m.rows, m.cols, int64(len(m.value))) }
