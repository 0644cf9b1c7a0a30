package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fit32/fit32/cmd/internal/atomicfile"
	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/overlay"
	"github.com/fit32/fit32/tracking/camera"
	"github.com/fit32/fit32/tracking/hand"
)

func init() {
	register(subcommand{
		name:  "hand",
		about: "track a hand in depth frames, 3-D points or landmarks",
		usage: `Usage: handtrack-demo hand --intrinsics fx,fy,cx,cy FOLDER
       handtrack-demo hand --intrinsics fx,fy,cx,cy --raw z16 --size 320x240 -
       handtrack-demo hand --intrinsics fx,fy,cx,cy --camera /dev/video0
       handtrack-demo hand --points FILE
       handtrack-demo hand --landmarks FILE

Fits an articulated hand to each frame. With no input, tracks a synthetic scene.
--json gives 21 joints in MediaPipe's order, in metres, 24 joint angles, in radians, which hand it is, how
much of each digit was seen, the palm's pose, the pinch gap to each finger, and how far the hand is closed.`,
		residualUnit: "m",
		setup:        func(flags *flag.FlagSet) func(*session) (tracker, error) { return addHandFlags(flags).start },
	})
}

type handFlags struct {
	lens                 *lens
	side                 hand.Side
	depthScale           float64
	points, landmarks    string
	smooth               int
	profile, saveProfile string
}

func addHandFlags(flags *flag.FlagSet) *handFlags {
	f := &handFlags{lens: addLensFlags(flags), side: hand.Auto}
	flags.Func("hand", "which `SIDE` it is in the image: auto (default), right, left, or both for a line each", func(text string) error {
		side, ok := map[string]hand.Side{"auto": hand.Auto, "right": hand.Right, "left": hand.Left, "both": hand.Both}[text]
		if f.side = side; !ok {
			return errors.New("want auto, right, left or both")
		}
		return nil
	})
	flags.Float64Var(&f.depthScale, "depth-scale", 0.001, "`METRES` in one unit of a depth pixel")
	flags.StringVar(&f.points, "points", "", "read 3-D points, in metres in the camera's frame, from `FILE`")
	flags.StringVar(&f.landmarks, "landmarks", "", "read 21 landmarks a row, 2-D or 3-D, from `FILE`")
	flags.IntVar(&f.smooth, "smooth", 0, "optimise windows of `N` frames together; output lags by up to N frames")
	flags.StringVar(&f.profile, "profile", "", "start from the hand's shape saved in `FILE`")
	flags.StringVar(&f.saveProfile, "save-profile", "", "save the hand's shape to `FILE` at the end")
	return f
}

func (f *handFlags) start(s *session) (tracker, error) {
	switch {
	case f.points != "" && f.landmarks != "":
		return nil, cli.Usagef("--points and --landmarks are two inputs; give one")
	case f.landmarks != "" && f.side == hand.Both:
		return nil, cli.Usagef("--hand both needs depth frames or points; fit landmarks once with --hand right and once with --hand left")
	case !(f.depthScale >= 1e-6 && f.depthScale <= 1):
		return nil, cli.Usagef("--depth-scale must be from 1e-6 to 1: it is 0.001 for millimetres")
	case f.smooth < 0 || f.smooth == 2 || f.smooth > hand.MaxWindow:
		return nil, cli.Usagef("--smooth must be from 3 to %d frames", hand.MaxWindow)
	}
	profile, err := readHandProfile(f.profile)
	if err != nil {
		return nil, err
	}
	if f.saveProfile != "" {
		file, err := atomicfile.Create(f.saveProfile) // a bad path should not cost a whole run
		if err != nil {
			return nil, err
		}
		file.Discard()
	}
	t := &handTracker{session: s, saveProfile: f.saveProfile}
	if f.landmarks != "" {
		t.input, err = openLandmarkInput(s, f, profile)
	} else {
		t.input, err = openSurfaceInput(s, f, profile)
	}
	if err == nil && f.smooth > 1 {
		s.batch = f.smooth
		t.window, err = newHandWindow(f.smooth)
	}
	return t, err
}

func readHandProfile(path string) (*hand.Profile, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	const limit = 64 << 10
	start := &io.LimitedReader{R: file, N: limit + 1}
	text, err := io.ReadAll(transform.NewReader(start, unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, err
	}
	profile := new(hand.Profile)
	if err := json.Unmarshal(text, profile); err != nil && start.N == 0 {
		return nil, fmt.Errorf("%s is past the limit of %d KiB for a profile: give one written by --save-profile", path, limit>>10)
	} else if err != nil {
		return nil, fmt.Errorf("%s is not a profile written by --save-profile: %w", path, err)
	}
	return profile, nil
}

// A handShot is one frame of input, and what became of it.
type handShot struct {
	frame     *camera.Frame
	points    [][3]float32
	landmarks hand.Landmarks
	truth     [2]hand.Pose // of a synthetic frame, by side
	label     string
	captured  time.Duration

	results []hand.Result // one, or the right hand's and then the left's
	elapsed time.Duration
}

// A handInput is a kind of input with the fitter that suits it.
type handInput interface {
	read(*handShot) error
	// fit sets the shot's results.
	fit(*handShot)
	// emitted is told of each shot once its results are final.
	emitted(*handShot)
	describe(*handShot, *hand.Result, *record)
	draw(*handShot, *overlay.Overlay)
	// advice says what to check if the fits so far have been poor, or else is empty.
	advice() string
	summarise(io.Writer)
	profile() hand.Profile
}

type handTracker struct {
	session     *session
	input       handInput
	window      *handWindow // nil without --smooth
	shot        *handShot
	saveProfile string
	sawHand     bool
	outcomes    []outcome
	sideways    handDrawer
}

func (t *handTracker) read() (err error) {
	if t.window != nil {
		t.shot, err = t.window.next(t.session, t.input)
		return err
	}
	if t.shot == nil {
		t.shot = new(handShot)
	}
	return t.input.read(t.shot)
}

// handNames tell two hands apart, in the order of their results.
var handNames = [...]string{hand.Right: "right hand", hand.Left: "left hand"}

func (t *handTracker) track() []outcome {
	if t.window == nil {
		t.input.fit(t.shot)
	}
	t.input.emitted(t.shot)
	t.outcomes = t.outcomes[:0]
	for i := range t.shot.results {
		result := &t.shot.results[i]
		t.sawHand = t.sawHand || result.Status == hand.OK
		t.outcomes = append(t.outcomes, outcome{status: result.Status.String(), rms: result.RMS, elapsed: t.shot.elapsed})
		if t.followsBoth() {
			t.outcomes[i].name = handNames[i]
		}
	}
	return t.outcomes
}

func (t *handTracker) followsBoth() bool { return len(t.shot.results) > 1 }

func (t *handTracker) identify(target int, r *record) {
	if t.followsBoth() {
		describeSide(hand.Side(target), r)
	}
}

func describeSide(side hand.Side, r *record) {
	if r.word("hand", side.String()); !r.json && side == hand.Left {
		r.line = append(r.line, ' ') // which keeps the columns in line
	}
}

func describeGestures(pose *hand.Pose, r *record) {
	pinch := pose.Pinch()
	if !r.json {
		r.line = fmt.Appendf(r.line, "  pinch %3.0f mm  grab %.2f", 1000*pinch[0], pose.Grab())
		return
	}
	position, rotation := pose.Palm()
	r.name("palm")
	r.line = append(r.line, `{"position":`...)
	r.array(position[:])
	r.numbers("rotation", rotation[:])
	r.punctuate('}')
	r.numbers("pinch", pinch[:])
	r.number("grab", pose.Grab())
}

func (t *handTracker) describe(target int, r *record) {
	result := &t.shot.results[target]
	pose := &result.Pose
	r.points("joints", pose.Joints[:])
	r.numbers("angles", pose.Angles[:])
	r.numbers("seen", result.Seen[:])
	if !t.followsBoth() {
		describeSide(pose.Side(), r)
	}
	describeGestures(pose, r)
	if !r.json {
		wrist := pose.Joints[0]
		r.name("wrist")
		r.line = fmt.Appendf(r.line, "%6.3f %6.3f %6.3f m", wrist[0], wrist[1], wrist[2])
		r.name("bend")
		for digit := range 5 {
			// A digit's angles end with its flexions: two for the thumb, three for a finger.
			var bend float32
			for _, angle := range pose.Angles[max(3+4*digit, 4) : 6+4*digit] {
				bend += angle * 180 / math.Pi
			}
			r.line = fmt.Appendf(r.line, "%3.0f ", bend)
		}
		r.line = append(r.line, "deg"...)
	}
	t.input.describe(t.shot, result, r)
}

func (t *handTracker) finish(summary io.Writer) error {
	if advice := t.input.advice(); advice != "" {
		t.session.notef("%s", advice)
	}
	t.input.summarise(summary)
	if t.saveProfile == "" {
		return nil
	}
	if !t.sawHand {
		return fmt.Errorf("%s was not written: no frame was ok, so no hand was measured", t.saveProfile)
	}
	return atomicfile.Write(t.saveProfile, func(w io.Writer) error { return json.NewEncoder(w).Encode(t.input.profile()) })
}
