package main

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// An entrant is one program on one problem. It keeps its best time over all rounds and settings.
type entrant struct {
	label       string
	run         func(ctx context.Context, setting string) (sample, error)
	settings    []string
	least       map[string]float64 // by setting
	best        sample
	bestSetting string
}

func newEntrant(label string, settings []string, run func(context.Context, string) (sample, error)) *entrant {
	if len(settings) == 0 {
		settings = []string{""}
	}
	return &entrant{label: label, run: run, settings: settings, least: map[string]float64{}, best: sample{Seconds: math.Inf(1)}}
}

// hopeless is how many times slower than the best a setting must be to sit out later rounds.
const hopeless = 2

func (e *entrant) takeTurn(ctx context.Context) error {
	for _, setting := range e.settings {
		least, tried := e.least[setting]
		if tried && least > hopeless*e.best.Seconds {
			continue
		}
		s, err := e.run(ctx, setting)
		if err != nil {
			return err
		}
		if !tried || s.Seconds < least {
			e.least[setting] = s.Seconds
		}
		if s.Seconds < e.best.Seconds {
			e.best, e.bestSetting = s, setting
		}
	}
	if math.IsInf(e.best.Seconds, 1) {
		return fmt.Errorf("%s did not reach the required accuracy", e.label)
	}
	return nil
}

// A heat is a row of a table: fit32 and its rivals on one problem.
type heat struct {
	label  string
	ours   *entrant
	rivals []*entrant
}

// lead is how many times as fast as the fastest rival fit32 is.
func (h heat) lead() float64 {
	least := math.Inf(1)
	for _, rival := range h.rivals {
		least = min(least, rival.best.Seconds)
	}
	return least / h.ours.best.Seconds
}

// sameMinimum reports a rival whose fit is better or worse than fit32's.
func (h heat) sameMinimum() error { return h.sameRMS(1e-3) }

// sameRMS is sameMinimum to within a fraction.
func (h heat) sameRMS(fraction float64) error {
	for _, rival := range h.rivals {
		if ours, theirs := h.ours.best.RMS, rival.best.RMS; !(math.Abs(ours-theirs) <= fraction*theirs) {
			return fmt.Errorf("on %s, fit32 ends with an RMS of %g and %s with %g", h.label, ours, rival.label, theirs)
		}
	}
	return nil
}

// race gives every entrant one turn a round, so that a machine's drift falls on all alike.
func race(ctx context.Context, heats []heat, rounds int) error {
	var entrants []*entrant
	for _, h := range heats {
		for _, e := range append([]*entrant{h.ours}, h.rivals...) {
			if !slices.Contains(entrants, e) {
				entrants = append(entrants, e)
			}
		}
	}
	for range rounds {
		for _, e := range entrants {
			if err := e.takeTurn(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
