package mtx

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxLine is the most bytes in a line.
const maxLine = 1 << 20

// lines splits a file into the words of its lines.
type lines struct {
	scanner *bufio.Scanner
	number  int
	words   []string
}

func newLines(r io.Reader) (*lines, error) {
	buffered := bufio.NewReader(r)
	r = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		var err error
		if r, err = gzip.NewReader(buffered); err != nil {
			return nil, fmt.Errorf("the gzip header is damaged: %w", err)
		}
	}
	scanner := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(encoding.Nop.NewDecoder())))
	scanner.Buffer(nil, maxLine)
	return &lines{scanner: scanner}, nil
}

func (l *lines) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w", max(l.number, 1), fmt.Errorf(format, args...))
}

// next returns the words of the next line that has any, which are valid until the next call.
func (l *lines) next(keepComments bool) ([]string, error) {
	// After a failure the scanner still gives what it has, which may be half a line.
	for l.scanner.Scan() && l.scanner.Err() == nil {
		l.number++
		text := l.scanner.Text()
		if !keepComments {
			text, _, _ = strings.Cut(text, "%")
		}
		if l.words = slices.AppendSeq(l.words[:0], strings.FieldsSeq(text)); len(l.words) > 0 {
			return l.words, nil
		}
	}
	err := l.scanner.Err()
	if err == nil {
		return nil, io.EOF
	}
	l.number++
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, l.errorf("the line is longer than the limit of %d bytes", maxLine)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, l.errorf("the compressed file is cut short")
	}
	return nil, l.errorf("%w", err)
}
