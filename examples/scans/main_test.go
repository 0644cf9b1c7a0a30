package main

import (
	"fmt"
	"log"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr/rigid"
	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/internal/testkit"
	"github.com/fit32/fit32/lm"
)

func Example() {
	r, scan, err := prepare(scanRoom(syntheticMotion, 1), scanRoom(make([]float32, 6), 2), defaultSpacing)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.2f\n", r.register(scan).Status, r.pose)
	// Output: converged: [0.50 -0.20 0.05 0.01 -0.02 0.10]
}

func TestTwoLidarScans(t *testing.T) {
	source, target, err := scans([]string{testkit.LongData(t, "everyday/source.ply"), testkit.Data(t, "everyday/target.ply")})
	require.NoError(t, err)
	r, scan, err := prepare(source, target, defaultSpacing)
	require.NoError(t, err)
	result := r.register(scan)
	require.Equal(t, lm.Converged, result.Status)

	text, err := os.ReadFile(testkit.Data(t, "everyday/source-to-target.txt"))
	require.NoError(t, err)
	words, matrix, miss := strings.NewReader(string(text)), make([]float32, 9), make([]float32, 6)
	for i := range 3 {
		_, err := fmt.Fscan(words, &matrix[3*i], &matrix[3*i+1], &matrix[3*i+2], &miss[i])
		require.NoError(t, err)
	}
	rigid.RotationFromMatrix(miss[3:], matrix)
	rigid.Between(miss, miss, r.pose)
	metres, degrees := f32.Norm(miss[:3]), f32.Norm(miss[3:])*180/math.Pi
	t.Logf("%.3f m and %.2f° from the reference, in %d iterations", metres, degrees, result.Iterations)
	require.Less(t, metres, float32(0.05))
	require.Less(t, degrees, float32(0.5))
}

func TestTheLoopAllocatesNothingAndSaysWhenItIsLost(t *testing.T) {
	r, scan, err := prepare(scanRoom(syntheticMotion, 1), scanRoom(make([]float32, 6), 2), 0.7)
	require.NoError(t, err)
	require.Zero(t, testkit.Allocations(func() func() {
		clear(r.pose)
		return func() { r.register(scan) }
	}))
	r.pose[0] = 100
	require.Equal(t, lm.NoInliers, r.register(scan).Status)
}

func TestPLYFiles(t *testing.T) {
	const header = "ply\r\nformat ascii 1.0\r\nelement vertex 3\r\nproperty uchar red\r\nproperty double x\r\nproperty float y\r\nproperty float z\r\n" +
		"element face 0\r\nproperty list uchar int vertex_indices\r\nend_header\r\n"
	cloud, err := parsePLY([]byte(header + "9 1 2 3\r\n9 nan 0 0\r\n9 0 0 0\r\n"))
	require.NoError(t, err)
	require.Equal(t, []point{{1, 2, 3}}, cloud)
	for want, file := range map[string]string{
		"ends in vertex 1 of 3": header + "9 1 2 3 9", "not a PLY file": "x,y,z\n", "subtract a nearby origin": header + "9 412000 0 0",
		"no y as a float": strings.Replace(header, "float y", "int y", 1), "ends in vertex 0": strings.Replace(header, "ascii", "binary_big_endian", 1) + "12345",
	} {
		_, err := parsePLY([]byte(file))
		require.ErrorContains(t, err, want)
	}
}
