package lm

// A stage with a widened loss only has to get near its minimum.
const stageTolerance = 1e-3

// graduate descends under each width of the loss in turn.
func (p *problem) graduate() {
	limit, best, bestCost := p.limit, p.kept, p.result.Cost
	copy(best, p.x)
	for stage := p.options.Graduate; ; stage-- {
		p.limit = p.result.Iterations + (limit-p.result.Iterations)/(stage+1)
		status := p.stage(stage)
		goesOn := status != OutOfTime && status != Stopped && status != ModelFailed && status != NotFinite
		cost := p.usersCost()
		if cost <= bestCost || p.options.Rematch != nil {
			bestCost = cost
			copy(best, p.x)
		} else if stage == 0 || !goesOn {
			// The wide losses led to a worse place than they passed through, which is no minimum yet.
			if copy(p.x, best); goesOn {
				status = p.stage(0)
				bestCost = p.usersCost()
			}
		}
		if stage == 0 || !goesOn {
			p.result.Status, p.result.Cost = status, bestCost
			return
		}
	}
}

// stage descends with the losses' scales doubled some times.
func (p *problem) stage(doublings int) Status {
	p.source.widen = float32(int(1) << doublings)
	if !p.measureAfresh(0) {
		return p.failure()
	}
	p.result.Damping = min(p.result.Damping, max(p.warmLambda, defaultLambda))
	if doublings > 0 {
		return p.settle(max(p.options.Tolerance, stageTolerance))
	}
	return p.settle(p.options.Tolerance)
}
