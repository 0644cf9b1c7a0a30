package lm

import "github.com/fit32/fit32/f32"

// noise is the rounding error at x. A residual is taken to be the sum of terms as
// large as each parameter times its derivative, and to err by a rounding of each.
type noise struct {
	residual float32 // the norm of the residuals' errors
	cost     float32 // what those can do to a change of cost
	// Far from the end, a rough figure from the column norms will do. Once a step's
	// predicted fall isNear it, each pass measures the noise of every residual from its own terms.
	isNear, isMeasured bool
	// output is |J x|, which is much less than the terms that make it up if they cancel.
	output float32
	// signal is the part of the cost in residuals that are far larger than their own errors.
	signal float32
	rough  float32
}

// noiseMargin is how many standard deviations of rounding error a change of cost is allowed.
const noiseMargin = 4

// estimateNoise follows a pass over the Jacobian at x.
func (d *descent) estimateNoise() {
	_, rows, _ := d.engine.Size()
	n, residual := &d.noise, sqrt(2*d.cost)
	if d.startSize == 0 {
		d.startSize = d.source.size() / d.source.unit
	}
	n.residual = epsilon * (d.source.size() + residual)
	n.rough = noiseMargin * n.residual * (residual/sqrt(float32(rows)) + n.residual)
	if n.cost, n.isMeasured = n.rough, d.source.wantNoise; !n.isMeasured {
		return
	}
	var total noiseSums
	for w := range d.source.workers {
		part := d.source.workers[w].noise
		total = noiseSums{total.squares + part.squares, total.weighted + part.weighted, total.output + part.output, total.signal + part.signal}
	}
	n.residual, n.output, n.signal = sqrt(total.squares), sqrt(total.output), total.signal/2
	n.cost = noiseMargin * (sqrt(total.weighted)*residual + total.squares)
}

// isBelowNoise reports whether the cost is too coarse to judge a step by.
func (d *descent) isBelowNoise(p proposal) bool {
	// Steps that converge fast get from here to the noise in one more.
	const near = 1e4
	if d.isCreeping(p) {
		d.noise.isNear = true
		return true
	}
	d.noise.isNear = d.ending.probing || p.predicted <= d.noise.rough || d.tolerance == 0 && p.predicted <= near*d.noise.rough
	if p.predicted > d.noise.cost {
		return false
	}
	// Large terms may cancel exactly, as in t - t0. A stride that promises much is never put down to them.
	return p.predicted <= levelCosine*levelCosine*d.cost || !d.isStride()
}

// noiseSums are over the residuals r, each with an error of e: of e², of e² r²/|r|², of (J x)², and of the r² that are far above e².
type noiseSums struct{ squares, weighted, output, signal float32 }

// farAboveError is a squared residual, over its squared error, that rounding cannot account for.
const farAboveError = 1024

// gatherFree readies a batch's parameters for sumTerms, with zeros for the fixed ones.
func (s *source) gatherFree(b *Batch) {
	clear(b.gathered[:b.Cols]) // the loss has used their planes
	for j := range b.Cols {
		s.options.zeroFixed(b, j)
	}
}

// sumTerms sets the squared rounding error of row i of each block, and its J x.
func sumTerms(errors, output, scratch []float32, b *Batch, i int) {
	f32.Mul(errors, b.Residual(i), b.Residual(i))
	clear(output)
	for j := range b.Cols {
		f32.Mul(scratch, b.Jacobian(i, j), b.Param(j))
		f32.AddProduct(errors, errors, scratch, scratch)
		f32.Add(output, output, scratch)
	}
	f32.Affine(errors, epsilon*epsilon, errors, 0)
}

// addNoise measures the noise of a batch.
func (s *source) addNoise(sums *noiseSums, b *Batch) {
	var planes [3][MaxBatch]float32
	errors, term, output := planes[0][:b.Count], planes[1][:b.Count], planes[2][:b.Count]
	s.gatherFree(b)
	for i := range b.Rows {
		r := b.Residual(i)
		sumTerms(errors, output, term, b, i)
		sums.output += f32.Dot(output, output)
		// A residual that came out small shows that its error is too: a stiff row that is satisfied has none.
		f32.Mul(term, r, r)
		f32.Combine(output, 1, term, -farAboveError, errors, 0)
		f32.Clamp(output, output, 0, infinity)
		sums.signal += f32.Sum(output)
		f32.Min(errors, errors, term)
		f32.Affine(term, 1/s.squaredResidual, term, 0)
		sums.squares, sums.weighted = sums.squares+f32.Sum(errors), sums.weighted+f32.Dot(errors, term)
	}
}
