package main

import (
	"fmt"
	"log"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/examples/internal/oracle"
	"github.com/fit32/fit32/examples/internal/replay"
	"github.com/fit32/fit32/examples/internal/space"
	"github.com/fit32/fit32/internal/testkit"
)

// fewTracks keeps the tests quick.
const fewTracks = 25

func Example() {
	run, err := start(generate(fewTracks), replay.DefaultWindow)
	if err != nil {
		log.Fatal(err)
	}
	_, err = run.Play(21)
	truth, _ := drive(20)
	fmt.Printf("%.0f m ahead, and truly %.0f, %v\n", run.Newest.State[2], truth[2], err)
	// Output: 16 m ahead, and truly 16, <nil>
}

func follow(t *testing.T, tables []*replay.Table, steps int) {
	frames, err := readFrames(tables[0])
	require.NoError(t, err)
	type landmark struct {
		*oracle.State
		anchor   space.Vec
		attitude space.Rotation
	}
	landmarks := map[int]landmark{}
	oracle.Follow(t, oracle.Start(t, example, tables), func(o *oracle.Smoother, k int, start []float64) []*oracle.State {
		pose := oracle.NewState(oracle.Pose, start...)
		pose.IsHeld = k == 0
		for _, s := range frames[k] {
			left, right, v := float64(s.left), float64(s.right), float64(s.v)
			l, isKnown := landmarks[s.landmark]
			if !isKnown || l.HasLeft {
				point := oracle.NewState(oracle.Landmark, (left-*centreU) / *focal, (v-*centreV) / *focal, (left-right)/(*focal**baseline))
				l = landmark{point, space.Vec(start), space.Exp(space.Vec(start[3:]))}
				landmarks[s.landmark] = l
			}
			o.Measure(huberScale, func(dst []float64, x [][]float64) []float64 {
				camera, point := x[0], x[1]
				ray := l.attitude.Apply(space.Vec{point[0], point[1], 1}).Add(l.anchor.Sub(space.Vec(camera)).Times(point[2]))
				wantLeft, wantRight, wantV := project(space.Exp(space.Vec(camera[3:])).Inverse().Apply(ray), point[2])
				return append(dst, (wantLeft-left)/pixelSigma, (wantRight-right)/pixelSigma, (wantV-v)/pixelSigma)
			}, pose, l.State)
		}
		return []*oracle.State{pose}
	}, steps)
}

func TestOracleOnGeneratedData(t *testing.T) {
	follow(t, generate(max(testkit.Trials(fewTracks), 8)), max(testkit.Trials(16), 11))
}

func TestOracleOnTheRecording(t *testing.T) {
	tables := oracle.Recording(t, example, "kitti")
	tables[0].Rows = slices.DeleteFunc(tables[0].Rows, func(row []float64) bool { return !*oracle.IsWhole && int(row[1])%8 != 0 })
	follow(t, tables, 16)
}

func TestTheErrorIsWithinItsCovariance(t *testing.T) {
	track, err := oracle.Start(t, example, generate(fewTracks)).Play(generatedFrames)
	require.NoError(t, err)
	truth, _ := drive(generatedFrames - 1)
	for j, last := 0, track[generatedFrames-1]; j < len(truth); j++ {
		require.InDelta(t, truth[j], last.State[j], 4*last.Sigma[j])
		require.Less(t, last.Sigma[j], 0.2)
	}
}

func TestAFrameThatSharesNoLandmarkIsLost(t *testing.T) {
	tables := generate(fewTracks)
	tables[0].Rows = slices.DeleteFunc(tables[0].Rows, func(row []float64) bool { return row[0] >= 3 && row[1] < 3*fewTracks })
	_, err := oracle.Start(t, example, tables).Play(5)
	require.ErrorIs(t, err, errLost)
	require.ErrorContains(t, err, "step 3")
}

func TestAStepAllocatesNothing(t *testing.T) {
	oracle.RequireNoAllocation(t, example, generate(fewTracks))
}

func TestBadRecordings(t *testing.T) {
	small := example
	small.Generate = func() []*replay.Table {
		return []*replay.Table{{Rows: [][]float64{{4, 1, 30, 20, 5}, {5, 1, 30, 31, 5}, {5, 2, 30, 20, 5}}}}
	}
	oracle.RequireRefusals(t, small,
		oracle.Fault{Row: 2, Column: 0, Cell: 7, Want: "unbroken run"},
		oracle.Fault{Row: 2, Column: 1, Cell: 1, Want: "twice"},
		oracle.Fault{Row: 2, Column: 1, Cell: -1, Want: "whole number"},
		oracle.Fault{Row: 2, Column: 3, Cell: 40, Want: "less than u_left"},
	)
}
