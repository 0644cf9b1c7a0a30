package curve

import (
	"math/rand/v2"
	"slices"

	"github.com/fit32/fit32/lm"
)

// The steps that find the answer's neighbourhood need few rows. A sample has at least this many
// for an equation and for a parameter, and is worth taking from this many times as many.
const sampleRows, sampleRowsPerParam, leastThinning = 2048, 128, 8

// sampled returns one row from each of count equal stretches. It is a random one, so that no period in the data is met in step.
func (f *folded) sampled(count int) *folded {
	sample := *f
	sample.rows, sample.columns = count, slices.Clone(f.columns)
	for k, c := range f.columns {
		random, values := rand.NewPCG(1, 2), make([]float64, count)
		for i := range values {
			first, end := int64(i)*int64(f.rows)/int64(count), int64(i+1)*int64(f.rows)/int64(count)
			values[i] = c.Values[first+int64(random.Uint64()>>32)*(end-first)>>32]
		}
		sample.columns[k].Values = values
	}
	return &sample
}

// fitFromSample fits a sample of long equations in float32, and finishes on all their rows. It returns nil unless the
// sample proves to have been typical: it may miss a narrow peak, and then lead to another minimum than all the rows would.
func (d *descent) fitFromSample(equations []*folded) *answer {
	// From a typical sample the descent needs two or three steps. Under a loss it converges only linearly.
	mostSteps := 5
	if d.loss.rho != nil {
		mostSteps = 50
	}
	count := max(sampleRows, sampleRowsPerParam*len(d.params))
	var samples []*folded
	for _, f := range equations {
		// Equations of unequal lengths keep their shares of the cost.
		if share := int(int64(count) * int64(f.rows) / int64(equations[0].rows)); f.rows >= leastThinning*max(share, count) && 2*share >= count {
			samples = append(samples, f.sampled(share))
		} else {
			return nil
		}
	}
	rough, err := fitRoughly(samples, d.params, &d.data.settings)
	if err != nil || rough.Status != lm.Converged {
		return nil
	}
	p := d.measure(d.restoreSigns(rough.x), nil)
	if !p.isFinite() {
		return nil
	}
	d.iterations = rough.Iterations
	d.renewLimit()
	d.limit = min(d.limit, d.iterations+mostSteps)
	before, o := p.cost, d.descend(p)
	// Sampling costs 1/count of the cost for each parameter, on average. An exact fit is the least that there can be.
	isTypical := before-o.point.cost <= float64(4*len(d.params)+16)/float64(count)*before || o.point.cost <= d.costRounding(o.point)
	if o.ending != atMinimum || len(o.dependent) > 0 || !isTypical || d.hasTooFewInliers(o.point) || d.isHiddenByRounding(o) {
		return nil
	}
	return &answer{o.subspace, lm.Converged}
}
