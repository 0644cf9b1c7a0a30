package liveview

import (
	"bytes"
	"image/jpeg"
	"math"
	"slices"
	"time"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/camera"
)

const (
	historyLength  = 300                   // frames in the plots
	encodeInterval = 25 * time.Millisecond // however many viewers there are, and however fast
)

// state is all that a viewer is told.
type state struct {
	summary
	history history
	picture overlay.Overlay
	frame   camera.Frame
}

// A summary is the part of the state that can be copied by assignment.
type summary struct {
	revision int64 // counts every change
	options  Options
	notes    []string
	shownAt  time.Time // of the latest frame, or else the server's start
	ending   *ending   // nil while the run goes on
}

type ending struct {
	Reason string `json:"reason"`
	Failed bool   `json:"failed"`
}

// setPicture makes a deep copy, in memory that s already has.
func (s *state) setPicture(o *overlay.Overlay) {
	copyDrawing(&s.picture, o)
	if o.Frame != nil {
		s.frame.CopyFrom(o.Frame)
		s.picture.Frame = &s.frame
	}
}

// copyDrawing copies all but the frame.
func copyDrawing(dst, o *overlay.Overlay) {
	dst.Reset()
	dst.Near, dst.Far, dst.View, dst.Label = o.Near, o.Far, o.Region(), o.Label
	dst.Shapes, dst.Vertices = append(dst.Shapes, o.Shapes...), append(dst.Vertices, o.Vertices...)
	dst.Panel.CopyFrom(&o.Panel)
	if o.Aside != nil {
		copyDrawing(dst.SecondView(), o.Aside)
	}
}

// A history is a ring of the latest frames' results.
type history struct {
	count    int64 // of all frames so far
	samples  [historyLength]Sample
	readings []float64 // a row for each sample
}

func (h *history) add(sample Sample, panel *overlay.Panel) {
	if size := historyLength * len(panel.Readings); len(h.readings) != size {
		h.readings = slices.Repeat([]float64{math.NaN()}, size)
	}
	h.samples[h.count%historyLength] = sample
	row := h.row(h.count)
	for i, reading := range panel.Readings {
		row[i] = reading.Value
	}
	h.count++
}

func (h *history) row(frame int64) []float64 {
	width := len(h.readings) / historyLength
	return h.readings[int(frame%historyLength)*width:][:width]
}

func (h *history) oldest() int64  { return max(0, h.count-historyLength) }
func (h *history) latest() Sample { return h.samples[max(0, h.count-1)%historyLength] }

// A snapshot is a copy of the state that viewers share, with whatever has been encoded of it.
type snapshot struct {
	state
	encodedAt             time.Time
	jpeg, sketch, message []byte
}

// encode calls an encoder on a snapshot of the latest state.
func (s *Server) encode(encoder func(*snapshot) ([]byte, error)) ([]byte, error) {
	s.encoding.Lock()
	defer s.encoding.Unlock()
	c := &s.snapshot
	time.Sleep(encodeInterval - time.Since(c.encodedAt))
	s.mu.Lock()
	if c.encodedAt.IsZero() || c.revision != s.state.revision {
		defer func() { c.encodedAt = time.Now() }() // the pause follows the work, which leaves a slow board time to track
		c.summary, c.jpeg, c.sketch, c.message = s.state.summary, nil, nil, nil
		readings := append(c.history.readings[:0], s.state.history.readings...)
		c.history = s.state.history
		c.history.readings = readings
		c.setPicture(&s.state.picture)
	}
	s.mu.Unlock()
	return encoder(c)
}

// encodeFrame returns the picture's background as a JPEG, or nil if it has none.
func (c *snapshot) encodeFrame() ([]byte, error) {
	if c.jpeg == nil && c.picture.Frame != nil {
		var buffer bytes.Buffer
		if err := jpeg.Encode(&buffer, c.picture.Background(), &jpeg.Options{Quality: 85}); err != nil {
			return nil, err
		}
		c.jpeg = buffer.Bytes()
	}
	return c.jpeg, nil
}
