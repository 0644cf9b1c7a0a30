package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/liveview"
	"github.com/fit32/fit32/cmd/internal/overlay"
)

// viewState is the live view, and what the tracker tells the session for its sake.
type viewState struct {
	view         *liveview.Server // nil without --serve
	residualUnit string
	takesRegions bool // --roi applies to this input
	batch        int  // frames that are read before any of them is given out
	endReason    string
}

func (s *session) startView(command subcommand) (err error) {
	if s.residualUnit = command.residualUnit; s.serve != "" {
		s.view, err = liveview.Start(s.serve, liveview.Options{Title: command.name, ResidualUnit: s.residualUnit})
	}
	return err
}

// announceView completes the page once the input is open, and says where it is.
func (s *session) announceView(command subcommand) {
	if s.view == nil {
		return
	}
	interval := time.Duration(float64(max(s.batch, 1)) * float64(time.Second) / cmp.Or(s.cameraRate, s.fps, defaultFPS))
	s.view.SetOptions(liveview.Options{
		Title: command.name + ": " + s.inputName, ResidualUnit: s.residualUnit, Interval: interval, Regions: s.takesRegions,
	})
	s.print("live view at " + s.view.URL())
	if s.view.IsPublic() {
		s.print("anyone who can reach this machine can watch: the view has no password")
	}
}

func (s *session) enter(phase liveview.Phase) {
	if s.view != nil {
		s.view.Enter(phase)
	}
}

// showInView adds what every tracker measures to the picture, and hands it over.
func (s *session) showInView(index int64, outcomes []outcome) {
	o, first := &s.picture, outcomes[0]
	for target, result := range outcomes {
		o.Readings = append(o.Readings, overlay.Reading{
			Target: target, Name: "RMS residual", Unit: s.residualUnit, Value: valueIf(result.hasFit(), float64(result.rms)), FromZero: true,
		})
	}
	o.Readings = append(o.Readings, overlay.Reading{
		Target: overlay.WholeFrame, Name: "Frame time", Unit: "ms", Value: 1000 * first.elapsed.Seconds(), FromZero: true,
	})
	sample := liveview.Sample{
		Frame: index, Status: first.status, Seconds: float32(first.elapsed.Seconds()), Residual: -1, ResidualUnit: s.residualUnit, Dropped: s.dropped,
	}
	if first.hasFit() {
		sample.Residual = first.rms
	}
	s.view.Show(sample, o)
}

// valueIf returns the value of a reading that a frame may lack.
func valueIf(known bool, value float64) float64 {
	if !known {
		return math.NaN()
	}
	return value
}

// explainEnd says why the loop returned, for the case that the run has not failed.
func (s *session) explainEnd(loopErr error) string {
	switch {
	case s.ctx.Err() != nil:
		return interrupted
	case cli.IsClosedPipe(loopErr):
		return "the program that read the results has closed its pipe"
	case s.frames > 0 && s.tally.frames == s.frames:
		return fmt.Sprintf("--frames %d was reached", s.frames)
	}
	return "the input has ended"
}

const interrupted = "it was stopped by Ctrl-C or another signal"

func (s *session) holdView() {
	if s.hold {
		s.view.Finish(s.endReason)
		s.print("the input has ended; serving its last frame until Ctrl-C")
		<-s.ctx.Done()
	} else if !s.view.WasViewed() {
		s.print("the input ended before a viewer came; --hold keeps the page up, and --fps slows the input")
	}
}

// closeView tells viewers how the run ended, and stops serving.
func (s *session) closeView(err error) {
	switch {
	case s.view == nil:
		return
	case errors.Is(err, context.Canceled):
		s.view.Finish(interrupted)
	case err != nil:
		s.view.Fail(err)
	case s.endReason == "":
		s.view.Fail(errors.New("the program crashed; its standard error says where")) // only a panic leaves with neither
	default:
		s.view.Finish(s.endReason)
	}
	s.view.Close()
}
