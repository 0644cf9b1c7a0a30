package descent

// average follows steps that are rounding noise, and yet long because some direction is weak. Each
// points at another noisy estimate of the minimum, so taking 1/k of the kth leaves x at their mean.
// A step whose length the damping has set is no such estimate: its direction may be open, and have no minimum.
func (d *descent) average() Reason {
	const (
		mostEstimates = 64
		visible       = finestStep / 4 // the error of the mean, over |Dx|, that is worth another estimate
		weak          = 4              // |Dp| over |z|
	)
	if d.Tolerance > 0 || d.step.Length <= weak*d.step.Explained {
		return Running
	}
	d.lambda = d.step.Lambda
	var scatter float32 // the mean of |Dp|²
	for k := float32(1); k <= mostEstimates && !d.step.feelsDamping() && d.Proceed() == Running; k++ {
		if scatter += (d.step.Length*d.step.Length - scatter) / k; sqrt(scatter/k) < visible*d.step.Size {
			break
		}
		d.Shorten(1 / k)
		t := d.Try(0)
		if !t.OK || t.Fall < -d.step.Rounding {
			break
		}
		if reason := d.accept(t, neutralGain); reason != Running || d.propose() != None {
			return reason
		}
	}
	return Running
}
