package track

import (
	"time"

	"github.com/fit32/fit32/tracking/hand/internal/fit"
)

// Work is counted in the units of [fit.Depth.Work], a thousand instructions each. Counting, and not the clock, bounds
// a frame, so results repeat on any machine. These limits are for each hand that is reported.
const (
	calmWork  = 5300  // a frame in which the hand is followed well
	fullWork  = 8700  // any other, while there is credit
	firstWork = 12900 // a run's first frame, which may be its only one

	briefWork        = calmWork / 2 // enough to follow a hand without trying other starts
	leastRestartWork = 1200         // with less, another start would get too few steps to win
)

// Each frame earns two credits and a full one costs fullPrice, so that most frames are calm whatever they show.
const fullPrice, mostCredit = 5, 150

// A budget is the work allowed for one reported hand.
type budget struct {
	limit  int // in this frame
	credit int
}

func (b *budget) beginFrame(first bool) {
	if b.limit, b.credit = calmWork, min(b.credit+2, mostCredit); first {
		b.limit, b.credit = firstWork, mostCredit/4
	}
}

// limitSolver passes the limit on to the solver, less what is needed to end the frame. A bystander leaves half for
// the hand that it shares the budget with.
func (h *follower) limitSolver() {
	if h.depth.WorkLimit = h.budget.limit - fit.AssessWork; h.bystander && !h.partner.yielding {
		h.depth.WorkLimit -= h.budget.limit / 2
	} else if h.measuring {
		h.depth.WorkLimit -= fit.ShapeWork
	}
}

// exert raises the frame's limit to the full one, if there is credit for that.
func (h *follower) exert() {
	if b := h.budget; b.limit < fullWork && b.credit >= fullPrice {
		b.limit, b.credit = fullWork, b.credit-fullPrice
		h.limitSolver()
	}
}

func (h *follower) inTime() bool { return h.deadline.IsZero() || time.Now().Before(h.deadline) }

// left returns the work that remains, after what ends a frame. It is none once the deadline has passed.
func (h *follower) left() int {
	if !h.inTime() {
		return 0
	}
	return h.depth.WorkLimit - h.depth.Work
}
