package camera

import (
	"context"
	"fmt"
	"io"
	"os"
)

// OpenFolder returns a source of the pictures in a folder, in natural order:
// 2.png comes before 10.png. It reads PNG, JPEG, BMP, TIFF, PGM and PPM. Other
// files and hidden files are ignored, and the path of one picture gives one
// frame, as does each picture of a TIFF stack, or of files joined end to end.
// Frames may differ in size. Grey ones are set upright, if their EXIF or TIFF
// orientation asks for it.
//
// Where at least a third of the pictures are PNGs, the others are taken for
// previews and left out. Depth frames are 16-bit grey; the colour pictures that
// recorders save beside them are left out too. Grey frames are made from any
// picture, and one that holds 8 to 14 bits in 16 is scaled to match.
//
// The source has a method Warnings() []string, which returns what has been
// left out, turned or scaled since it was last called.
func OpenFolder(path string, kind Kind) (Source, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	source := &folderSource{kind: kind, paths: []string{path}, warned: map[string]bool{}}
	if info.IsDir() {
		if source.paths, source.warnings, err = listPictures(path, kind); err != nil {
			return nil, err
		}
	}
	return source, nil
}

// openRegular refuses named pipes, on which Open would wait for ever.
func openRegular(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	return os.Open(path)
}

type folderSource struct {
	kind     Kind
	paths    []string
	next     place          // of the first file's next picture
	pages    map[int64]bool // of a TIFF file, those read
	bits     int            // that 16-bit pictures have used so far
	frame    Frame
	warnings []string
	warned   map[string]bool
}

func (s *folderSource) Warnings() (warnings []string) {
	warnings, s.warnings = s.warnings, nil
	return warnings
}

func (s *folderSource) warnOnce(path, warning string) {
	if warning != "" && !s.warned[warning] {
		s.warned[warning], s.warnings = true, append(s.warnings, path+": "+warning)
	}
}

func (s *folderSource) Next(ctx context.Context) (*Frame, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if len(s.paths) == 0 {
		return nil, io.EOF
	}
	path, at := s.paths[0], s.next
	s.next = place{}
	defer func() {
		if s.next == (place{}) {
			s.paths, s.pages = s.paths[1:], nil
		}
	}()
	file, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	bits := s.bits
	p, err := s.decode(file, at)
	if p != nil {
		s.next = p.next
	}
	if err != nil && at != (place{}) {
		return nil, fmt.Errorf("%s, past its first picture: %w", path, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s.warnOnce(path, p.leftOut)
	if p.isTurned() && s.kind == Gray {
		s.warnOnce(path, "the picture is set upright, as its orientation tag asks, and coordinates are those of the upright picture")
	} else if p.isTurned() {
		s.warnOnce(path, "the orientation tag is not applied to depth, as intrinsics describe the pixels as they are stored")
	}
	if s.bits != bits && (s.bits < 16 || bits != 0) {
		s.warnings = append(s.warnings, fmt.Sprintf("%s: from here on, 16-bit pictures are read as %d-bit ones, which is the most that they have used", path, s.bits))
	}
	return &s.frame, nil
}

func (s *folderSource) Close() error { return nil }
