package liveview

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
)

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
		html, policy := page()
		header.Set("Content-Security-Policy", policy)
		fmt.Fprint(w, html)
	case r.URL.Path == "/update":
		s.serveUpdate(w, r)
	case r.URL.Path == "/state":
		s.serveState(w, r)
	default:
		http.NotFound(w, r)
	}
}
