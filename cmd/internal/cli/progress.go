package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// IsTerminal reports whether a stream is a terminal.
func IsTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Progress keeps one line up to date on a terminal. Anywhere else, and in runs
// shorter than half a second, it prints nothing. So does the zero value.
type Progress struct {
	out   io.Writer
	next  time.Time
	shown int // length of the line on the screen
}

// NewProgress returns a progress line on out.
func NewProgress(out io.Writer) *Progress {
	if !IsTerminal(out) {
		return &Progress{}
	}
	return &Progress{out: out, next: time.Now().Add(500 * time.Millisecond)}
}

// Due reports whether it is time to call Printf again.
func (p *Progress) Due() bool { return p.out != nil && !time.Now().Before(p.next) }

// Printf replaces the line, if that is due.
func (p *Progress) Printf(format string, args ...any) {
	if !p.Due() {
		return
	}
	line := fmt.Sprintf(format, args...)
	fmt.Fprintf(p.out, "\r%-*s", p.shown, line)
	p.shown = max(p.shown, len(line))
	p.next = time.Now().Add(200 * time.Millisecond)
}

// Clear removes the line. Call it before printing anything else.
func (p *Progress) Clear() {
	if p.shown > 0 {
		fmt.Fprintf(p.out, "\r%s\r", strings.Repeat(" ", p.shown))
		p.shown = 0
	}
}
