package track_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/tracking/hand"
	"github.com/fit32/fit32/tracking/hand/internal/segment"
	"github.com/fit32/fit32/tracking/hand/internal/track"
	"github.com/fit32/fit32/tracking/synthetic"
)

// run returns the work counted in each of some frames.
func run(settings track.Settings, frames int, frame func(i int) []uint16) (work []int) {
	tracker, in := track.New(settings), synthetic.HandIntrinsics()
	for i := range frames {
		tracker.Step(&segment.Image{Pix: frame(i), Width: synthetic.HandWidth, Height: synthetic.HandHeight, Stride: synthetic.HandWidth,
			FX: in.Fx, FY: in.Fy, CX: in.Cx, CY: in.Cy, Unit: 1}, time.Time{})
		work = append(work, tracker.Work())
	}
	return work
}

// twoHands returns the frames of two hands that come to overlap.
func twoHands() func(i int) []uint16 {
	right, left := new(synthetic.Hand), &synthetic.Hand{Side: hand.Left}
	return func(i int) []uint16 {
		left.Shift = [3]float32{0.19 - 0.01*float32(i%15), 0, -0.03}
		a, b := right.Pose(i), left.Pose(i)
		return right.Render(b.Surface(a.Surface(nil)), i)
	}
}

func TestWorkIsBoundedWhateverTheFramesShow(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	var scene synthetic.Hand
	jumps := func(i int) []uint16 {
		if scene.Roll, scene.Back = float32(i/3), i/7%2 == 1; i%10 == 9 {
			return scene.Render(nil, i)
		}
		pix, _ := scene.Frame(37 * i)
		return pix
	}
	for hands, runs := range map[int][][]int{
		1: {run(track.Settings{AnySide: true}, 90, jumps), run(track.Settings{}, 90, twoHands())},
		2: {run(track.Settings{Both: true}, 90, twoHands())},
	} {
		for _, work := range runs {
			const lastStep = 600 // one that has begun is finished
			assert.Less(t, work[0], hands*(track.FirstWork+lastStep))
			assert.Less(t, slices.Max(work[1:]), hands*(track.FullWork+lastStep))
			if slices.Sort(work); hands == 1 { // two hands need not be calm in the same frames
				assert.Less(t, work[len(work)/2], track.CalmWork+lastStep)
			}
		}
	}
}

// TestTheCountOfWorkMatchesInstructions runs itself for arm64 under qemu, which counts the instructions of each frame.
// That takes about a minute, so it must be asked for.
func TestTheCountOfWorkMatchesInstructions(t *testing.T) {
	const frames = 9
	scenes := map[string]func() []int{
		"one": func() []int {
			scene := new(synthetic.Hand)
			return run(track.Settings{AnySide: true}, frames, func(i int) []uint16 { pix, _ := scene.Frame(i); return pix })
		},
		"two": func() []int {
			frame := twoHands()
			return run(track.Settings{Both: true}, frames, func(i int) []uint16 { return frame(i + 5) })
		},
	}
	if scene := scenes[os.Getenv("FIT32_COUNT")]; scene != nil && runtime.GOARCH == "arm64" {
		require.NoError(t, os.WriteFile(os.Getenv("FIT32_COUNT_FILE"), fmt.Append(nil, slices.Sorted(slices.Values(scene()))[frames/2]), 0o600))
		return
	}
	if os.Getenv("FIT32_COUNT") == "" {
		t.Skip("set FIT32_COUNT=1 to count instructions under qemu")
	}
	testkit.Tool(t, "qemu-aarch64")
	dir := t.TempDir()
	binary, file := filepath.Join(dir, "track.test"), filepath.Join(dir, "work")
	goTool := func(env []string, args ...string) string {
		command := exec.CommandContext(t.Context(), "go", args...)
		command.Env = append(os.Environ(), env...)
		out, err := command.CombinedOutput()
		require.NoError(t, err, "%s", out)
		return string(out)
	}
	goTool([]string{"GOOS=linux", "GOARCH=arm64"}, "test", "-c", "-o", binary)
	for name := range scenes {
		report := goTool([]string{"FIT32_COUNT=" + name, "FIT32_COUNT_FILE=" + file},
			"run", "github.com/fit32/fit32/bench/neon", "--call", "track.(*Tracker).Step", binary, "-test.run", t.Name())
		var calls, instructions, counted int
		_, err := fmt.Sscanf(report, "%d calls, of %d instructions", &calls, &instructions)
		require.NoError(t, err, report)
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		_, err = fmt.Sscan(string(text), &counted)
		require.NoError(t, err)
		t.Logf("%s: the median frame counts %d thousand and takes %d thousand", name, counted, instructions/1000)
		assert.InEpsilon(t, instructions, 1000*counted, 0.05)
	}
}
