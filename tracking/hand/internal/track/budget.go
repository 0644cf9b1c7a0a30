package track

import "time"

// Work is counted in the units of [fit.Depth.Work], a thousand instructions each, or about two thousand cycles of a Cortex-A53. Counting, and not the clock,
// bounds a frame, so results repeat on any machine.
const (
	calmWork     = 6100   // a frame in which the hand is followed well
	fullWork     = 9600   // any other, while there is credit
	thoroughWork = 30000  // before which a fit with few digits to show may well be the wrong one
	firstWork    = 100000 // each place in a run's first frame, which may be its only one
)

// The work of the steps outside the solver.
const (
	detectWork            = 900
	queryWork             = 95
	placeWork             = 3000     // the least with which a place is worth trying
	leastRestartWork      = 1200     // with less, another start would get too few steps to win
	assessWork, shapeWork = 300, 750 // which end a frame
)

// Each frame earns two credits and a full one costs fullPrice, so that most frames are calm whatever they show.
const fullPrice, mostCredit = 5, 40

// A budget is what a frame may spend.
type budget struct {
	limit    int
	deadline time.Time // zero for none
}

func (b *budget) inTime() bool { return b.deadline.IsZero() || time.Now().Before(b.deadline) }

func (t *Tracker) beginBudget(deadline time.Time) {
	t.depth.Work, t.budget.deadline, t.credit = 0, deadline, min(t.credit+2, mostCredit)
	if t.allow(calmWork); !t.started {
		t.allow(firstWork)
		t.credit = mostCredit
	}
}

func (t *Tracker) allow(work int) {
	if t.budget.limit, t.depth.WorkLimit = work, work-assessWork; t.shapeDue() {
		t.depth.WorkLimit -= shapeWork
	}
}

// exert raises the frame's limit to the full one, if there is credit for that.
func (t *Tracker) exert() {
	if t.budget.limit < fullWork && t.credit >= fullPrice {
		t.allow(fullWork)
		t.credit -= fullPrice
	}
}

// left returns the work that remains, after what ends a frame. It is none once the deadline has passed.
func (t *Tracker) left() int {
	if !t.budget.inTime() {
		return 0
	}
	return t.depth.WorkLimit - t.depth.Work
}
