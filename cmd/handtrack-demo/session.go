package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/liveview"
	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/cmd/internal/render"
)

// A tracker is a subcommand at work. For each frame, the session calls its
// methods in this order.
type tracker interface {
	// read gets the next frame of input, or returns io.EOF. It is not timed.
	read() error
	// track fits that frame, and returns an outcome for each target: the same targets
	// in every frame, each of which gets a line of output. Its time is the frame's time.
	track() []outcome
	// describe adds the fields of a target's fit. It is skipped if there is none.
	describe(target int, r *record)
	// draw adds to an overlay that has only its Targets, when a picture is wanted.
	draw(*overlay.Overlay)
}

// An identifier is a tracker that can have several targets.
type identifier interface {
	// identify adds the field that says whose line this is, with or without a fit.
	identify(target int, r *record)
}

// A finisher is a tracker with more to do after the last frame, or after an
// interruption: adding lines to the summary, or saving what it has learned.
type finisher interface {
	finish(summary io.Writer) error
}

// The statuses of a frame. The last two have no fit.
const (
	statusOK         = "ok"
	statusUncertain  = "uncertain"
	statusLost       = "lost"
	statusDegenerate = "degenerate"
)

// An outcome is what every tracker says of one target in a frame.
type outcome struct {
	name    string // of the target, if there are several
	status  string
	rms     float32
	elapsed time.Duration // the first target's, if not zero, replaces the time of track: for work done ahead
}

func (o outcome) hasFit() bool { return o.status == statusOK || o.status == statusUncertain }

// A session is one run of a tracker, from its input to its outputs.
type session struct {
	options
	inputState
	viewState
	ctx     context.Context
	streams cli.Streams
	input   string // the file or folder argument, if any

	progress cli.Progress
	renderer *render.Writer
	tally    tally
	record   record
	lines    []byte // of one frame
	picture  overlay.Overlay
}

// notef gives the user a message, on standard error and in the live view.
func (s *session) notef(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	s.print(text)
	if s.view != nil {
		s.view.Note(text)
	}
}

// print writes a message on standard error alone.
func (s *session) print(text string) {
	s.progress.Clear()
	fmt.Fprintf(s.streams.Err, "%s: %s\n", programName, text)
}

func (s *session) run(command subcommand, start func(*session) (tracker, error)) (err error) {
	// The view comes first, so that a page that is already open learns of an input that is slow to open, or fails to.
	viewErr := s.startView(command)
	defer func() { s.closeView(err) }()
	defer s.closeInput()
	t, err := start(s)
	if err = cmp.Or(err, viewErr); err != nil {
		return err
	}
	s.announceView(command)
	if s.render != "" {
		if s.renderer, err = render.Create(s.render, cmp.Or(s.fps, defaultFPS)); err != nil {
			return err
		}
	}
	report := s.streams.Err
	if s.reportOnly() {
		report = s.streams.Out
	}
	if s.scene != "" {
		fmt.Fprintf(report, "Tracking a synthetic scene: %s.\n", s.scene)
	}
	if s.reportOnly() || !cli.IsTerminal(s.streams.Out) {
		s.progress = *cli.NewProgress(s.streams.Err)
	}

	err = s.loop(t)
	s.progress.Clear()
	ended := err == nil
	s.endReason = s.explainEnd(err)
	if s.ctx.Err() != nil || cli.IsClosedPipe(err) {
		err = nil // the user has had enough
	}
	if s.renderer != nil {
		err = errors.Join(err, s.renderer.Close())
	}
	if err == nil || s.tally.frames > 0 {
		s.tally.print(report, s.dropped)
	}
	if f, ok := t.(finisher); ok && s.tally.frames > 0 {
		err = errors.Join(err, f.finish(report))
	}
	if s.view != nil && ended && err == nil {
		s.holdView()
	}
	return err
}

// reportOnly is true where the summary is the result, and frames get no lines.
func (s *session) reportOnly() bool { return s.scene != "" && !s.json }

// period returns the least time from one frame to the next.
func (s *session) period() time.Duration {
	if s.camera != "" || s.fps == 0 && (s.live || s.serve == "") {
		return 0
	}
	return time.Duration(float64(time.Second) / cmp.Or(s.fps, defaultFPS))
}

func (s *session) loop(t tracker) error {
	period, due := s.period(), time.Now()
	for s.frames == 0 || s.tally.frames < s.frames {
		s.enter(liveview.Awaiting)
		if period > 0 {
			select {
			case <-time.After(time.Until(due)):
			case <-s.ctx.Done():
			}
			if due = due.Add(period); time.Since(due) > 0 {
				due = time.Now() // after a delay, do not race to catch up
			}
		}
		if err := s.ctx.Err(); err != nil {
			return err
		}
		switch err := t.read(); {
		case err == io.EOF && s.tally.frames == 0:
			return fmt.Errorf("%s: there are no frames: the input is empty", s.inputName)
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		}
		if err := s.step(t); err != nil {
			return err
		}
	}
	return nil
}

// step tracks the frame that has been read, and tells every output.
func (s *session) step(t tracker) error {
	s.enter(liveview.Tracking)
	start := time.Now()
	outcomes := t.track()
	elapsed := cmp.Or(outcomes[0].elapsed, time.Since(start))

	index := s.tally.frames
	s.lines = s.lines[:0]
	for target := range outcomes {
		outcomes[target].elapsed = elapsed
		s.lines = append(s.lines, s.format(index, target, &outcomes[target], t)...)
	}
	s.tally.add(outcomes...)
	s.enter(liveview.Writing)
	if err := s.show(index, outcomes, t); err != nil {
		return err
	}
	if s.progress.Due() {
		s.progress.Printf("frame %d  %s  %d dropped  median %s", index, joinStatuses(outcomes), s.dropped, formatTime(s.tally.quantile(0.5)))
	}
	if s.reportOnly() {
		return nil
	}
	_, err := s.streams.Out.Write(s.lines)
	return err
}

// format returns a target's line of output. A fit with a number that is not
// finite is no fit: result then becomes degenerate.
func (s *session) format(index int64, target int, result *outcome, t tracker) []byte {
	r := &s.record
	r.begin(s.json, index, result.status)
	if several, ok := t.(identifier); ok {
		several.identify(target, r)
	}
	if result.hasFit() {
		t.describe(target, r)
		r.number("rms", result.rms)
		if r.notFinite {
			result.status = statusDegenerate
			return s.format(index, target, result, t)
		}
	}
	if seconds, known := s.captureTime(index); known {
		r.captured(seconds)
	}
	return r.end(result.elapsed, s.label, s.dropped)
}

func (s *session) show(index int64, outcomes []outcome, t tracker) error {
	if s.view == nil && s.renderer == nil {
		return nil
	}
	s.picture.Reset()
	for _, result := range outcomes {
		s.picture.Targets = append(s.picture.Targets, overlay.Target{Name: result.name, Status: result.status})
	}
	t.draw(&s.picture)
	if s.view != nil {
		s.showInView(index, outcomes)
	}
	if s.renderer == nil {
		return nil
	}
	return s.renderer.Add(&s.picture, fmt.Sprintf("%d %s  %s", index, joinStatuses(outcomes), s.picture.Label))
}

func joinStatuses(outcomes []outcome) string {
	text := outcomes[0].status
	for _, result := range outcomes[1:] {
		text += ", " + result.status
	}
	return text
}
