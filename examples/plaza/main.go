// Plaza follows a lawn mower from its odometry and its radio ranges to beacons, and finds the ranges' unknown scale. model.go is the whole model.
//
//	go run ./examples/plaza [FOLDER]
//
// The folder holds a Plaza recording of Djugash, Hamner and Roth, or one like it: -help lists the files. With none, it simulates a drive.
// The truth gives the first pose. Otherwise it only scores the estimates.
package main

import (
	"cmp"
	"math"
	"slices"

	"github.com/fit32/fit32/examples/internal/replay"
)

var example = replay.Example{
	Files: []replay.File{
		{Name: "beacons.csv", Columns: "beacon,x,y"},
		{Name: "odometry.csv", Columns: "time,distance,turn"},
		{Name: "ranges.csv", Columns: "time,beacon,range"},
		{Name: "truth.csv", Columns: "time,x,y,angle"},
	},
	State: "x,y,angle,scale", Generate: generate, Start: start,
}

func main() { example.Main() }

// A recording has a pose for each row of odometry, and its positions relative to origin.
type recording struct {
	origin  []float64
	beacons []float32
	steps   []step
	ranges  [][]ranging
	truth   [][]float64 // x, y and angle, or nil where there is none
	unused  int         // ranges from before the first pose, or after the last
}

const (
	// Past these, a cell is damaged or in other units.
	maxStep, maxTurn, maxRange = 1e3, math.Pi, 1e5
	// The truth is interpolated over gaps of up to this many seconds.
	maxTruthGap = 1
)

func newRecording(tables []*replay.Table) (*recording, error) {
	beacons, odometry, ranges, truth := tables[0], tables[1], tables[2], tables[3]
	r := &recording{origin: beacons.Rows[0][1:], ranges: make([][]ranging, len(odometry.Rows))}
	numbers := map[float64]int{}
	for j, row := range beacons.Rows {
		numbers[row[0]] = j
		r.beacons = append(r.beacons, float32(row[1]-r.origin[0]), float32(row[2]-r.origin[1]))
	}
	if err := cmp.Or(
		beacons.Require(0, "in one row alone", func(j int, name float64) bool { return numbers[name] == j }),
		beacons.RequireNear(r.origin, 1), truth.RequireNear(r.origin, 1),
		odometry.RequireRising(0), odometry.RequireWithin(maxStep, 1), odometry.RequireWithin(maxTurn, 2), truth.RequireRising(0),
		ranges.Require(1, "one of the beacons", func(_ int, name float64) bool { _, ok := numbers[name]; return ok }),
		ranges.Require(2, "0 or more", func(_ int, distance float64) bool { return distance >= 0 }), ranges.RequireWithin(maxRange, 2),
	); err != nil {
		return nil, err
	}
	for _, row := range odometry.Rows {
		r.steps, r.truth = append(r.steps, step{float32(row[1]), float32(row[2])}), append(r.truth, r.truthAt(truth.Rows, row[0]))
	}
	if r.truth[0] == nil {
		return nil, odometry.Errorf(0, "the truth has no pose at the time %v to start from", odometry.Rows[0][0])
	}
	// Each range is placed by its time, so the file's order does not matter.
	for _, row := range ranges.Rows {
		k, remaining, ok := locate(odometry.Rows, row[0])
		if !ok {
			r.unused++
			continue
		}
		r.ranges[k] = append(r.ranges[k], ranging{numbers[row[1]], float32(remaining) * r.steps[k].distance, float32(row[2])})
	}
	if r.unused == len(ranges.Rows) {
		return nil, ranges.Errorf(0, "no range is from the time that the odometry covers")
	}
	return r, nil
}

// locate returns the first row at or after a time, and the fraction of the way from the row before that remains to it.
func locate(rows [][]float64, time float64) (k int, remaining float64, ok bool) {
	k, isExact := slices.BinarySearchFunc(rows, time, func(row []float64, time float64) int { return cmp.Compare(row[0], time) })
	if isExact || k == 0 || k == len(rows) {
		return k, 0, isExact
	}
	return k, (rows[k][0] - time) / (rows[k][0] - rows[k-1][0]), true
}

func (r *recording) truthAt(rows [][]float64, time float64) []float64 {
	k, remaining, ok := locate(rows, time)
	if !ok || remaining > 0 && rows[k][0]-rows[k-1][0] > maxTruthGap {
		return nil
	}
	before, after := rows[max(k-1, 0)], rows[k]
	return []float64{
		after[1] - r.origin[0] + remaining*(before[1]-after[1]),
		after[2] - r.origin[1] + remaining*(before[2]-after[2]),
		after[3] + remaining*math.Remainder(before[3]-after[3], 2*math.Pi),
	}
}

func start(tables []*replay.Table, window int) (*replay.Run, error) {
	r, err := newRecording(tables)
	if err != nil {
		return nil, err
	}
	first := r.truth[0]
	mower, err := newMower(r.beacons, []float32{float32(first[0]), float32(first[1]), float32(first[2])}, window, replay.Busiest(r.ranges, window))
	return &replay.Run{
		Steps: len(r.steps), Newest: &mower.Newest, Origin: r.origin, Judge: r.judge,
		Step: func(k int) error { return mower.advance(k, r.steps[k], r.ranges[k]) },
	}, err
}

func (r *recording) judge(track []replay.Point) []replay.Figure {
	var position replay.RMS
	for k, p := range track {
		if truth := r.truth[k]; truth != nil {
			position.Add(math.Hypot(p.State[0]-truth[0], p.State[1]-truth[1]))
		}
	}
	last := track[len(track)-1]
	return []replay.Figure{
		{Key: "scale", Label: "scale of the ranges", Value: last.State[3]},
		{Key: "scale_sigma", Label: "its standard deviation", Value: last.Sigma[3]},
		{Key: "position_rms", Label: "error in position, RMS (m)", Value: position.Value()},
		{Key: "unused_ranges", Label: "ranges outside the odometry's time", Value: float64(r.unused)},
	}
}
