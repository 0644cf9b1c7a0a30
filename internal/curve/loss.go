package curve

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/fit32/fit32/lm"
)

// A Loss is one of lm's, in both precisions. The zero Loss is plain least squares.
type Loss struct {
	scale float64
	// rho returns ρ(s) and its slope, where s is the square of a residual over the scale.
	rho    func(s float64) (value, slope float64)
	narrow lm.Loss
}

// ParseLoss reads "huber", "cauchy" or "tukey", with a scale of 1 or as in "huber:0.5", or "none" or "l2".
func ParseLoss(text string) (Loss, error) {
	name, number, hasScale := strings.Cut(strings.ToLower(text), ":")
	scale, err := strconv.ParseFloat(number, 64)
	if !hasScale {
		scale = 1
	} else if err != nil || !(scale > 0 && isFinite(scale)) {
		return Loss{}, errors.New("want a positive number")
	}
	switch name {
	case "none", "l2":
		return Loss{}, nil
	case "huber":
		return Loss{scale, huber, lm.Huber(float32(scale))}, nil
	case "cauchy":
		return Loss{scale, cauchy, lm.Cauchy(float32(scale))}, nil
	case "tukey":
		return Loss{scale, tukey, lm.Tukey(float32(scale))}, nil
	}
	return Loss{}, errors.New("want huber, cauchy, tukey or none")
}

// Float32 returns the loss as lm has it.
func (l Loss) Float32() lm.Loss { return l.narrow }

func huber(s float64) (value, slope float64) {
	if s <= 1 {
		return s, 1
	}
	return 2*math.Sqrt(s) - 1, 1 / math.Sqrt(s)
}

func cauchy(s float64) (value, slope float64) { return math.Log1p(s), 1 / (1 + s) }

func tukey(s float64) (value, slope float64) {
	s = min(s, 1)
	return s * (1 - s + s*s/3), (1 - s) * (1 - s)
}

// moments are sums over the residuals r, where w is the loss's slope and ψ = w r.
// They give an M-estimator's variance by Huber's formula, as lm's do.
type moments struct {
	inliers                                    int
	weight, pull, slope, slopeSquare, unitPull float64 // w, ψ², ψ', ψ'², and ψ² under unit Gaussian noise
}

// weigh sets roots to the root of each residual's weight, and returns their cost.
func (l Loss) weigh(roots, residuals []float64, m *moments) (cost float64) {
	// A wide difference for 2 s ρ''(s) smooths the corner of Huber's loss.
	const width = 1.0 / 8
	for i, r := range residuals {
		s := r / l.scale * (r / l.scale)
		value, w := l.rho(s)
		_, above := l.rho(s * (1 + width))
		_, below := l.rho(s * (1 - width))
		bend := (above - below) / width
		if roots[i], cost = math.Sqrt(w), cost+value; w > 0 {
			m.inliers++
		}
		m.weight, m.pull, m.unitPull = m.weight+w, m.pull+w*r*w*r, m.unitPull+w*w+2*w*bend
		m.slope, m.slopeSquare = m.slope+w+bend, m.slopeSquare+(w+bend)*(w+bend)
	}
	return cost * l.scale * l.scale / 2
}

// variance returns the factor on the inverse of J'WJ, or +Inf if the cost does not curve upward.
func (m moments) variance(count, freedom float64, isAbsolute bool) float64 {
	slope, pull := m.slope/count, m.pull/freedom
	if isAbsolute {
		pull = m.unitPull / count
	}
	if !(slope > 0 && pull >= 0) {
		return math.Inf(1)
	}
	smallSample := 1 + max(0, 1-freedom/count)*(m.slopeSquare/count/slope/slope-1)
	return smallSample * pull * (m.weight / count) / (slope * slope)
}
