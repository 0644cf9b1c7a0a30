package lm

import (
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm/internal/diagnosis"
)

// A surveyRequest is what a pass over the Jacobian adds up besides. Most passes add up nothing.
type surveyRequest struct {
	moments, rows bool
	diagnosis.Request
}

// surveyAt makes a pass over the Jacobian at x, which leaves R as it is.
func (s *Solver) surveyAt(x []float32, request diagnosis.Request) (diagnosis.Survey, bool) {
	s.source.startSurvey(request)
	ok := s.source.startPass(x, nil, jacobian) && s.engine.Sweep(&s.source)
	return s.source.endSurvey(), ok
}

func (s *source) startSurvey(request diagnosis.Request) {
	s.survey.rows, s.survey.Request = true, request
	for w := range s.workers {
		s.workers[w].survey = diagnosis.Survey{Low: infinity, High: -infinity}
	}
}

func (s *source) endSurvey() diagnosis.Survey {
	s.survey.rows = false
	total := s.workers[0].survey
	for w := 1; w < len(s.workers); w++ {
		total.Add(&s.workers[w].survey)
	}
	return total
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
			weight := sums.AddRow(&s.survey.Request, r, epsilon*epsilon*squaredErrors[lane], output[lane])
			for j := 0; weight != 1 && j <= b.Cols; j++ {
				b.raw.Plane(i, j)[lane] *= weight
			}
		}
	}
	for lane := 0; s.survey.CountsRows && lane < b.Count; lane++ {
		if !(span{b, 0, b.Count}).isAbsent(lane) {
			sums.Rows += b.Rows
		}
	}
	for lane := 0; s.survey.HasColumn && lane < b.Count; lane++ {
		for j := range b.Cols {
			for i := 0; b.Column(lane, j) == s.survey.Column && i < b.Rows; i++ {
				sums.AddEntry(b.Jacobian(i, j)[lane], b.Residual(i)[lane])
			}
		}
	}
}
