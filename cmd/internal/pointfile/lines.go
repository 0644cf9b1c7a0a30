package pointfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// A lineReader yields UTF-8 lines, whatever the encoding and line ends.
type lineReader struct {
	source   io.Reader
	scanner  *bufio.Scanner
	line     string
	number   int  // of line, from 1
	repeat   bool // next returns line again
	afterCR  bool // a line feed now is the second half of CRLF
	searched int  // bytes of the coming line known to hold no line end
}

func (l *lineReader) next() (string, error) {
	if l.repeat {
		l.repeat = false
		return l.line, nil
	}
	if l.scanner == nil {
		text, err := decode(l.source)
		if err != nil {
			return "", err
		}
		l.scanner = bufio.NewScanner(text)
		l.scanner.Buffer(make([]byte, 64<<10), MaxLineBytes+2)
		l.scanner.Split(l.split)
	}
	l.number++
	more := l.scanner.Scan()
	switch err := l.scanner.Err(); {
	case err == bufio.ErrTooLong:
		return "", l.locate(fmt.Errorf("the line is longer than the limit of %d bytes", MaxLineBytes))
	case err == errBinary:
		return "", l.locate(err)
	case err != nil:
		return "", err
	case !more:
		return "", io.EOF
	}
	// Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
	l.line = strings.TrimSuffix(strings.TrimLeft(l.scanner.Text(), "\ufeff"), "\x1a")
	if !utf8.ValidString(l.line) {
		// A legacy code page. Only its no-break space can matter to a number.
		l.line = strings.ToValidUTF8(strings.ReplaceAll(l.line, "\xa0", "\u00a0"), "?")
	}
	return l.line, nil
}

// unread makes next return the same line again.
func (l *lineReader) unread() { l.repeat = true }

// locate adds the current line's number to an error.
func (l *lineReader) locate(err error) error { return fmt.Errorf("line %d: %w", l.number, err) }

var errBinary = errors.New("this is binary data, not text")

// split ends lines at LF, CRLF or CR, without waiting for the byte after a CR.
func (l *lineReader) split(data []byte, atEOF bool) (int, []byte, error) {
	start := 0
	if l.afterCR && len(data) > 0 && data[0] == '\n' {
		start = 1
	}
	for i := max(start, l.searched); i < len(data); i++ {
		switch data[i] {
		case 0:
			return 0, nil, errBinary
		case '\n', '\r':
			l.afterCR, l.searched = data[i] == '\r', 0
			return i + 1, data[start:i], nil
		}
	}
	if atEOF && len(data) > start {
		l.afterCR, l.searched = false, 0
		return len(data), data[start:], nil
	}
	l.searched = len(data)
	return 0, nil, nil
}

// decode tells the encoding from the first four bytes.
func decode(r io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(r)
	start, err := buffered.Peek(4)
	if err != nil && err != io.EOF {
		return nil, err
	}
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	zeros := func(i int) bool { return len(start) == 4 && start[i] == 0 && start[i+2] == 0 && start[1-i] != 0 }
	switch {
	case has("\x1f\x8b"):
		return nil, errors.New("the file is compressed with gzip: unpack it, or pipe it through zcat")
	case has("PK\x03\x04"), has("\xd0\xcf\x11\xe0"):
		return nil, errors.New("the file is a workbook or an archive: save it as CSV")
	case has("\x89PNG"), has("\xff\xd8\xff"), has("RIFF"):
		return nil, errors.New("the file is a picture or a video, not text")
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return transform.NewReader(buffered, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()), nil
	case has("\xff\xfe"), has("\xfe\xff"), zeros(1):
		return transform.NewReader(buffered, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()), nil
	case zeros(0):
		return transform.NewReader(buffered, unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()), nil
	}
	return buffered, nil
}

// comment returns the text of a comment line.
func comment(line string) (text string, ok bool) {
	line = strings.TrimLeft(strings.TrimSpace(line), `"`)
	for _, mark := range [...]string{"#", "%", "//", "```"} {
		if strings.HasPrefix(line, mark) && !spreadsheetError.MatchString(line) {
			return strings.TrimLeft(line, mark+" "), true
		}
	}
	return "", false
}

// spreadsheetError matches a cell such as #DIV/0!, which only looks like a comment.
var spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z][A-Z/0]{2,7}[!?])`)

// excerpt quotes the user's text for a message.
func excerpt(text string) string {
	if len(text) > 40 {
		text = strings.ToValidUTF8(text[:40], "") + "..."
	}
	return fmt.Sprintf("%q", text)
}
