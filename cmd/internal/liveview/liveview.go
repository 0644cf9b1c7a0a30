// Package liveview serves one self-contained web page that shows a running
// tracker. The tracker only ever copies its latest state into the server, so a
// slow or vanished viewer cannot delay it.
//
// The page follows /update, which sends only what the viewer lacks. /state gives
// scripts everything as one JSON object.
package liveview

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fit32/fit32/cmd/internal/overlay"
)

const (
	maxConnections = 64
	maxNotes       = 5
	// reconnectTime is how long a page that was left open may take to find a new run.
	// A run that fails sooner stays up for that long, so that the page can say why.
	reconnectTime = time.Second
	// sendingTime is how long the last answers get to leave.
	sendingTime = 200 * time.Millisecond
)

// A Sample is one frame's result: the first target's, where there are several.
type Sample struct {
	Frame        int64   `json:"frame"`
	Status       string  `json:"status"`
	Seconds      float32 `json:"seconds"`
	Residual     float32 `json:"residual"` // negative if there is no fit
	ResidualUnit string  `json:"-"`        // if not that of the options
	Dropped      int64   `json:"dropped"`  // so far
}

// Options describe the page.
type Options struct {
	Title        string
	ResidualUnit string
	Interval     time.Duration // the longest that a healthy run is known to take from one frame to the next
	Regions      bool          // dragging a box over the frame shows its --roi
}

// A Phase is what a run is doing.
type Phase int32

// The phases, in the order in which they come.
const (
	Opening  Phase = iota // the input
	Awaiting              // a frame
	Tracking
	Writing // the results
)

// A Server is a live view. Its methods may be called from any goroutine.
type Server struct {
	hosts   hostPolicy
	address *net.TCPAddr
	http    http.Server
	run     string // tells this server from an earlier one at its address
	started time.Time
	phase   atomic.Int32
	viewers viewers

	mu      sync.Mutex // held only to copy, never across I/O or encoding
	state   state
	changed chan struct{} // closed at the next change; nil while nobody waits

	encoding sync.Mutex
	snapshot snapshot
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
	s := &Server{hosts: newHostPolicy(address), address: listener.Addr().(*net.TCPAddr), run: rand.Text()[:8], started: time.Now()}
	s.state.options, s.state.shownAt = options, s.started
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
func (s *Server) WasViewed() bool { return s.viewers.wereSeen() }

// SetOptions replaces the options given to Start.
func (s *Server) SetOptions(options Options) {
	s.change(func(state *state) { state.options = options })
}

// Enter says what the run is doing now, which is the reason given if no frame follows.
func (s *Server) Enter(phase Phase) { s.phase.Store(int32(phase)) }

// Show adds a frame, whose sample must be finite, and copies its picture.
func (s *Server) Show(sample Sample, o *overlay.Overlay) {
	s.change(func(state *state) {
		state.history.add(sample, &o.Panel)
		state.setPicture(o)
		state.shownAt = time.Now()
	})
}

// Note adds a message for the user. The page keeps the latest few.
func (s *Server) Note(text string) {
	s.change(func(state *state) {
		if !slices.Contains(state.notes, text) {
			// Snapshots share the old slice.
			state.notes = slices.Concat(state.notes[max(0, len(state.notes)+1-maxNotes):], []string{text})
		}
	})
}

// Finish tells viewers that the run is over, and why. Only the first call of it or of Fail counts.
func (s *Server) Finish(reason string) { s.end(ending{Reason: reason}) }

// Fail tells viewers that the run has ended with an error.
func (s *Server) Fail(err error) { s.end(ending{Reason: err.Error(), Failed: true}) }

func (s *Server) end(e ending) {
	s.change(func(state *state) { state.ending = cmp.Or(state.ending, &e) })
}

func (s *Server) change(edit func(*state)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit(&s.state)
	s.state.revision++
	if s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
}

// holds reports whether a condition is true of the state.
func (s *Server) holds(condition func(*state) bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return condition(&s.state)
}

// await waits until the state is ready, or ctx is done.
func (s *Server) await(ctx context.Context, ready func(*state) bool) {
	for ctx.Err() == nil {
		s.mu.Lock()
		if ready(&s.state) {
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
		}
	}
}

// Close stops serving, once the viewers have learnt how the run ended or have had time to.
func (s *Server) Close() {
	s.Finish("the tracker has stopped")
	if s.holds(func(state *state) bool { return state.ending.Failed }) {
		time.Sleep(reconnectTime - time.Since(s.started))
	}
	s.viewers.awaitFarewells()
	ctx, cancel := context.WithTimeout(context.Background(), sendingTime)
	defer cancel()
	_ = s.http.Shutdown(ctx) // whoever is slower is cut off below
	s.http.Close()
}
