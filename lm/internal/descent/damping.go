package descent

const (
	greatestLambda = 1e16
	// With less damping than this, only a weak direction can make a step too long.
	valleyLambda = 1e-5
	// fastestFall is the least factor by which a step changes λ.
	fastestFall = 0.1
	// At the neutral gain, Nielsen's rule leaves λ as it is.
	poorGain, neutralGain, goodGain = 0.25, 0.5, 0.75
)

// floor returns the least λ for a point with the given cost.
//
// The gradient errs by cut |r|, which moves x by cut |r|/λ along a direction that the data leave
// open. So λ stays high enough to keep that below the longest step that the data have asked for.
func (d *descent) floor(cost float32) float32 {
	return max(d.Least, min(d.lambda, d.Cut*sqrt(2*cost)/max(d.Longest, d.step.Length)))
}

// lowest returns the least λ that may follow the step proposed.
func (d *descent) lowest(cost float32) float32 { return max(d.lambda*fastestFall, d.floor(cost)) }

// relax follows a step that was taken, by Nielsen's rule: λ ← λ (1 - (2 gain - 1)³).
func (d *descent) relax(cost, gain float32) {
	miss := 2*min(gain, 1) - 1
	d.lambda, d.growth = max(d.lambda*(1-miss*miss*miss), d.lowest(cost)), 2
	d.Longest = max(d.Longest, d.step.Length)
	switch {
	case gain < poorGain:
		d.radius = d.step.Length / 2
	case gain > goodGain:
		d.radius = max(d.radius, 2*d.step.Length)
	default:
		d.radius = max(d.radius, d.step.Length)
	}
}

// tighten follows a step that was refused, or that could not be found. It raises λ enough to shorten the step by the growth.
func (d *descent) tighten() {
	if d.step.Length == 0 {
		d.lambda *= d.growth
	} else {
		d.lambda += (d.growth - 1) * max(d.lambda, d.step.curvature())
	}
	d.radius, d.growth = d.step.Length/d.growth, 2*d.growth
}

// fitRegion looks for the λ whose step is about as long as the radius, by Moré's safeguarded Newton iteration on 1/|Dp|.
func (d *descent) fitRegion() (fault Fault) {
	const tries, slack = 8, 0.1
	s := &d.step
	low, high := float32(0), float32(greatestLambda)
	least := d.floor(d.Cost())
	for try := 0; try < tries && fault == None && d.radius > 0 && s.Length > 0; try++ {
		excess := s.Length/d.radius - 1
		if excess > slack {
			low = s.Lambda
		} else if excess < -slack && s.Lambda > least && s.feelsDamping() { // or less would only let an open direction fill the radius
			high = s.Lambda
		} else {
			break
		}
		lambda := s.Lambda + excess/d.LengthSlope(s.Length)
		if !(lambda > low && lambda < high) {
			lambda = max(high/1000, sqrt(low*high))
		}
		*s, fault = d.Propose(max(lambda, least))
	}
	return fault
}
