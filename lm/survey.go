package lm

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm/internal/diagnosis"
)

// A surveyRequest is what a pass over the Jacobian adds up besides. Most passes add up nothing.
type surveyRequest struct {
	moments, rows bool
	column        int
}

// survey makes a pass over the Jacobian at x, which leaves R as it is.
func (p *problem) survey(column int) (diagnosis.Survey, bool) {
	s := &p.source
	for w := range s.workers {
		s.workers[w].survey = diagnosis.Survey{Low: infinity, High: -infinity}
	}
	s.survey = surveyRequest{rows: true, column: column}
	ok := s.startPass(p.x, nil, jacobian) && p.engine.Sweep(s)
	s.survey = surveyRequest{}
	total := s.workers[0].survey
	for w := 1; w < len(s.workers); w++ {
		total.Add(&s.workers[w].survey)
	}
	return total, ok
}

// hasData reports whether some row is more than zeros.
func (p *problem) hasData() bool {
	survey, ok := p.survey(diagnosis.NoColumn)
	return !ok || survey.Rows > 0
}

// surveyRows adds a batch to a survey. A residual is taken to be the sum of terms
// as large as each free parameter times its derivative, and to err by a rounding of each.
func (s *source) surveyRows(sums *diagnosis.Survey, b *Batch) {
	var planes [3][MaxBatch]float32
	squaredErrors, term, output := planes[0][:b.Count], planes[1][:b.Count], planes[2][:b.Count]
	clear(b.gathered[:b.Cols]) // the loss has used their planes
	for j := range b.Cols {
		s.options.zeroFixed(b, j)
	}
	for i := range b.Rows {
		clear(squaredErrors)
		clear(output)
		for j := range b.Cols {
			f32.Mul(term, b.Jacobian(i, j), b.Param(j))
			f32.AddProduct(squaredErrors, squaredErrors, term, term)
			f32.Add(output, output, term)
		}
		for lane, r := range b.Residual(i) {
			sums.AddRow(r, epsilon*epsilon*squaredErrors[lane], output[lane])
		}
	}
	for lane := range b.Count {
		if !(span{b, 0, b.Count}).isAbsent(lane) {
			sums.Rows += b.Rows
		}
		for j := 0; s.survey.column != diagnosis.NoColumn && j < b.Cols; j++ {
			for i := 0; b.Column(lane, j) == s.survey.column && i < b.Rows; i++ {
				sums.AddEntry(b.Jacobian(i, j)[lane], b.Residual(i)[lane])
			}
		}
	}
}
