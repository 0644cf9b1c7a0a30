package main

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/examples/internal/oracle"
	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/examples/internal/space"
	"github.com/fit32/fit32/internal/testkit"
)

func Example() {
	run, err := start(generate(), replay.DefaultWindow)
	if err != nil {
		log.Fatal(err)
	}
	track, err := run.Play(300)
	fmt.Printf("%.2f m RMS, %v\n", run.Judge(track)[0].Value, err)
	// Output: 0.01 m RMS, <nil>
}

func follow(t *testing.T, tables []*replay.Table, steps int) {
	r, err := newRecording(tables)
	require.NoError(t, err)
	var last *oracle.State
	oracle.Follow(t, oracle.Start(t, example, tables), func(o *oracle.Smoother, k int, start []float64) []*oracle.State {
		pose, odometry := oracle.NewState(oracle.PlanarPose, start...), tables[2].Rows[k]
		if k > 0 {
			o.Measure(0, func(dst []float64, x [][]float64) []float64 {
				sin, cos := math.Sincos(x[0][2])
				vx, vy, turnRate := (x[1][0]-x[0][0])/period, (x[1][1]-x[0][1])/period, space.Wrap(x[1][2]-x[0][2])/period
				return append(dst, (cos*vx+sin*vy-odometry[0])/speedSigma, (cos*vy-sin*vx)/speedSigma, (turnRate-odometry[1])/turnRateSigma)
			}, last, pose)
		}
		for _, s := range r.sightings[k] {
			landmark := tables[0].Rows[s.landmark]
			o.Measure(0, func(dst []float64, x [][]float64) []float64 {
				distance, bearing := sight(x[0], landmark[0]-r.origin[0], landmark[1]-r.origin[1])
				return append(dst, (distance-float64(s.distance))/rangeSigma, space.Wrap(bearing-float64(s.bearing))/bearingSigma)
			}, pose)
		}
		last = pose
		return []*oracle.State{pose}
	}, steps)
}

func TestOracleOnGeneratedData(t *testing.T) { follow(t, generate(), testkit.Trials(300)) }

func TestOracleOnTheRecording(t *testing.T) { follow(t, oracle.Recording(t, example, "woods"), 600) }

func TestErrorOnTheRecording(t *testing.T) {
	figures := oracle.Figures(t, oracle.Start(t, example, oracle.Recording(t, example, "woods")))
	require.Less(t, figures["position_rms"], 0.028)
}

func TestAMapInUTMCoordinatesLosesNothing(t *testing.T) {
	const easting, northing = 630_000, 4_849_000
	tables := generate()
	near, err := oracle.Start(t, example, tables).Play(30)
	require.NoError(t, err)
	for _, row := range tables[0].Rows {
		row[0], row[1] = row[0]+easting, row[1]+northing
	}
	for _, row := range tables[2].Rows {
		row[2], row[3] = row[2]+easting, row[3]+northing
	}
	far, err := oracle.Start(t, example, tables).Play(30)
	require.NoError(t, err)
	require.InDeltaSlice(t, near[29].State, far[29].State, 1e-4)
}

func TestAStepAllocatesNothing(t *testing.T) { oracle.RequireNoAllocation(t, example, generate()) }

func TestBadRecordings(t *testing.T) {
	oracle.RequireRefusals(t, example,
		oracle.Fault{Table: 0, Row: 3, Column: 1, Cell: 1e7, Want: "within 100 km"},
		oracle.Fault{Table: 1, Row: 3, Column: 0, Cell: 2000, Want: "from 0 to 1999"},
		oracle.Fault{Table: 1, Row: 3, Column: 1, Cell: 1.5, Want: "from 0 to 16"},
		oracle.Fault{Table: 1, Row: 3, Column: 2, Cell: -1, Want: "positive"},
		oracle.Fault{Table: 1, Row: 3, Column: 3, Cell: 90, Want: "within ±6.29"},
	)
}
