package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fit32/fit32/formats/bal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestPLYListsCentresThenPoints(t *testing.T) {
	p := &bal.Problem{Cameras: []bal.Camera{{Rotation: bal.Vector{0, 0, math.Pi / 2}, Translation: bal.Vector{1, 0, 5}}}, Points: []bal.Vector{{1, 2, 3}}}
	var ply strings.Builder
	require.NoError(t, writePLY(&ply, p))
	header, body, _ := strings.Cut(ply.String(), "end_header\n")
	assert.Contains(t, header, "element vertex 2\n")
	var centre bal.Vector
	_, err := fmt.Sscan(body, &centre[0], &centre[1], &centre[2])
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{0, 1, -5}, centre[:], 1e-12)
	assert.True(t, strings.HasSuffix(body, "\n1 2 3 160 160 160\n"), body)
}
