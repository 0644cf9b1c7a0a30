package main

import (
	"io"
	"slices"
	"time"

	"github.com/fit32/fit32/cmd/internal/liveview"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/hand"
)

// A handWindow reads ahead for --smooth. Windows overlap by half, and each gives out its middle, so that a frame has
// neighbours on both sides.
type handWindow struct {
	smoother *hand.Smoother
	size     int
	shots    []*handShot
	results  []hand.Result
	given    int // shots before this have been given out
	ready    int // and those before this may be
	read     int64
	err      error // what ended the input
}

func newHandWindow(size int) (*handWindow, error) {
	smoother, err := hand.NewSmoother(size)
	return &handWindow{smoother: smoother, size: size}, err
}

// next returns the next smoothed shot. An error in the input comes after all the shots before it.
func (w *handWindow) next(s *session, input handInput) (*handShot, error) {
	if w.given == w.ready {
		w.advance(s, input)
	}
	if w.given == w.ready {
		return nil, w.err
	}
	w.given++
	shot := w.shots[w.given-1]
	s.label, s.captured = shot.label, shot.captured
	return shot, nil
}

func (w *handWindow) advance(s *session, input handInput) {
	margin := max(w.size/4, 1)
	old := max(w.given-margin, 0)
	w.shots, w.given = slices.Delete(w.shots, 0, old), w.given-old
	for w.err == nil && len(w.shots) < w.size {
		w.err = w.add(s, input)
	}
	if w.ready = len(w.shots); w.err == nil {
		w.ready -= margin
	}
	if len(w.shots) == 0 {
		return
	}
	start := time.Now()
	for target := range w.shots[0].results {
		w.smooth(target)
	}
	took := time.Since(start)
	for i := w.given; i < w.ready; i++ {
		w.shots[i].elapsed += took / time.Duration(w.ready-w.given)
	}
}

// smooth replaces one hand's results in the shots that are next to be given out.
func (w *handWindow) smooth(target int) {
	w.results = w.results[:0]
	for _, shot := range w.shots {
		w.results = append(w.results, shot.results[target])
	}
	w.smoother.Smooth(w.results)
	for i := w.given; i < w.ready; i++ {
		w.shots[i].results[target] = w.results[i]
	}
}

func (w *handWindow) add(s *session, input handInput) error {
	if s.frames > 0 && w.read == s.frames {
		return io.EOF
	}
	shot := new(handShot)
	s.enter(liveview.Awaiting)
	if err := input.read(shot); err != nil {
		return err
	}
	s.enter(liveview.Tracking)
	start := time.Now()
	input.fit(shot)
	shot.elapsed, shot.label, shot.captured = time.Since(start), s.label, s.captured
	if borrowed := shot.frame; borrowed != nil && (s.render != "" || s.serve != "") {
		shot.frame = new(camera.Frame)
		shot.frame.CopyFrom(borrowed)
	}
	w.shots = append(w.shots, shot)
	w.read++
	return nil
}
