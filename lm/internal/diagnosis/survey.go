package diagnosis

// A Request says what a survey is to find besides its plain sums.
type Request struct {
	// Residual is |r|, for WeightedErrors.
	Residual float32
	// GreatestError, if not zero, has rows with more rounding error scaled down to it.
	GreatestError float32
	// CountsRows asks for Rows.
	CountsRows bool
	// Column, if HasColumn, is the one that Low, High and Touched are of.
	HasColumn bool
	Column    int
}

// A Survey is sums over the rows of the weighted problem. Each has a residual r, and a rounding error e.
type Survey struct {
	// Rows counts those of blocks that are more than zeros, Outliers those where a loss is flat, and Eased those that were scaled down.
	Rows, Outliers, Eased int
	Squares               float32 // r²
	// A residual that came out small shows that its error is too. These are of min(e², r²), and of that times r²/|r|².
	Errors, WeightedErrors float32
	// Signal is the r² that are far above e². Offset is the others, if their terms cancel so far that Jx has under three digits.
	Signal, Offset float32
	// Low and High are the range of a column, and Touched is the r² of its rows.
	Low, High, Touched float32
}

// farAboveError is a squared residual, over its squared error, that rounding cannot account for.
const farAboveError = 1024

// AddRow takes in a row, given its e² and its Jx. It returns the weight that the request gives the row.
func (s *Survey) AddRow(request *Request, r, squaredError, output float32) (weight float32) {
	if weight = 1; request.GreatestError > 0 && squaredError > request.GreatestError*request.GreatestError {
		weight = request.GreatestError / sqrt(squaredError)
		s.Eased++
	}
	square, visible := weight*r*weight*r, negligible*output
	if s.Squares += square; square > farAboveError*squaredError {
		s.Signal += square
	} else if squaredError > visible*visible {
		s.Offset += square
	}
	if square < squaredError {
		squaredError = square
	}
	if s.Errors += squaredError; request.Residual > 0 {
		s.WeightedErrors += squaredError * (square / (request.Residual * request.Residual))
	}
	return weight
}

// AddEntry takes in an entry of the column requested, and its row's residual.
func (s *Survey) AddEntry(entry, r float32) {
	s.Low, s.High, s.Touched = min(s.Low, entry), max(s.High, entry), s.Touched+r*r
}

// Add takes in the survey of other rows.
func (s *Survey) Add(o *Survey) {
	*s = Survey{
		s.Rows + o.Rows, s.Outliers + o.Outliers, s.Eased + o.Eased, s.Squares + o.Squares, s.Errors + o.Errors, s.WeightedErrors + o.WeightedErrors,
		s.Signal + o.Signal, s.Offset + o.Offset, min(s.Low, o.Low), max(s.High, o.High), s.Touched + o.Touched,
	}
}

// isMostlyNoise reports whether rounding makes up a share of the residual that matters.
func (s *Survey) isMostlyNoise() bool { return 64*s.Errors > s.Squares }
