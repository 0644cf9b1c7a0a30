package liveview

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/fit32/fit32/cmd/internal/overlay"
)

const (
	// heartbeat is the longest that /update waits for news. By it a page tells a quiet run from a dead link.
	heartbeat = 500 * time.Millisecond
	// staleAfter is how far past the run's own interval a frame is still called live.
	staleAfter = time.Second
)

// A cursor is what a page has been sent. It hands this back with its next request.
type cursor struct {
	run              string
	revision, frames int64
	layout           uint32 // a checksum
}

func (c cursor) String() string { return fmt.Sprint(c.run, " ", c.revision, c.frames, c.layout) }

// parseCursor returns the zero cursor, which has seen nothing, for any text but that of this run's own.
func parseCursor(text, run string) (c cursor) {
	if _, err := fmt.Sscan(text, &c.run, &c.revision, &c.frames, &c.layout); err != nil || c.run != run {
		return cursor{}
	}
	return c
}

// An update is the first line of /update's answer. A new frame's JPEG follows it. Times are in milliseconds.
type update struct {
	Cursor string  `json:"cursor"`
	Fresh  bool    `json:"fresh,omitempty"` // the page must forget what it has, as it is of another run
	Age    int64   `json:"age"`             // of the latest frame, or else of the run
	Held   int64   `json:"held"`            // how long the server kept the request; the rest of its time was the link's
	Phase  Phase   `json:"phase"`
	Ending *ending `json:"ending,omitempty"`

	// These are sent when they change.
	Layout json.RawMessage `json:"layout,omitempty"`
	Sketch json.RawMessage `json:"sketch,omitempty"`
	Rows   [][]reading     `json:"rows,omitempty"`
}

// A layout is what seldom changes from frame to frame.
type layout struct {
	Title      string    `json:"title"`
	StaleAfter int64     `json:"staleAfter"`
	History    int       `json:"history"`
	Regions    bool      `json:"regions"`
	Notes      []string  `json:"notes"`
	Palette    []string  `json:"palette"`
	Targets    []string  `json:"targets"`
	Legend     []key     `json:"legend"`
	Gauges     []caption `json:"gauges"`
	Plots      []caption `json:"plots"`
}

type key struct {
	Name  string        `json:"name"`
	Mark  overlay.Mark  `json:"mark"`
	Color overlay.Color `json:"color"`
}

// A caption describes a gauge or a plot.
type caption struct {
	Target   int           `json:"target"`
	Name     string        `json:"name"`
	Unit     string        `json:"unit"`
	Color    overlay.Color `json:"color"`
	FromZero bool          `json:"fromZero"`
}

// A reading is a number to plot, or null.
type reading float64

// MarshalJSON keeps six digits, or all of a number so large that it is likely a place with a far origin.
func (r reading) MarshalJSON() ([]byte, error) {
	v, digits := float64(r), 6
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return []byte("null"), nil
	}
	if math.Abs(v) >= 1e4 {
		digits = -1
	}
	return strconv.AppendFloat(nil, v, 'g', digits, 64), nil
}

func (s *Server) serveUpdate(w http.ResponseWriter, r *http.Request) {
	asked, query := time.Now(), r.URL.Query()
	viewer, seen := "page "+query.Get("viewer"), parseCursor(query.Get("after"), s.run)
	knowsEnd := s.holds(func(state *state) bool { return state.ending != nil && state.revision == seen.revision })
	s.viewers.expect(viewer, heartbeat+pageReturnTime, knowsEnd)
	if seen.run != "" {
		ctx, cancel := context.WithTimeout(r.Context(), heartbeat)
		defer cancel()
		hidden := query.Has("hidden") // a tab that nobody sees needs no more than the heartbeat and the end
		s.await(ctx, func(state *state) bool { return state.revision != seen.revision && (!hidden || state.ending != nil) })
	}
	body, err := s.encode(func(c *snapshot) ([]byte, error) {
		knowsEnd = c.ending != nil
		return c.encodeUpdate(s.run, seen, Phase(s.phase.Load()), asked)
	})
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
	} else {
		w.Header().Set("Content-Type", "application/octet-stream")
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
		w.Write(body)
	}
	hasLeft := r.Context().Err() != nil
	s.viewers.expect(viewer, pageReturnTime, knowsEnd || hasLeft)
}

func (c *snapshot) encodeUpdate(run string, seen cursor, phase Phase, asked time.Time) ([]byte, error) {
	layout, err := json.Marshal(c.layout())
	if err != nil {
		return nil, err
	}
	now := cursor{run, c.revision, c.history.count, crc32.ChecksumIEEE(layout)}
	u := update{Cursor: now.String(), Fresh: seen.run == "", Phase: phase, Ending: c.ending}
	if u.Fresh || now.layout != seen.layout {
		u.Layout = layout
	}
	var frame []byte
	if now.frames > max(seen.frames, 0) {
		if frame, err = c.encodeFrame(); err != nil {
			return nil, err
		}
		if u.Sketch, err = c.encodeSketch(); err != nil {
			return nil, err
		}
	}
	for i := max(seen.frames, c.history.oldest()); i < now.frames; i++ {
		row := []reading{}
		for _, value := range c.history.row(i) {
			row = append(row, reading(value))
		}
		u.Rows = append(u.Rows, row)
	}
	u.Age, u.Held = time.Since(c.shownAt).Milliseconds(), time.Since(asked).Milliseconds()
	line, err := json.Marshal(u)
	return slices.Concat(line, []byte{'\n'}, frame), err
}

func (c *snapshot) layout() layout {
	l := layout{
		Title: c.options.Title, StaleAfter: (staleAfter + c.options.Interval).Milliseconds(), History: historyLength, Regions: c.options.Regions,
		Notes: append([]string{}, c.notes...), Targets: []string{}, Legend: []key{}, Gauges: []caption{}, Plots: []caption{},
	}
	if c.picture.Hint != "" && !slices.Contains(l.Notes, c.picture.Hint) {
		l.Notes = append(l.Notes, c.picture.Hint)
	}
	for color := range overlay.Palette {
		l.Palette = append(l.Palette, cssColor(overlay.Color(color)))
	}
	for _, target := range c.picture.Targets {
		l.Targets = append(l.Targets, target.Name)
	}
	for _, k := range c.picture.Legend {
		l.Legend = append(l.Legend, key(k))
	}
	for _, g := range c.picture.Gauges {
		l.Gauges = append(l.Gauges, caption{Target: g.Target, Name: g.Name, Color: g.Color})
	}
	for _, r := range c.picture.Readings {
		l.Plots = append(l.Plots, caption{Target: r.Target, Name: r.Name, Unit: r.Unit, FromZero: r.FromZero})
	}
	return l
}
