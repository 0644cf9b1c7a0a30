package main

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/expr"
	"github.com/fit32/fit32/lm"
)

func Example() {
	fmt.Println(followScene(48))
	// Output:
	// followed a synthetic patch through 30 frames to within 0.02 pixels; its gain ended at 0.71
	// <nil>
}

func TestAPatchIsFollowedPartlyOutOfTheFrameWithoutAllocating(t *testing.T) {
	const side, left = 40, sceneWidth - 40
	tracker, err := newTracker(expr.Grid[uint8]{Cells: render(0), Width: sceneWidth, Height: sceneHeight}, left, 100, side)
	require.NoError(t, err)
	var pixels []uint8
	for frame := 1; frame <= 6; frame++ {
		pixels = render(frame)
		require.Equal(t, lm.Converged, tracker.track(pixels).Status)
	}
	// By then the scene has turned by 0.06, grown by 2.4% and moved 8.8 pixels to the right, which takes 12 columns out.
	require.InDelta(t, 160+8.807+1.024*(0.9982*139.5+0.06*0.5), tracker.centre[0], 0.1)
	require.Zero(t, testing.AllocsPerRun(3, func() { tracker.track(pixels) }))
}

func TestStreams(t *testing.T) {
	video := slices.Concat(render(0), render(1))
	var out bytes.Buffer
	require.NoError(t, followStream(bytes.NewReader(video), &out, "320x240", "", 48))
	require.Contains(t, out.String(), "frame 1: converged at [161.0")
	require.ErrorContains(t, followStream(bytes.NewReader(video[:100000]), io.Discard, "320x240", "", 48), "reading frame 1")
	require.ErrorContains(t, followStream(bytes.NewReader(video), io.Discard, "320x240", "300,0", 48), "must lie within 320x240")
	require.ErrorContains(t, followStream(bytes.NewReader(video), io.Discard, "320", "", 48), "-size")
}
