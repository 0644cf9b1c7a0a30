// Package textfile reads the lines of a text file as UTF-8, whatever its
// encoding and line ends, and unpacks it if it is gzipped.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// A Line is text without its line end.
type Line struct {
	Number int // from 1
	Text   string
}

// Locate adds the line's number to an error, if there is one.
func (l Line) Locate(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("line %d: %w", l.Number, err)
}

// A Reader returns each line as soon as it is whole, so it suits a live pipe.
type Reader struct {
	generate func() (Line, error) // in place of a file
	source   io.Reader
	maxBytes int
	text     *bufio.Reader // nil until the first read

	ahead   []Line // seen by Peek, and not yet by Next
	err     error  // what follows them
	count   int
	afterCR bool // a line feed now is the second half of CRLF
	pending []byte
}

// NewReader returns a reader that refuses a line of more than maxLineBytes.
func NewReader(r io.Reader, maxLineBytes int) *Reader {
	return &Reader{source: r, maxBytes: maxLineBytes}
}

// Generate returns a reader of the lines that next makes.
func Generate(next func() (Line, error)) *Reader { return &Reader{generate: next} }

// Next returns the next line, or io.EOF. Other errors name their line.
func (r *Reader) Next() (Line, error) {
	if len(r.ahead) == 0 {
		return r.read()
	}
	line := r.ahead[0]
	if len(r.ahead) == 1 {
		r.ahead = r.ahead[:0] // so that peeking at each line allocates nothing
	} else {
		r.ahead = r.ahead[1:]
	}
	return line, nil
}

// Peek returns what Next would return after i other calls.
func (r *Reader) Peek(i int) (Line, error) {
	for len(r.ahead) <= i {
		line, err := r.read()
		if err != nil {
			return line, err
		}
		r.ahead = append(r.ahead, line)
	}
	return r.ahead[i], nil
}

// Rest returns the bytes after the last line read, for a file whose header
// alone is text. No line may be waiting from Peek.
func (r *Reader) Rest() *bufio.Reader {
	r.skipLineFeed()
	return r.text
}

func (r *Reader) read() (Line, error) {
	if r.generate != nil && r.err == nil {
		var line Line
		line, r.err = r.generate()
		return line, r.err
	}
	if r.text == nil && r.err == nil {
		r.text, r.err = Open(r.source)
	}
	if r.err != nil {
		return Line{Number: r.count}, r.err
	}
	text, err := r.scan()
	if err == io.EOF {
		r.err = err
		return Line{Number: r.count}, err
	}
	r.count++
	line := Line{Number: r.count}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the compressed file is cut short")
	}
	if err != nil {
		r.err = line.Locate(err)
		return line, r.err
	}
	// Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
	line.Text = strings.TrimSuffix(strings.TrimLeft(text, "\ufeff"), "\x1a")
	if !utf8.ValidString(line.Text) {
		line.Text = fromLegacy(line.Text)
	}
	return line, nil
}

// scan ends a line at LF, CRLF or CR, without waiting for the byte after a CR.
func (r *Reader) scan() (string, error) {
	r.skipLineFeed()
	r.pending = r.pending[:0]
	for {
		if _, err := r.text.Peek(1); err == io.EOF && len(r.pending) > 0 {
			return string(r.pending), nil
		} else if err != nil {
			return "", err
		}
		chunk, _ := r.text.Peek(r.text.Buffered())
		end := bytes.IndexAny(chunk, "\n\r\x00")
		if end >= 0 {
			chunk = chunk[:end+1]
		}
		r.pending = append(r.pending, chunk...)
		r.text.Discard(len(chunk))
		switch last := len(r.pending) - 1; {
		case last > r.maxBytes:
			return "", fmt.Errorf("the line is longer than the limit of %d bytes", r.maxBytes)
		case r.pending[last] == 0:
			return "", errors.New("this is binary data, not text")
		case end >= 0:
			r.afterCR = r.pending[last] == '\r'
			return string(r.pending[:last]), nil
		}
	}
}

func (r *Reader) skipLineFeed() {
	if !r.afterCR {
		return
	}
	r.afterCR = false
	if next, _ := r.text.Peek(1); string(next) == "\n" {
		r.text.Discard(1)
	}
}

// Excerpt quotes the start of a user's text, for a message.
func Excerpt(text string) string {
	const most = 40
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "..."
	}
	return fmt.Sprintf("%q", text)
}
