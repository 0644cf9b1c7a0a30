// Euroc follows a drone from its IMU and a fix of its position once a second, and estimates its velocity and the IMU's biases.
// model.go is the whole model, and preintegration.go sums the IMU's readings between two states.
//
//	go run ./examples/euroc [FOLDER]
//
// The folder holds a EuRoC recording of Burri and others, or one like it: -help lists the files. With none, it simulates a flight.
// The truth gives the first attitude, and the fixes, with 5 cm of noise added. Otherwise it only scores the estimates.
package main

import (
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/examples/internal/space"
)

var example = replay.Example{
	Files: []replay.File{
		{Name: "imu.csv", Columns: "time_ns,wx,wy,wz,ax,ay,az"},
		{Name: "truth.csv", Columns: "time_ns,px,py,pz,qw,qx,qy,qz,vx,vy,vz,bwx,bwy,bwz,bax,bay,baz"},
	},
	State: "px,py,pz,rx,ry,rz,vx,vy,vz,bwx,bwy,bwz,bax,bay,baz", Generate: func() []*replay.Table { return generate(60) }, Start: start,
}

func main() { example.Main() }

// A recording has its positions relative to origin.
type recording struct {
	origin space.Vec
	steps  []step
}

// A step leads to a state, which is at the time of a row of the truth.
type step struct {
	readings []reading
	fix      []float32
	truth    [5]space.Vec // in the order of a state
}

// These are in nanoseconds.
const (
	second                 = 1e9
	statePeriod, fixPeriod = second / 10, second
	jitter                 = second / 1000 // by which a row may be early, and still be due
	maxIMUGap              = second / 4
)

// Past these, a cell is damaged or in other units.
const maxRate, maxForce = 100, 2000

func checkTables(imu, truth *replay.Table) error {
	for i, row := range truth.Rows {
		if length := math.Hypot(row[4], space.Vec(row[5:]).Norm()); math.Abs(length-1) > 0.01 {
			return truth.Errorf(i, "the quaternion has a length of %.3g, and must have 1", length)
		}
	}
	var force replay.RMS
	for _, row := range imu.Rows {
		force.Add(space.Vec(row[4:]).Norm())
	}
	if force.Value() < gravity/2 {
		return imu.Errorf(0, "the accelerometer reads about %.2g; it must be in m/s², and include gravity", force.Value())
	}
	return cmp.Or(
		imu.RequireRising(0), truth.RequireRising(0), imu.RequireWithin(maxRate, 1, 2, 3), imu.RequireWithin(maxForce, 4, 5, 6),
		truth.RequireNear(truth.Rows[0][1:4], 1),
		imu.Require(0, "within 0.25 s of the row before", func(i int, time float64) bool { return i == 0 || time-imu.Rows[i-1][0] <= maxIMUGap }),
	)
}

func newRecording(tables []*replay.Table) (*recording, error) {
	if err := checkTables(tables[0], tables[1]); err != nil {
		return nil, err
	}
	r, imu, rng := &recording{}, tables[0].Rows, rand.New(rand.NewPCG(2, 2))
	lastState, lastFix := math.Inf(-1), math.Inf(-1)
	for _, row := range tables[1].Rows {
		time, s := row[0], step{}
		if time < imu[0][0] || time > imu[len(imu)-1][0] || time < lastState+statePeriod-jitter {
			continue
		} else if r.steps == nil {
			r.origin = space.Vec(row[1:])
		} else {
			s.readings, imu = readingsBetween(imu, lastState, time)
		}
		attitude := space.Rotation{W: row[4], V: space.Vec(row[5:])}
		s.truth = [5]space.Vec{space.Vec(row[1:]).Sub(r.origin), attitude.Log(), space.Vec(row[8:]), space.Vec(row[11:]), space.Vec(row[14:])}
		if time >= lastFix+fixPeriod-jitter {
			s.fix, lastFix = appendVecs(nil, s.truth[0].Add(noise(rng, fixSigma))), time
		}
		r.steps, lastState = append(r.steps, s), time
	}
	if len(r.steps) < 2 {
		return nil, tables[1].Errorf(0, "the truth and the IMU have less than 0.1 s in common; their times must be nanoseconds on one clock")
	}
	return r, nil
}

// readingsBetween interpolates the IMU's rows from one time to another. It also returns the rows that later times need.
func readingsBetween(rows [][]float64, from, to float64) (readings []reading, rest [][]float64) {
	for from < to {
		for rows[1][0] <= from {
			rows = rows[1:]
		}
		before, after := rows[0], rows[1]
		end := min(after[0], to)
		part := (from - before[0] + (end-from)/2) / (after[0] - before[0])
		midway := func(j int) space.Vec {
			return space.Vec(before[j:]).Times(1 - part).Add(space.Vec(after[j:]).Times(part))
		}
		readings, from = append(readings, reading{(end - from) / second, midway(1), midway(4)}), end
	}
	return readings, rows
}

func noise(rng *rand.Rand, sigma float64) space.Vec {
	return space.Vec{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}.Times(sigma)
}

func start(tables []*replay.Table, window int) (*replay.Run, error) {
	r, err := newRecording(tables)
	if err != nil {
		return nil, err
	}
	drone, err := newDrone(appendVecs(nil, widen(r.steps[0].fix), r.steps[0].truth[1]), window)
	return &replay.Run{
		Steps: len(r.steps), Newest: &drone.Newest, Origin: r.origin[:], Judge: r.judge,
		Step: func(k int) error { return drone.advance(k, r.steps[k].readings, r.steps[k].fix) },
	}, err
}

// judge scores the second half of a track, as the heading and the biases take some motion to find.
func (r *recording) judge(track []replay.Point) []replay.Figure {
	var misses [5]replay.RMS
	for k := len(track) / 2; k < len(track); k++ {
		for j, truth := range r.steps[k].truth {
			found := space.Vec(track[k].State[3*j:])
			if j == 1 {
				misses[j].Add(space.Exp(found).Mul(space.Exp(truth).Inverse()).Log().Norm())
			} else {
				misses[j].Add(found.Sub(truth).Norm())
			}
		}
	}
	return []replay.Figure{
		{Key: "position_rms", Label: "second half's RMS error: position (m)", Value: misses[0].Value()},
		{Key: "attitude_rms", Label: "  attitude (rad)", Value: misses[1].Value()},
		{Key: "velocity_rms", Label: "  velocity (m/s)", Value: misses[2].Value()},
		{Key: "gyroscope_bias_rms", Label: "  gyroscope's bias (rad/s)", Value: misses[3].Value()},
		{Key: "accelerometer_bias_rms", Label: "  accelerometer's bias (m/s²)", Value: misses[4].Value()},
	}
}
