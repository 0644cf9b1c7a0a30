package bench

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

func readRows(t testing.TB, name string) (rows [][]float32) {
	text, err := os.ReadFile(testkit.Data(t, name))
	require.NoError(t, err)
	for line := range strings.Lines(string(text)) {
		var row []float32
		for word := range strings.FieldsSeq(line) {
			v, err := strconv.ParseFloat(word, 32)
			require.NoError(t, err)
			row = append(row, float32(v))
		}
		rows = append(rows, row)
	}
	return rows
}

// kittiPoses has the first points of each of 19 frames of KITTI's sequence 00 (Geiger, Lenz, Urtasun).
func kittiPoses(t testing.TB, count int, options lm.Options) (trials []trial) {
	points, pixels := map[int][]float32{}, map[int][]float32{}
	for _, row := range readRows(t, "everyday/pnp.txt") {
		if frame := int(row[0]); len(pixels[frame]) < 2*count {
			points[frame], pixels[frame] = append(points[frame], row[1:4]...), append(pixels[frame], row[4:]...)
		}
	}
	for frame := range len(points) {
		motion := make([]float32, 6)
		model, err := cameraPoseModel(motion, points[frame], pixels[frame], options)
		require.NoError(t, err)
		trials = append(trials, trial{model, motion})
	}
	return trials
}

// lidarPlanes has the points of a scan from koide3/small_gicp.
func lidarPlanes(t testing.TB, _ int, options lm.Options) []trial {
	var points, targets, normals []float32
	for _, row := range readRows(t, "everyday/planes.txt") {
		points, targets, normals = append(points, row[:3]...), append(targets, row[3:6]...), append(normals, row[6:]...)
	}
	motion := make([]float32, 6)
	model, err := planesModel(motion, points, targets, normals, options)
	require.NoError(t, err)
	return []trial{{model, motion}}
}

func oneEllipse(t testing.TB, count int, options lm.Options) []trial {
	ellipse, err := noisyEllipseTrial(count, options)
	require.NoError(t, err)
	return []trial{ellipse}
}

// The least costs are Ceres'.
var recordedFits = []struct {
	name      string
	count     int
	trials    func(testing.TB, int, lm.Options) []trial
	leastCost float64
}{
	{"pnp20", 20, kittiPoses, 1.25807}, {"pnp100", 100, kittiPoses, 8.10998}, {"pnp400", 400, kittiPoses, 31.9824},
	{"planes", 5000, lidarPlanes, 4.13705}, {"ellipse", 10000, oneEllipse, 12.1501},
}

func requireLeastCost(t testing.TB, c *Case, count int, want float64) (r Result) {
	require.NoError(t, c.Check(&r))
	require.InEpsilon(t, want, r.RMS*r.RMS*float64(count)/2, 1e-4)
	return r
}

func TestEverydayFitsReachTheLeastCost(t *testing.T) {
	for _, fit := range recordedFits {
		t.Run(fit.name, func(t *testing.T) {
			c := solveAll(fit.trials(t, fit.count, everydayOptions(1)), fit.count, math.Inf(1))
			c.Run()
			requireLeastCost(t, c, fit.count, fit.leastCost)
		})
	}
}

// BenchmarkEveryday gives the mean over a fit's frames of each one's best time.
func BenchmarkEveryday(b *testing.B) {
	for _, fit := range recordedFits {
		for suffix, options := range map[string]lm.Options{"": everydayOptions(1), "-default": {}} {
			b.Run(fit.name+suffix, func(b *testing.B) {
				trials := fit.trials(b, fit.count, options)
				all, best := solveAll(trials, fit.count, math.Inf(1)), make([]time.Duration, len(trials))
				for b.Loop() {
					all.Reset()
					for k, t := range trials {
						began := time.Now()
						t.model.Solve()
						if took := time.Since(began); best[k] == 0 || took < best[k] {
							best[k] = took
						}
					}
				}
				var sum time.Duration
				for _, took := range best {
					sum += took
				}
				all.Reset()
				all.Run()
				b.ReportMetric(float64(sum)/float64(len(best)), "ns/op")
				b.ReportMetric(float64(requireLeastCost(b, all, fit.count, fit.leastCost).Iterations), "iterations")
			})
		}
	}
}

func BenchmarkCompileCameraPose(b *testing.B) {
	const count = 100
	motion, points, pixels := make([]float32, 6), make([]float32, 3*count), make([]float32, 2*count)
	for b.Loop() {
		_, err := cameraPoseModel(motion, points, pixels, lm.Options{})
		require.NoError(b, err)
	}
}
