package main

import (
	"bytes"
	"encoding/binary"
	"image"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/tracking/synthetic"
	"github.com/stretchr/testify/require"
)

// An allocationCounter counts the frames of output for which something was allocated.
type allocationCounter struct {
	stats             runtime.MemStats
	lines, allocating int
}

func (c *allocationCounter) Write(line []byte) (int, error) {
	before := c.stats.Mallocs
	runtime.ReadMemStats(&c.stats)
	if c.lines++; c.stats.Mallocs > before {
		c.allocating++
	}
	return len(line), nil
}

func TestNothingIsAllocatedFromPipeToJSON(t *testing.T) {
	if testing.Short() {
		t.Skip("tracks, which is slow under emulation")
	}
	const frames = 30
	eye := image.NewGray(image.Rect(0, 0, synthetic.EyeWidth, synthetic.EyeHeight))
	synthetic.RenderEye(eye, 0)
	pixels, _ := new(synthetic.Hand).Frame(0)
	depth, err := binary.Append(nil, binary.LittleEndian, pixels)
	require.NoError(t, err)
	for line, frame := range map[string][]byte{
		"ellipse --raw gray8": eye.Pix,
		"ellipse --raw gray8 --roi 0,0,60,240 --roi 60,0,260,240": eye.Pix,
		"hand --fov 67 --raw z16":                                 depth,
	} {
		var out allocationCounter
		streams := cli.Streams{In: bytes.NewReader(bytes.Repeat(frame, frames)), Out: &out, Err: io.Discard}
		require.Zero(t, program.Execute(t.Context(), streams, strings.Fields(line+" --size 320x240 --json -")))
		require.Equal(t, frames, out.lines)
		// The first frames size the line's buffer, and the runtime's own work can intrude on others.
		require.Less(t, out.allocating, frames/2, line)
	}
}
