package svgplot

import "math"

// axis runs from its first tick to its last.
type axis struct {
	ticks       []float64
	logarithmic bool
}

func axesFor(series []Series) (seconds, cost axis) {
	longest, lowest, highest := 0.0, math.Inf(1), 0.0
	for _, s := range series {
		for _, sample := range s.Samples {
			if sample.drawable() {
				longest = max(longest, sample.Seconds)
				lowest, highest = min(lowest, sample.Cost), max(highest, sample.Cost)
			}
		}
	}
	if lowest > 0 && highest > logRatio*lowest {
		return linearAxis(0, longest), logAxis(lowest, highest)
	}
	return linearAxis(0, longest), linearAxis(min(lowest, highest), highest)
}

// linearAxis covers [low, high] in steps of 1, 2 or 5 times a power of ten.
func linearAxis(low, high float64) axis {
	span := max(high-low, 1e-5*max(high, -low), 1e-36)
	if high == 0 && low == 0 {
		span = 1
	}
	step := math.Pow(10, math.Floor(math.Log10(span/8)))
	for _, factor := range []float64{2, 2.5, 2} {
		if span/step > 8 {
			step *= factor
		}
	}
	var a axis
	for i := math.Floor(low / step); ; i++ {
		a.ticks = append(a.ticks, i*step)
		if i*step >= low+span {
			return a
		}
	}
}

// logAxis covers [low, high] in decades, with 2 and 5 between them when there are few.
func logAxis(low, high float64) axis {
	decades := math.Log10(high) - math.Log10(low)
	mantissas, stride := []float64{1, 2, 5}, 1.0
	if decades > 3 {
		mantissas, stride = mantissas[:1], math.Ceil(decades/8)
	}
	a := axis{logarithmic: true}
	for exponent := math.Floor(math.Log10(low)); ; exponent += stride {
		for _, mantissa := range mantissas {
			tick := mantissa * math.Pow(10, exponent)
			if tick <= low {
				a.ticks = a.ticks[:0]
			}
			a.ticks = append(a.ticks, tick)
			if tick >= high {
				return a
			}
		}
	}
}

// fraction returns how far along the axis v lies, from 0 to 1.
func (a axis) fraction(v float64) float64 {
	low, high := a.ticks[0], a.ticks[len(a.ticks)-1]
	if a.logarithmic {
		v, low, high = math.Log(v), math.Log(low), math.Log(high)
	}
	return (v - low) / (high - low)
}
