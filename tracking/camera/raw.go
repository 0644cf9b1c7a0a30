package camera

import (
	"bytes"
	"context"
	"fmt"
	"io"
)

// NewRaw returns a source that reads frames back to back from r, as ffmpeg's
// rawvideo and rpicam-vid write them. It drops no frames. It cannot interrupt
// a Read that blocks, and its Close leaves r open.
func NewRaw(r io.Reader, layout Layout) (Source, error) {
	layout, err := layout.resolve()
	if err != nil {
		return nil, err
	}
	return &rawSource{frame: layout.newFrame(), reader: r, layout: layout, data: make([]byte, layout.frameBytes())}, nil
}

type rawSource struct {
	reader    io.Reader
	layout    Layout
	data      []byte
	frame     Frame
	count     int64
	container string // what the stream's first bytes look like, if not pixels
}

func (s *rawSource) Next(ctx context.Context) (*Frame, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	n, err := io.ReadFull(s.reader, s.data)
	if s.count == 0 {
		s.container = containerName(s.data[:n])
	}
	if err == io.ErrUnexpectedEOF {
		return nil, fmt.Errorf("frame %d is partial, %d of %d bytes: %s", s.count, n, len(s.data), s.likelyCause(n))
	}
	if err != nil {
		return nil, err
	}
	s.count++
	s.layout.unpack(&s.frame, s.data)
	return &s.frame, nil
}

func (s *rawSource) Close() error { return nil }

// likelyCause looks for a nearby layout that divides the stream evenly.
func (s *rawSource) likelyCause(leftOver int) string {
	if s.container != "" {
		return "the stream looks like " + s.container + ", not raw pixels; decode it with ffmpeg -f rawvideo"
	}
	total := s.count*int64(len(s.data)) + int64(leftOver)
	const cutShort = "the stream was cut short, or its size, format or stride is not as given"
	for _, format := range []Format{s.layout.Format, GREY, YU12, Z16} {
		// rpicam-vid pads to 64 bytes up to the Raspberry Pi 4, and to 128 on the Pi 5. Its forerunner padded to 32.
		for _, alignment := range []int{1, 64, 128, 32} {
			guess := s.layout
			guess.Format, guess.RowBytes = format, roundUp(guess.Width*format.pixelBytes(), alignment)
			size := int64(guess.frameBytes())
			switch {
			case total%size != 0:
			case format != s.layout.Format:
				return fmt.Sprintf("%s; it would be %d whole frames of %s with a stride of %d bytes", cutShort, total/size, format, guess.RowBytes)
			case alignment == 1:
				return fmt.Sprintf("the rows are probably not padded: a stride of %d bytes gives %d whole frames", guess.RowBytes, total/size)
			default:
				return fmt.Sprintf("the rows are probably padded, as rpicam-vid's are: a stride of %d bytes gives %d whole frames", guess.RowBytes, total/size)
			}
		}
	}
	return cutShort
}

// containerName recognises files that get piped in by mistake.
func containerName(start []byte) string {
	for _, kind := range []struct {
		offset      int
		magic, name string
	}{
		{0, "\x89PNG", "a PNG file"},
		{0, "\xff\xd8\xff", "JPEG"},
		{0, "RIFF", "an AVI file"},
		{4, "ftyp", "an MP4 file"},
		{0, "\x1a\x45\xdf\xa3", "a Matroska file"},
		{0, "YUV4MPEG2", "a Y4M file"},
		{0, "\x00\x00\x00\x01\x67", "H.264"},
		{0, "\x00\x00\x00\x01\x27", "H.264"},
	} {
		if len(start) > kind.offset && bytes.HasPrefix(start[kind.offset:], []byte(kind.magic)) {
			return kind.name
		}
	}
	return ""
}
