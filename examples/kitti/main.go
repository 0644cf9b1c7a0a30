// Kitti is stereo odometry: it follows a pair of cameras from the landmarks that they track. model.go is the whole model.
//
//	go run ./examples/kitti [FOLDER]
//
// The folder holds tracks from KITTI's sequence 00, or others like them: -help lists the file, and the flags for another rig.
// With none, it simulates a drive down a street.
package main

import (
	"cmp"
	"errors"
	"flag"
	"math"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/examples/internal/space"
)

var example = replay.Example{
	Files: []replay.File{{Name: "sightings.csv", Columns: "frame,landmark,u_left,u_right,v"}},
	State: "x,y,z,rx,ry,rz", Generate: func() []*replay.Table { return generate(200) }, Start: start,
}

var (
	focal    = flag.Float64("focal", 718.856, "the focal length, in `pixels`")
	centreU  = flag.Float64("centre-u", 607.1928, "the principal point's column, in `pixels`")
	centreV  = flag.Float64("centre-v", 185.2157, "the principal point's row, in `pixels`")
	baseline = flag.Float64("baseline", 0.537166, "from the left camera to the right, in `metres`")
)

func main() { example.Main() }

// Past this, a cell is damaged.
const maxPixel = 1e5

// readFrames returns the sightings of each frame, from the first that has any. The rows may be in any order.
func readFrames(table *replay.Table) ([][]sighting, error) {
	if err := cmp.Or(table.RequireIndex(0, math.MaxInt32), table.RequireIndex(1, math.MaxInt32), table.RequireWithin(maxPixel, 2, 3, 4)); err != nil {
		return nil, err
	}
	byNumber, isSeen, first, swapped := map[int][]sighting{}, map[[2]int]bool{}, math.MaxInt, 0
	for i, row := range table.Rows {
		frame, landmark := int(row[0]), int(row[1])
		if isSeen[[2]int{frame, landmark}] {
			return nil, table.Errorf(i, "frame %d sees landmark %d twice", frame, landmark)
		} else if row[2] < row[3] {
			swapped++ // noise does this to a few that are far off
		}
		isSeen[[2]int{frame, landmark}], first = true, min(first, frame)
		byNumber[frame] = append(byNumber[frame], sighting{landmark, float32(row[2]), float32(row[3]), float32(row[4])})
	}
	if swapped > len(table.Rows)/2 {
		return nil, table.Require(3, "less than u_left, which in most rows it is not", func(i int, right float64) bool { return right <= table.Rows[i][2] })
	}
	frames := make([][]sighting, len(byNumber))
	for k := range frames {
		if frames[k] = byNumber[first+k]; frames[k] == nil {
			return nil, table.Require(0, "in an unbroken run from the first", func(_ int, frame float64) bool { return int(frame) < first+k })
		}
	}
	return frames, nil
}

func start(tables []*replay.Table, window int) (*replay.Run, error) {
	if !(*focal >= 1 && *baseline >= 1e-4 && max(*focal, *baseline, math.Abs(*centreU), math.Abs(*centreV)) <= maxPixel) {
		return nil, errors.New("-focal must be at least 1 and -baseline 0.0001, and no number of the rig may pass 100000")
	}
	frames, err := readFrames(tables[0])
	if err != nil {
		return nil, err
	}
	rig := stereo{float32(*focal), float32(*centreU), float32(*centreV), float32(*baseline)}
	odometer, err := newOdometer(rig, window, replay.Busiest(frames, window))
	return &replay.Run{
		Steps: len(frames), Newest: &odometer.Newest, Judge: judge,
		Step: func(k int) error { return odometer.advance(k, frames[k]) },
	}, err
}

func judge(track []replay.Point) []replay.Figure {
	last := track[len(track)-1]
	return []replay.Figure{
		{Key: "x", Label: "last position: right (m)", Value: last.State[0]},
		{Key: "y", Label: "  down (m)", Value: last.State[1]},
		{Key: "z", Label: "  ahead (m)", Value: last.State[2]},
		{Key: "position_sigma", Label: "its standard deviation (m)", Value: space.Vec(last.Sigma).Norm()},
	}
}
