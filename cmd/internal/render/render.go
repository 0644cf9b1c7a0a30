// Package render saves overlays as an animated GIF or a folder of PNG files.
// It holds one picture at a time, however long the run.
package render

import (
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/fit32/fit32/cmd/internal/atomicfile"
	"github.com/fit32/fit32/cmd/internal/overlay"
)

// A Writer saves a sequence of overlays, all at the size of the first.
type Writer struct {
	canvas *canvas
	sink   sink
}

type sink interface {
	add(*image.RGBA) error
	close() error
}

// Create starts an animation if path ends in .gif, which appears on Close and
// plays at about the given rate. Any other path is a folder, made if need be,
// that gets frame-000000.png and so on.
func Create(path string, framesPerSecond float64) (*Writer, error) {
	switch extension := strings.ToLower(filepath.Ext(path)); extension {
	case ".gif":
		file, err := atomicfile.Create(path)
		if err != nil {
			return nil, err
		}
		return &Writer{sink: newAnimation(file, framesPerSecond)}, nil
	case ".png", ".jpg", ".jpeg", ".mp4", ".avi", ".mkv", ".mov", ".webm", ".svg":
		return nil, fmt.Errorf("cannot render to a %s file: give a .gif file, or a folder for PNG files", extension)
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, fmt.Errorf("cannot render to the folder %s: %w", path, err)
	}
	return &Writer{sink: &folder{path: path}}, nil
}

// Add draws an overlay, with a caption below it.
func (w *Writer) Add(o *overlay.Overlay, caption string) error {
	if w.canvas == nil {
		w.canvas = newCanvas(o)
	}
	w.canvas.draw(o, caption)
	return w.sink.add(w.canvas.picture)
}

// Close completes the output. An animation with no frames leaves no file.
func (w *Writer) Close() error { return w.sink.close() }

type folder struct {
	path   string
	count  int
	buffer *png.EncoderBuffer
}

func (f *folder) add(picture *image.RGBA) error {
	name := filepath.Join(f.path, fmt.Sprintf("frame-%06d.png", f.count))
	f.count++
	encoder := png.Encoder{CompressionLevel: png.BestSpeed, BufferPool: f}
	return atomicfile.Write(name, func(w io.Writer) error { return encoder.Encode(w, picture) })
}

func (f *folder) close() error { return nil }

// Get and Put let the encoder keep its compressor from frame to frame.
func (f *folder) Get() *png.EncoderBuffer  { return f.buffer }
func (f *folder) Put(b *png.EncoderBuffer) { f.buffer = b }
