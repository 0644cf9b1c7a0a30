package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/fit32/fit32/cmd/internal/graphwindow"
)

// playWindow prints each pose as it is known when it is the newest.
func (j *graphJob) playWindow() error {
	input, err := j.streams.Open(j.ctx, j.input)
	if err != nil {
		return err
	}
	defer input.Close()
	j.name = input.Name
	options := graphwindow.Options{
		Size: j.window, IsLive: input.Live, Reading: j.reading, Solver: j.solverOptions(),
		Warn: func(warning string) { j.warn([]string{warning}) },
	}
	options.Solver.Loss, options.Solver.MaxBytes = j.loss, int(min(j.maxMemory, math.MaxInt))
	options.Solver.Tolerance = max(options.Solver.Tolerance, math.SmallestNonzeroFloat32)
	var line []byte
	totals, err := graphwindow.Play(j.ctx, input, options, func(e *graphwindow.Estimate) error {
		line = appendEstimate(line[:0], e, j.json)
		j.report.write(line)
		return j.report.err
	})
	if totals.Poses > 0 && !cli.IsClosedPipe(err) {
		fmt.Fprintf(j.streams.Err, "%s: %d poses, %d edges; %d edges reach behind the window of %d, and were left out\n", j.name, totals.Poses, totals.Edges, totals.Behind, j.window)
	}
	switch {
	case totals.Poses > 0 && errors.Is(err, context.Canceled):
		return nil
	case err != nil:
		return j.explain(err)
	case totals.Unused > 0:
		j.warn([]string{fmt.Sprintf("%d more edges were not used: they came after the last pose, found no room, or join points that were never in the window together", totals.Unused)})
	}
	return nil
}

func appendEstimate(line []byte, e *graphwindow.Estimate, isJSON bool) []byte {
	if !isJSON {
		return fmt.Appendf(line, "vertex %-6d pose %.4f  sigma %.3g  %s\n", e.ID, e.Pose, e.Sigma, e.Status)
	}
	line = fmt.Appendf(line, `{"vertex":%d,"status":%q,"pose":[`, e.ID, e.Status)
	for _, c := range e.Pose {
		line = append(strconv.AppendFloat(line, c, 'f', -1, 64), ',')
	}
	line = append(line[:len(line)-1], `],"sigma":[`...)
	for _, sigma := range e.Sigma {
		if sigma <= math.MaxFloat32 {
			line = append(strconv.AppendFloat(line, float64(sigma), 'g', -1, 32), ',')
		} else {
			line = append(line, "null,"...)
		}
	}
	return fmt.Appendf(line[:len(line)-1], `],"behind":%d,"seconds":%.6f}`+"\n", e.Behind, e.Took.Seconds())
}
