package main

import (
	"context"
	"fmt"
	"math"
	"os"
)

var graphComparison = comparison{
	name: "graph", title: "Pose graphs", programs: []string{"graph"}, heats: graphHeats, check: sameCost,
	method: "Each solves with its defaults, and here planning and symbolic analysis are timed. fit32 runs once in a new process; Ceres, " +
		"in float64 with automatic derivatives, at least twice. Ceres confirms that the cost of fit32's result is at most 0.1% above its own.",
}

func graphHeats(r *rig) (heats []heat) {
	for i, s := range r.graphs {
		// Ceres reads the start as fit32 writes it, with every vertex.
		start := r.path(fmt.Sprintf("graph%d.g2o", i))
		ours := newEntrant("fit32", nil, func(ctx context.Context, _ string) (sample, error) {
			return r.solveGraph(ctx, s.source, start)
		})
		ceres := newEntrant("Ceres", []string{"SUITE_SPARSE", "EIGEN_SPARSE"}, func(ctx context.Context, library string) (sample, error) {
			return readSample(r.pinned(ctx, 1, "graph", start, library, fmt.Sprint(r.duration.Seconds())))
		})
		heats = append(heats, heat{s.name, ours, []*entrant{ceres}})
	}
	return heats
}

// solveGraph times fit32, has Ceres measure the result, and leaves the unsolved graph in start.
func (r *rig) solveGraph(ctx context.Context, source, start string) (sample, error) {
	solved := r.path("solved.g2o")
	defer os.Remove(solved)
	if _, err := output(r.pinned(ctx, 1, "fit32", "graph", "--iterations", "0", "--out", start, "--", source)); err != nil {
		return sample{}, err
	}
	last, err := follow(r.pinned(ctx, 1, "fit32", "graph", "--json", "--out", solved, "--", source), func(progress) bool { return false })
	if err != nil {
		return sample{}, err
	}
	result, err := readSample(r.pinned(ctx, 1, "graph", solved, "cost", "0"))
	result.Seconds, result.Iterations = last.Seconds, last.Iteration
	return result, err
}

func sameCost(h heat) error {
	if ratio := math.Pow(h.ours.best.RMS/h.rivals[0].best.RMS, 2); !(ratio <= 1.001) {
		return fmt.Errorf("on %s, fit32 ends at %.4f times Ceres' cost", h.label, ratio)
	}
	return nil
}
