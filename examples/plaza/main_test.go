package main

import (
	"fmt"
	"log"
	"math"
	"slices"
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
	_, err = run.Play(500)
	fmt.Printf("a scale of %.2f, %v\n", run.Newest.State[3], err)
	// Output: a scale of 1.05, <nil>
}

func follow(t *testing.T, tables []*replay.Table, steps int) {
	r, err := newRecording(tables)
	require.NoError(t, err)
	var last *oracle.State
	scale := oracle.NewState(oracle.Shared, 1.0)
	oracle.Follow(t, oracle.Start(t, example, tables), func(o *oracle.Smoother, k int, start []float64) []*oracle.State {
		pose, distance, turn := oracle.NewState(oracle.PlanarPose, start[:3]...), tables[1].Rows[k][1], tables[1].Rows[k][2]
		if k == 0 {
			pose.Value, pose.IsHeld = r.truth[0], true
			o.Measure(0, func(dst []float64, x [][]float64) []float64 { return append(dst, (x[0][0]-1)/scaleSigma) }, scale)
		} else {
			o.Measure(0, func(dst []float64, x [][]float64) []float64 {
				sin, cos := math.Sincos(x[0][2] + turn/2)
				dx, dy := x[1][0]-x[0][0], x[1][1]-x[0][1]
				return append(dst, (cos*dx+sin*dy-distance)/travelSigma, (cos*dy-sin*dx)/travelSigma, space.Wrap(x[1][2]-x[0][2]-turn)/turnSigma)
			}, last, pose)
		}
		for _, s := range r.ranges[k] {
			beacon, behind := tables[0].Rows[s.beacon], float64(s.behind)
			o.Measure(huberScale, func(dst []float64, x [][]float64) []float64 {
				sin, cos := math.Sincos(x[0][2])
				distance := math.Hypot(x[0][0]-behind*cos+r.origin[0]-beacon[1], x[0][1]-behind*sin+r.origin[1]-beacon[2])
				return append(dst, (x[1][0]*distance-float64(s.distance))/rangeSigma)
			}, pose, scale)
		}
		last = pose
		return []*oracle.State{pose, scale}
	}, steps)
}

func TestOracleOnGeneratedData(t *testing.T) { follow(t, generate(), testkit.Trials(400)) }

func TestOracleOnTheRecording(t *testing.T) { follow(t, oracle.Recording(t, example, "plaza"), 1000) }

func TestTheScaleIsFound(t *testing.T) {
	require.InEpsilon(t, generatedScale, oracle.Figures(t, oracle.Start(t, example, generate()))["scale"], 0.005)
}

func TestTheRecordingsScaleIsFound(t *testing.T) {
	const byGPS = 1.069
	require.InEpsilon(t, byGPS, oracle.Figures(t, oracle.Start(t, example, oracle.Recording(t, example, "plaza")))["scale"], 0.005)
}

func TestRangesArePlacedByTheirTime(t *testing.T) {
	tables := generate()
	inOrder, err := newRecording(tables)
	require.NoError(t, err)
	slices.Reverse(tables[2].Rows)
	tables[2].Add(-1, 10, 30)
	reversed, err := newRecording(tables)
	require.NoError(t, err)
	require.Equal(t, inOrder.ranges, reversed.ranges)
	require.Equal(t, 1, reversed.unused)
}

func TestAStepAllocatesNothing(t *testing.T) { oracle.RequireNoAllocation(t, example, generate()) }

func TestBadRecordings(t *testing.T) {
	oracle.RequireRefusals(t, example,
		oracle.Fault{Table: 0, Row: 1, Column: 0, Cell: 10, Want: "in one row alone"},
		oracle.Fault{Table: 1, Row: 5, Column: 0, Cell: 0, Want: "later than"},
		oracle.Fault{Table: 1, Row: 0, Column: 0, Cell: -5, Want: "to start from"},
		oracle.Fault{Table: 2, Row: 3, Column: 1, Cell: 7, Want: "one of the beacons"},
	)
}
