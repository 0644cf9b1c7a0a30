package liveview

import (
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"image/jpeg"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fit32/fit32/cmd/internal/overlay"
)

//go:embed page.html
var page string

// contentPolicy lets the page run its own script and reach nothing but this server.
func contentPolicy() string {
	_, script, _ := strings.Cut(strings.ReplaceAll(page, "\r\n", "\n"), "<script>")
	script, _, _ = strings.Cut(script, "</script>")
	sum := sha256.Sum256([]byte(script))
	return "default-src 'none'; connect-src 'self'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'; " +
		"script-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// A hostPolicy keeps other web sites from reading the camera through the
// user's browser. Such a site would have to use a DNS name of its own, so
// addresses are accepted, and of names only those that this machine has.
type hostPolicy struct {
	machine string
	names   []string
}

func newHostPolicy(address string) hostPolicy {
	machine, err := os.Hostname()
	if err != nil {
		machine = "localhost"
	}
	machine = strings.ToLower(machine)
	given, _, _ := net.SplitHostPort(address)
	return hostPolicy{machine, []string{"localhost", machine, machine + ".local", strings.ToLower(given)}}
}

func (p hostPolicy) check(r *http.Request) error {
	host := strings.ToLower(strings.TrimSuffix((&url.URL{Host: r.Host}).Hostname(), "."))
	if _, err := netip.ParseAddr(host); err != nil && !slices.Contains(p.names, host) {
		return errors.New("unknown host name: use the address, or give this name to --serve")
	}
	origin := r.Header.Get("Origin")
	if origin != "" && !strings.EqualFold(origin, "http://"+r.Host) || r.URL.Path != "/" && r.Header.Get("Sec-Fetch-Site") == "cross-site" {
		return errors.New("requests from other sites are refused")
	}
	return nil
}

func (s *Server) handle(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Cache-Control", "no-store")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	if err := s.hosts.check(r); err != nil {
		http.Error(w, err.Error(), http.StatusForbidden)
		return
	}
	switch {
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		header.Set("Allow", "GET, HEAD")
		http.Error(w, "the live view is read-only", http.StatusMethodNotAllowed)
	case r.URL.Path == "/":
		header.Set("Content-Type", "text/html; charset=utf-8")
		header.Set("Content-Security-Policy", contentPolicy())
		fmt.Fprint(w, page)
	case r.URL.Path == "/state":
		s.lastPoll.Store(max(1, int64(time.Since(s.started))))
		if seen, err := strconv.ParseInt(r.URL.Query().Get("after"), 10, 64); err == nil {
			s.awaitChange(r.Context(), seen)
		}
		body, err := s.encodeState()
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		header.Set("Content-Type", "application/json")
		w.Write(body)
	default:
		http.NotFound(w, r)
	}
}

// awaitChange waits a while for the state to move on from the version seen.
func (s *Server) awaitChange(ctx context.Context, seen int64) {
	s.mu.Lock()
	if s.state.version != seen {
		s.mu.Unlock()
		return
	}
	if s.changed == nil {
		s.changed = make(chan struct{})
	}
	changed := s.changed
	s.mu.Unlock()
	select {
	case <-changed:
	case <-ctx.Done():
	case <-time.After(viewerTimeout / 2):
	}
}

// message is the state as the page reads it.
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
	d := &drawing{Label: o.Label, View: [4]float32{o.View.Left, o.View.Top, o.View.Right, o.View.Bottom}, Shapes: []shape{}}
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

// encodeState returns the latest state as JSON, encoding each version once.
func (s *Server) encodeState() ([]byte, error) {
	s.encoding.Lock()
	defer s.encoding.Unlock()
	time.Sleep(encodeInterval - time.Since(s.encodedAt))
	c := &s.copied
	s.mu.Lock()
	stale := s.encoded == nil || c.version != s.state.version
	if stale {
		c.version, c.finished, c.recorded, c.history = s.state.version, s.state.finished, s.state.recorded, s.state.history
		c.setPicture(&s.state.picture)
	}
	s.mu.Unlock()
	if !stale {
		return s.encoded, nil
	}

	m := message{
		Version: c.version, Title: s.options.Title, ResidualUnit: s.options.ResidualUnit, Finished: c.finished,
		History: []Sample{}, drawing: *drawingOf(&c.picture),
	}
	for i := max(0, c.recorded-historyLength); i < c.recorded; i++ {
		m.History = append(m.History, c.history[i%historyLength])
	}
	if c.picture.Aside != nil {
		m.Aside = drawingOf(c.picture.Aside)
	}
	for _, g := range c.picture.Gauges {
		m.Gauges = append(m.Gauges, gauge{g.Name, g.Value, cssColor(g.Color)})
	}
	var err error
	if background := c.picture.Background(); background != nil {
		var buffer bytes.Buffer
		err = jpeg.Encode(&buffer, background, &jpeg.Options{Quality: 85})
		m.JPEG = buffer.Bytes()
	}
	s.encoded, s.encodedAt = nil, time.Now()
	if err == nil {
		s.encoded, err = json.Marshal(m)
	}
	return s.encoded, err
}
