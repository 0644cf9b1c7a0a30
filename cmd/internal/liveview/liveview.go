// Package liveview serves one self-contained web page that shows a running
// tracker. The tracker only ever copies its latest state into the server, so a
// slow or vanished viewer cannot delay it.
package liveview

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/camera"
)

const (
	historyLength  = 300                   // frames in the plots
	encodeInterval = 25 * time.Millisecond // however many viewers there are, and however fast
	viewerTimeout  = 3 * time.Second
	maxConnections = 64
)

// A Sample is one frame's result.
type Sample struct {
	Frame    int64   `json:"frame"`
	Status   string  `json:"status"`
	Seconds  float32 `json:"seconds"`
	Residual float32 `json:"residual"` // negative if there is no fit
	Dropped  int64   `json:"dropped"`  // so far
}

// Options describe the page.
type Options struct {
	Title        string
	ResidualUnit string
}

// A Server is a live view. Its methods may be called from any goroutine.
type Server struct {
	options  Options
	hosts    hostPolicy
	address  *net.TCPAddr
	http     http.Server
	lastPoll atomic.Int64 // on the clock of started; 0 before the first viewer
	started  time.Time

	mu      sync.Mutex // held only to copy, never across I/O or encoding
	state   state
	changed chan struct{} // closed at the next change; nil while nobody waits

	encoding  sync.Mutex // viewers share one encoded state
	copied    state
	encoded   []byte
	encodedAt time.Time
}

// state is all that a viewer is told.
type state struct {
	version  int64
	finished bool
	recorded int64
	history  [historyLength]Sample // a ring
	picture  overlay.Overlay
	frame    camera.Frame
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
	dst.Gauges = append(dst.Gauges, o.Gauges...)
	if o.Aside != nil {
		copyDrawing(dst.SecondView(), o.Aside)
	}
}

// ParseAddress completes "PORT", ":PORT" or "HOST:PORT". Without a host it is loopback.
func ParseAddress(address string) (string, error) {
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	host, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return "", errors.New("want a port or host:port, such as 127.0.0.1:8080")
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

// Start listens on an address in the form that ParseAddress takes.
func Start(address string, options Options) (*Server, error) {
	address, err := ParseAddress(address)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve the live view: %w", err)
	}
	s := &Server{options: options, hosts: newHostPolicy(address), address: listener.Addr().(*net.TCPAddr), started: time.Now()}
	var connections atomic.Int32
	s.http = http.Server{
		Handler:        http.HandlerFunc(s.handle),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   20 * time.Second,
		MaxHeaderBytes: 64 << 10,
		ErrorLog:       log.New(io.Discard, "", 0),
		ConnState: func(conn net.Conn, state http.ConnState) {
			if state == http.StateNew && connections.Add(1) > maxConnections {
				conn.Close()
			} else if state == http.StateClosed {
				connections.Add(-1)
			}
		},
	}
	go s.http.Serve(listener)
	return s, nil
}

// URL returns the page's address.
func (s *Server) URL() string {
	host := s.address.IP.String()
	if s.address.IP.IsUnspecified() {
		host = s.hosts.machine
	}
	return "http://" + net.JoinHostPort(host, strconv.Itoa(s.address.Port)) + "/"
}

// IsPublic reports whether other machines can reach the page.
func (s *Server) IsPublic() bool { return !s.address.IP.IsLoopback() }

// WasViewed reports whether a viewer has ever asked for a frame.
func (s *Server) WasViewed() bool { return s.lastPoll.Load() != 0 }

func (s *Server) isWatched() bool {
	return s.WasViewed() && time.Since(s.started)-time.Duration(s.lastPoll.Load()) < viewerTimeout
}

// Show adds a frame, whose numbers must be finite, and copies its picture.
func (s *Server) Show(sample Sample, o *overlay.Overlay) {
	s.change(func(state *state) {
		state.history[state.recorded%historyLength] = sample
		state.recorded++
		state.setPicture(o)
	})
}

// Finish tells viewers that the input has ended.
func (s *Server) Finish() { s.change(func(state *state) { state.finished = true }) }

func (s *Server) change(edit func(*state)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit(&s.state)
	s.state.version++
	if s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
}

// Close stops serving. Viewers get a moment to receive the last state.
func (s *Server) Close() {
	s.Finish()
	if s.isWatched() {
		time.Sleep(4 * encodeInterval) // a viewer may be between two requests
		ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
		defer cancel()
		_ = s.http.Shutdown(ctx) // whoever is slower is cut off below
	}
	s.http.Close()
}
