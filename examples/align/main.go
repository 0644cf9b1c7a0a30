// Align follows a patch through video by its pixels, under an affine warp, a gain and an offset.
// tracker.go is the whole model. It runs on a synthetic video, or on raw grey frames:
//
//	go run ./examples/align
//	ffmpeg -i video.mp4 -f rawvideo -pix_fmt gray - | go run ./examples/align -size 640x480 -at 300,200
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"time"

	"github.com/fit32/fit32/expr"
)

func main() {
	log.SetFlags(0)
	side := flag.Int("side", 48, "follow a patch of `N` by N pixels")
	size := flag.String("size", "", "read 8-bit frames of `WIDTHxHEIGHT` from standard input")
	at := flag.String("at", "", "with -size, the patch's top left corner `X,Y` in the first frame (default: in the middle)")
	duration := flag.Duration("time", 0, "only time the synthetic video, for this long, and print JSON")
	flag.Parse()
	var err error
	switch {
	case *size != "":
		err = followStream(os.Stdin, os.Stdout, *size, *at, *side)
	case *duration > 0:
		err = timeScene(*side, *duration)
	default:
		err = followScene(*side)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// start is newTracker for a corner that is given as text, or is empty for the middle.
func start(first expr.Grid[uint8], corner string, side int) (*tracker, error) {
	left, top := (first.Width-side)/2, (first.Height-side)/2
	if _, err := fmt.Sscanf(corner, "%d,%d", &left, &top); corner != "" && err != nil {
		return nil, fmt.Errorf("-at is %q, and must be like 300,200", corner)
	}
	if side < 4 || left < 0 || top < 0 || left > first.Width-side || top > first.Height-side {
		return nil, fmt.Errorf("a patch of side %d at %d,%d must lie within %dx%d, and have a side of at least 4", side, left, top, first.Width, first.Height)
	}
	return newTracker(first, left, top, side)
}

func followStream(in io.Reader, out io.Writer, size, corner string, side int) error {
	var frame expr.Grid[uint8]
	if _, err := fmt.Sscanf(size, "%dx%d", &frame.Width, &frame.Height); err != nil || min(frame.Width, frame.Height) < 4 || max(frame.Width, frame.Height) > 8192 {
		return fmt.Errorf("-size is %q, and must be like 640x480, with sides from 4 to 8192", size)
	}
	frame.Cells = make([]uint8, frame.Width*frame.Height)
	if _, err := io.ReadFull(in, frame.Cells); err != nil {
		return fmt.Errorf("reading frame 0: %w", err)
	}
	t, err := start(frame, corner, side)
	for number := 1; err == nil; number++ {
		if _, err := io.ReadFull(in, frame.Cells); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return fmt.Errorf("reading frame %d: %w", number, err)
		}
		result := t.track(frame.Cells)
		_, err = fmt.Fprintf(out, "frame %d: %v at %.2f, with a gain of %.2f and an offset of %.1f\n", number, result.Status, t.centre, t.light[0], t.light[1])
	}
	return err
}

func startScene(side int) (*tracker, error) {
	return start(expr.Grid[uint8]{Cells: render(0), Width: sceneWidth, Height: sceneHeight}, "", side)
}

func followScene(side int) error {
	t, err := startScene(side)
	if err != nil {
		return err
	}
	// The patch's centre may lie half a pixel from the point whose path is known.
	dx, dy := sceneWidth/2-t.centre[0], sceneHeight/2-t.centre[1]
	worst := 0.0
	for frame := 1; frame < sceneFrames; frame++ {
		if result := t.track(render(frame)); result.Err != nil {
			return result.Err
		}
		x, y := sceneCentre(frame)
		worst = max(worst, math.Hypot(float64(t.centre[0]+t.warp[0]*dx+t.warp[1]*dy)-x, float64(t.centre[1]+t.warp[2]*dx+t.warp[3]*dy)-y))
	}
	fmt.Printf("followed a synthetic patch through %d frames to within %.2f pixels; its gain ended at %.2f\n", sceneFrames, math.Ceil(100*worst)/100, t.light[0])
	return nil
}

// timeScene prints the mean time of a frame, in the best run through the video.
func timeScene(side int, duration time.Duration) error {
	t, err := startScene(side)
	if err != nil {
		return err
	}
	var video [][]uint8
	for frame := 1; frame < sceneFrames; frame++ {
		video = append(video, render(frame))
	}
	first, least, solves := *t, math.Inf(1), float64(len(video))
	var cost, iterations float64
	for runs, end := 0, time.Now().Add(duration); runs < 2 || time.Now().Before(end); runs++ {
		*t, cost, iterations = first, 0, 0
		began := time.Now()
		for _, pixels := range video {
			result := t.track(pixels)
			if result.Err != nil {
				return result.Err
			}
			cost, iterations = cost+float64(result.Cost), iterations+float64(result.Iterations)
		}
		least = min(least, time.Since(began).Seconds())
	}
	fmt.Printf(`{"seconds":%g,"iterations":%.0f,"rms":%g}`+"\n", least/solves, iterations/solves, math.Sqrt(2*cost/solves)/float64(side))
	return nil
}
