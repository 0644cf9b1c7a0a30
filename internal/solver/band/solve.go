package band

import "github.com/fit32/fit32/kernels"

// separator returns separator s's entries of x. The last may be cut short by the band's end.
func (l *level) separator(x []float32, s int) []float32 {
	return x[min(s*l.stride(), l.cols):min(s*l.stride()+l.overlap, l.cols)]
}

func (l *level) denseEntries() []float32 { return l.separators[(l.segments+1)*l.overlap:] }

func (l *level) gatherSeparators(x []float32) {
	clear(l.separators)
	for s := range l.segments + 1 {
		copy(l.separators[s*l.overlap:], l.separator(x, s))
	}
	copy(l.denseEntries(), x[l.cols:])
}

func (l *level) scatterSeparators(x []float32) {
	for s := range l.segments + 1 {
		copy(l.separator(x, s), l.separators[s*l.overlap:])
	}
	copy(x[l.cols:], l.denseEntries())
}

func (l *level) diagonal(dst []float32) {
	for step := range l.steps {
		for k := l.firstPivot(step); k < l.period; k++ {
			l.scatter(dst, l.row(step, k)[:l.lanes], step, k)
		}
	}
}

// backSubstitute completes x, whose separators and dense entries are solved.
func (l *level) backSubstitute(x []float32) {
	y, banded := l.vector, l.period+l.overlap
	for k := range l.overlap {
		l.gather(l.plane(y, l.period+k), x, l.steps, k, 0)
		l.gather(l.plane(y, banded+k), x, 0, k, 0)
	}
	for k, value := range x[l.cols:][:l.dense] {
		kernels.Fill(l.plane(y, banded+l.overlap+k), value)
	}
	for step := l.steps - 1; step >= 0; step-- {
		for k := l.period - 1; k >= l.firstPivot(step); k-- {
			solved, row := l.plane(y, k), l.row(step, k)
			l.gather(solved, x, step, k, 0)
			for j := k + 1; j < l.width(); j++ {
				kernels.SubProduct(solved, solved, l.plane(row, j-k), l.plane(y, j))
			}
			kernels.Div(solved, solved, row)
			l.scatter(x, solved, step, k)
		}
		copy(l.planes(y, l.period, banded), y)
	}
}

// forwardSubstitute solves for the level's own pivots in x, and takes their part out of the separators.
func (l *level) forwardSubstitute(x []float32) {
	y, given, banded := l.vector, l.plane(l.vector, l.width()), l.period+l.overlap
	for step := range l.steps {
		l.advance(step)
		for k := l.firstPivot(step); k < l.period; k++ {
			solved, row := l.plane(y, k), l.row(step, k)
			l.gather(given, x, step, k, 0)
			kernels.Add(solved, solved, given)
			kernels.Div(solved, solved, row)
			l.scatter(x, solved, step, k)
			for j := k + 1; j < l.width(); j++ {
				kernels.SubProduct(l.plane(y, j), l.plane(y, j), l.plane(row, j-k), solved)
			}
		}
	}
	for s := range l.segments {
		for k := range l.overlap {
			l.separators[(s+1)*l.overlap+k] += l.plane(y, l.period+k)[s]
			l.separators[s*l.overlap+k] += l.plane(y, banded+k)[s]
		}
	}
	for k := range l.dense {
		l.denseEntries()[k] += kernels.Sum(l.plane(y, banded+l.overlap+k))
	}
}
