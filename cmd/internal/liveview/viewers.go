package liveview

import (
	"maps"
	"sync"
	"time"
)

// How long after an answer a viewer is expected to ask again. A page first has to fetch and draw its picture.
const (
	pageReturnTime   = 2 * time.Second
	scriptReturnTime = 100 * time.Millisecond
)

// script stands for all the viewers of /state, which have no names.
const script = ""

// viewers knows who is watching, so that the server does not close between two of their requests,
// which would leave them with a lost connection in place of the run's end.
type viewers struct {
	mu       sync.Mutex
	expected map[string]time.Time // until when each may still ask
}

func (v *viewers) wereSeen() bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.expected != nil
}

// expect notes how soon a viewer will be back, or be answered. One that is done, as it
// knows of the run's end or has left, is not waited for.
func (v *viewers) expect(name string, within time.Duration, isDone bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.expected == nil {
		v.expected = map[string]time.Time{}
	}
	delete(v.expected, name)
	if !isDone && v.count() < maxConnections {
		v.expected[name] = time.Now().Add(within)
	}
}

// count forgets those who are overdue, and counts the rest. The caller holds the lock.
func (v *viewers) count() int {
	maps.DeleteFunc(v.expected, func(_ string, due time.Time) bool { return time.Until(due) <= 0 })
	return len(v.expected)
}

// awaitFarewells waits until nobody is expected, but for no longer than one viewer can be.
func (v *viewers) awaitFarewells() {
	for start := time.Now(); time.Since(start) < pageReturnTime; time.Sleep(encodeInterval) {
		v.mu.Lock()
		count := v.count()
		v.mu.Unlock()
		if count == 0 {
			return
		}
	}
}
