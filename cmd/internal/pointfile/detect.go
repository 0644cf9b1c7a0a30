package pointfile

import (
	"strings"

	"github.com/fit32/fit32/cmd/internal/cloudfile"
	"github.com/fit32/fit32/cmd/internal/table"
)

// detect reads the top of a file, and returns the function that reads each of its frames.
func detect(stream *table.Stream, frame *builder) (read func() error, err error) {
	read, err = startRows(stream, frame)
	switch {
	case err != table.ErrOtherFormat:
		return read, err
	case cloudfile.Starts(stream.Lines):
		clouds := cloudfile.NewReader(stream.Lines, int(frame.content), stream.Warnf)
		return func() error { return clouds.Next(frame.add) }, nil
	}
	return startJSON(stream, frame)
}

// IsOtherFormat knows PLY, PCD and JSON. One point in brackets is a row, but a longer list is a frame.
func (l *layout) IsOtherFormat(line string) bool {
	isList := strings.HasPrefix(strings.TrimSpace(line), "[") && strings.Count(line, ",") > int(l.content)+1
	return isList || table.IsJSON(line) || cloudfile.Starts(l.stream.Lines)
}
