// Woods follows a robot among known landmarks, from its odometry and a laser's ranges and bearings. model.go is the whole model.
//
//	go run ./examples/woods [FOLDER]
//
// The folder holds Barfoot's "Lost in the Woods", or a recording like it: -help lists the files. With none, it simulates a drive.
// The first true pose is the first guess. Otherwise the truth only scores the estimates.
package main

import (
	"cmp"
	"math"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/examples/internal/space"
)

var example = replay.Example{
	Files: []replay.File{
		{Name: "landmarks.csv", Columns: "x,y"},
		{Name: "sightings.csv", Columns: "step,landmark,range,bearing"},
		{Name: "steps.csv", Columns: "speed,turn_rate,true_x,true_y,true_angle,true_valid"},
	},
	State: "x,y,angle", Generate: generate, Start: start,
}

func main() { example.Main() }

// A recording has its positions relative to origin.
type recording struct {
	origin    []float64
	landmarks []float32
	steps     []step
	sightings [][]sighting
	truth     [][]float64 // x, y, angle, and whether they are valid
}

// Past these, a cell is damaged or in other units.
const maxSpeed, maxRange, maxBearing = 1e3, 1e5, 2*math.Pi + 0.01

func newRecording(tables []*replay.Table) (*recording, error) {
	landmarks, sightings, steps := tables[0], tables[1], tables[2]
	if err := cmp.Or(
		sightings.RequireIndex(0, len(steps.Rows)), sightings.RequireIndex(1, len(landmarks.Rows)),
		sightings.Require(2, "positive", func(_ int, distance float64) bool { return distance > 0 }),
		sightings.RequireWithin(maxRange, 2), sightings.RequireWithin(maxBearing, 3),
		steps.RequireWithin(maxSpeed, 0, 1), steps.RequireIndex(5, 2),
		landmarks.RequireNear(landmarks.Rows[0], 0), steps.RequireNear(landmarks.Rows[0], 2),
	); err != nil {
		return nil, err
	}
	r := &recording{origin: landmarks.Rows[0], sightings: make([][]sighting, len(steps.Rows))}
	for _, row := range landmarks.Rows {
		r.landmarks = append(r.landmarks, float32(row[0]-r.origin[0]), float32(row[1]-r.origin[1]))
	}
	for _, row := range steps.Rows {
		r.steps = append(r.steps, step{float32(row[0]), float32(row[1])})
		r.truth = append(r.truth, []float64{row[2] - r.origin[0], row[3] - r.origin[1], row[4], row[5]})
	}
	for _, row := range sightings.Rows {
		k := int(row[0])
		r.sightings[k] = append(r.sightings[k], sighting{int(row[1]), float32(row[2]), float32(row[3])})
	}
	return r, nil
}

func start(tables []*replay.Table, window int) (*replay.Run, error) {
	r, err := newRecording(tables)
	if err != nil {
		return nil, err
	}
	first := r.truth[0]
	robot, err := newRobot(r.landmarks, []float32{float32(first[0]), float32(first[1]), float32(first[2])}, window, replay.Busiest(r.sightings, window))
	return &replay.Run{
		Steps: len(r.steps), Newest: &robot.Newest, Origin: r.origin, Judge: r.judge,
		Step: func(k int) error { return robot.advance(k, r.steps[k], r.sightings[k]) },
	}, err
}

func (r *recording) judge(track []replay.Point) []replay.Figure {
	var position, angle replay.RMS
	for k, p := range track {
		if truth := r.truth[k]; truth[3] != 0 {
			position.Add(math.Hypot(p.State[0]-truth[0], p.State[1]-truth[1]))
			angle.Add(space.Wrap(p.State[2] - truth[2]))
		}
	}
	return []replay.Figure{
		{Key: "position_rms", Label: "error in position, RMS (m)", Value: position.Value()},
		{Key: "angle_rms", Label: "error in heading, RMS (rad)", Value: angle.Value()},
	}
}
