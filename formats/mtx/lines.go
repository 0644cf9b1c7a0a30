package mtx

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fit32/fit32/internal/textfile"
)

// maxLine is the most bytes in a line.
const maxLine = 1 << 20

// lines splits a file into the words of its lines.
type lines struct {
	text   *textfile.Reader
	number int
	words  []string
}

func newLines(r io.Reader) *lines { return &lines{text: textfile.NewReader(r, maxLine)} }

func (l *lines) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", max(l.number, 1), fmt.Errorf(format, args...))
}

// next returns the words of the next line that has any, which are valid until the next call.
func (l *lines) next(keepComments bool) ([]string, error) {
	for {
		line, err := l.text.Next()
		if err != nil {
			return nil, err
		}
		l.number = line.Number
		if !keepComments {
			line.Text, _, _ = strings.Cut(line.Text, "%")
		}
		if l.words = slices.AppendSeq(l.words[:0], strings.FieldsSeq(line.Text)); len(l.words) > 0 {
			return l.words, nil
		}
	}
}
