package expr

import (
	"errors"
	"time"

	"github.com/fit32/fit32/lm"
)

// matching is the state of a solve under Options.Rematch.
//
// A solver takes new data and new blocks within a solve, but not new parameters. When
// the matches change those, or need the other solver, its solve ends and the next carries on.
type matching struct {
	// isFresh says that the slices were matched at these parameters already.
	isFresh bool
	// hasEnded says that the hook ended the solver's solve, and that the slices, not x, have the parameters.
	hasEnded bool
	// spentIterations and spentTime are what the earlier solves took from the limits.
	spentIterations int
	spentTime       time.Duration
}

var errCarryOn = errors.New("expr: the matches changed which parameters are in use")

// This is lm's, for a solve without restarts.
const defaultMaxIterations = 500

func (m *Model) iterationLimit() int {
	if m.options.MaxIterations > 0 {
		return m.options.MaxIterations
	}
	return defaultMaxIterations
}

func (m *Model) solveMatching() (result lm.Result) {
	var began time.Time
	if m.options.Budget > 0 {
		began = time.Now()
	}
	// The first matching comes before the slices are read, so that they need hold nothing yet.
	if _, err := m.options.Rematch(nil); err != nil {
		return lm.Result{Status: lm.ModelFailed, Err: err}
	}
	state := &m.matching
	for {
		state.isFresh, state.hasEnded = true, false
		last := m.solve()
		if state.spentIterations > 0 {
			last.InitialCost, last.Iterations = result.InitialCost, last.Iterations+state.spentIterations
		}
		if result = last; !errors.Is(result.Err, errCarryOn) {
			break
		}
		state.spentIterations, m.constraints.hasChanged = max(result.Iterations, state.spentIterations+1), true
		if m.options.Budget > 0 {
			state.spentTime = time.Since(began)
		}
		if state.spentIterations >= m.iterationLimit() {
			result.Status, result.Err = lm.IterationLimit, nil
			break
		} else if state.spentTime >= m.options.Budget && m.options.Budget > 0 {
			result.Status, result.Err = lm.OutOfTime, nil
			break
		}
	}
	m.constraints.hasChanged = m.constraints.hasChanged || state.spentIterations > 0
	return result
}

// rematch is the solver's hook. It calls the user's between writing the slices and reading them again.
func (m *Model) rematch(x []float32) (changed bool, err error) {
	if m.matching.isFresh {
		m.matching.isFresh = false
		return false, nil
	}
	m.store(x)
	if changed, err = m.options.Rematch(nil); err == nil && (changed || m.isResized) {
		changed, err = true, m.readAgain(x)
	}
	m.matching.hasEnded = err != nil
	return changed, err
}

func (m *Model) readAgain(x []float32) error {
	if m.selectItems(); m.isLayoutStale || m.constraints.hasChanged {
		return errCarryOn
	} else if err := m.read(x); err != nil || !m.isPatternStale {
		return explain(err)
	}
	switch {
	case m.blocks == 0:
		return errCarryOn
	case m.solver == m.changing:
		if m.changing.SetPattern(&m.pattern) != nil {
			return errCarryOn
		}
	case !m.matchPlan():
		return errCarryOn
	default:
		m.resizeLead()
	}
	m.isPatternStale = false
	return nil
}
