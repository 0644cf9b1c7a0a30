package diagnosis

// NoColumn asks for a survey of the rows alone.
const NoColumn = -1

// A Survey is sums over the rows of the weighted problem. Each has a residual r, and a rounding error e.
type Survey struct {
	// Rows counts those of blocks that are more than zeros, Outliers those where a loss is flat, and Misfits those whose r is far above e.
	Rows, Outliers, Misfits int
	Squares                 float32 // r²
	// Errors is of min(e², r²), since a residual that came out small shows that its error is too.
	Errors float32
	// Offset is the r² that are rounding, in rows whose terms cancel so far that Jx has under three digits.
	Offset float32
	// Low and High are the range of one column, and Touched is the r² of its rows.
	Low, High, Touched float32
}

// AddRow takes in a row, given its e² and its Jx.
func (s *Survey) AddRow(r, squaredError, output float32) {
	if visible := negligible * output; squaredError < negligible*r*r {
		s.Misfits++
	} else if squaredError > visible*visible {
		s.Offset += r * r
	}
	s.Squares, s.Errors = s.Squares+r*r, s.Errors+min(squaredError, r*r)
}

// AddEntry takes in an entry of the column, and its row's residual.
func (s *Survey) AddEntry(entry, r float32) {
	s.Low, s.High, s.Touched = min(s.Low, entry), max(s.High, entry), s.Touched+r*r
}

// Add takes in the survey of other rows.
func (s *Survey) Add(o *Survey) {
	s.Rows, s.Outliers, s.Misfits = s.Rows+o.Rows, s.Outliers+o.Outliers, s.Misfits+o.Misfits
	s.Squares, s.Errors, s.Offset = s.Squares+o.Squares, s.Errors+o.Errors, s.Offset+o.Offset
	s.Low, s.High, s.Touched = min(s.Low, o.Low), max(s.High, o.High), s.Touched+o.Touched
}

// isMostlyNoise reports whether rounding makes up a share of the residual that matters.
func (s *Survey) isMostlyNoise() bool { return 64*s.Errors > s.Squares }
