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
	// track fits that frame. Its time is the frame's time.
	track() outcome
	// describe adds the fit's fields. It is skipped for a frame with no fit.
	describe(*record)
	// draw fills an empty overlay, when a picture is wanted.
	draw(*overlay.Overlay)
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

// An outcome is what every tracker says of a frame.
type outcome struct {
	status  string
	rms     float32
	elapsed time.Duration // if not zero, replaces the time of track: for work done ahead, on a window of frames
}

func (o outcome) hasFit() bool { return o.status == statusOK || o.status == statusUncertain }

// A session is one run of a tracker, from its input to its outputs.
type session struct {
	options
	inputState
	ctx     context.Context
	streams cli.Streams
	input   string // the file or folder argument, if any

	progress cli.Progress
	renderer *render.Writer
	view     *liveview.Server
	tally    tally
	record   record
	picture  overlay.Overlay
}

// notef prints a message on standard error.
func (s *session) notef(format string, args ...any) {
	s.progress.Clear()
	fmt.Fprintf(s.streams.Err, programName+": "+format+"\n", args...)
}

func (s *session) run(command subcommand, start func(*session) (tracker, error)) error {
	defer s.closeInput()
	t, err := start(s)
	if err != nil {
		return err
	}
	if s.serve != "" {
		if err := s.startView(command); err != nil {
			return err
		}
		defer s.view.Close()
	}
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

func (s *session) startView(command subcommand) (err error) {
	s.view, err = liveview.Start(s.serve, liveview.Options{Title: command.name + ": " + s.inputName, ResidualUnit: command.residualUnit})
	if err != nil {
		return err
	}
	s.notef("live view at %s", s.view.URL())
	if s.view.IsPublic() {
		s.notef("anyone who can reach this machine can watch: the view has no password")
	}
	return nil
}

func (s *session) holdView() {
	if s.hold {
		s.view.Finish()
		s.notef("the input has ended; serving its last frame until Ctrl-C")
		<-s.ctx.Done()
	} else if !s.view.WasViewed() {
		s.notef("the input ended before a viewer came; --hold keeps the page up, and --fps slows the input")
	}
}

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
	start := time.Now()
	result := t.track()
	result.elapsed = cmp.Or(result.elapsed, time.Since(start))

	index := s.tally.frames
	line := s.format(index, &result, t)
	s.tally.add(result)
	if err := s.show(index, result, t); err != nil {
		return err
	}
	if s.progress.Due() {
		s.progress.Printf("frame %d  %s  %d dropped  median %s", index, result.status, s.dropped, formatTime(s.tally.quantile(0.5)))
	}
	if s.reportOnly() {
		return nil
	}
	_, err := s.streams.Out.Write(line)
	return err
}

// format returns a frame's line of output. A fit with a number that is not
// finite is no fit: result then becomes degenerate.
func (s *session) format(index int64, result *outcome, t tracker) []byte {
	r := &s.record
	r.begin(s.json, index, result.status)
	if result.hasFit() {
		t.describe(r)
		r.number("rms", result.rms)
	}
	if r.notFinite {
		result.status = statusDegenerate
		r.begin(s.json, index, result.status)
	}
	return r.end(result.elapsed, s.label, s.dropped)
}

func (s *session) show(index int64, result outcome, t tracker) error {
	if s.view == nil && s.renderer == nil {
		return nil
	}
	s.picture.Reset()
	t.draw(&s.picture)
	if s.view != nil {
		sample := liveview.Sample{Frame: index, Status: result.status, Seconds: float32(result.elapsed.Seconds()), Residual: -1, Dropped: s.dropped}
		if result.hasFit() {
			sample.Residual = result.rms
		}
		s.view.Show(sample, &s.picture)
	}
	if s.renderer == nil {
		return nil
	}
	return s.renderer.Add(&s.picture, fmt.Sprintf("%d %s  %s", index, result.status, s.picture.Label))
}
