package liveview

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/fit32/fit32/cmd/internal/overlay"
)

// stateWait is the longest that /state waits for a new version.
const stateWait = 1500 * time.Millisecond

func (s *Server) serveState(w http.ResponseWriter, r *http.Request) {
	seen, err := strconv.ParseInt(r.URL.Query().Get("after"), 10, 64)
	knowsEnd := s.holds(func(state *state) bool { return state.ending != nil && state.version() == seen })
	s.viewers.expect(script, stateWait, knowsEnd)
	if err == nil {
		ctx, cancel := context.WithTimeout(r.Context(), stateWait)
		defer cancel()
		s.await(ctx, func(state *state) bool { return state.version() != seen })
	}
	body, err := s.encode((*snapshot).encodeMessage)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
	} else {
		w.Header().Set("Content-Type", "application/json")
		w.Write(body)
	}
	s.viewers.expect(script, scriptReturnTime, knowsEnd)
}

// version counts the frames, and the end.
func (s *state) version() int64 {
	if s.ending != nil {
		return s.history.count + 1
	}
	return s.history.count
}

// message is the state as /state gives it to scripts.
type message struct {
	Version      int64    `json:"version"`
	Title        string   `json:"title"`
	ResidualUnit string   `json:"residualUnit"`
	Finished     bool     `json:"finished"`
	History      []Sample `json:"history"` // ends with the frame in the picture
	drawing
	JPEG   []byte   `json:"jpeg"`
	Aside  *drawing `json:"aside,omitempty"`
	Gauges []gauge  `json:"gauges,omitempty"`
}

type drawing struct {
	Label  string     `json:"label"`
	View   [4]float32 `json:"view"`
	Shapes []shape    `json:"shapes"`
}

type gauge struct {
	Name  string  `json:"name"`
	Value float32 `json:"value"`
	Color string  `json:"color"`
}

func cssColor(c overlay.Color) string {
	ink := overlay.Palette[c]
	return fmt.Sprintf("#%02x%02x%02x", ink.R, ink.G, ink.B)
}

func drawingOf(o *overlay.Overlay) *drawing {
	d := &drawing{Label: o.Label, View: sides(o.View), Shapes: []shape{}}
	for _, sh := range o.Shapes {
		d.Shapes = append(d.Shapes, shape{cssColor(sh.Color), sh.Joined, sh.Width, o.Vertices[sh.Start:sh.End]})
	}
	return d
}

type shape struct {
	Color    string       `json:"color"`
	Joined   bool         `json:"joined"`
	Width    float32      `json:"width"`
	Vertices [][2]float32 `json:"vertices"`
}

func sides(r overlay.Rect) [4]float32 { return [4]float32{r.Left, r.Top, r.Right, r.Bottom} }

func (c *snapshot) encodeMessage() (_ []byte, err error) {
	if c.message != nil {
		return c.message, nil
	}
	m := message{
		Version: c.version(), Title: c.options.Title, ResidualUnit: cmp.Or(c.history.latest().ResidualUnit, c.options.ResidualUnit),
		Finished: c.ending != nil, History: []Sample{}, drawing: *drawingOf(&c.picture),
	}
	for i := c.history.oldest(); i < c.history.count; i++ {
		m.History = append(m.History, c.history.samples[i%historyLength])
	}
	if c.picture.Aside != nil {
		m.Aside = drawingOf(c.picture.Aside)
	}
	for _, g := range c.picture.Gauges {
		m.Gauges = append(m.Gauges, gauge{g.Name, g.Value, cssColor(g.Color)})
	}
	if m.JPEG, err = c.encodeFrame(); err == nil {
		c.message, err = json.Marshal(m)
	}
	return c.message, err
}
