package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"strings"

	"github.com/fit32/fit32/tracking/graph"
)

var graphComparison = comparison{
	name: "graph", title: "Pose graphs", programs: []string{"graph"}, heats: graphHeats, check: sameCost,
	method: "Here planning and symbolic analysis are timed. fit32 runs once in a new process; Ceres, in float64 with automatic derivatives, at least twice. " +
		"fit32 and the usual Ceres keep their defaults. The tuned Ceres has fit32's tolerance, and the first trust region that suits the file best among those that end within 0.1% of the usual one's cost or of fit32's. " +
		"Ceres starts from the file's poses, and may end in a worse minimum. " +
		"Ceres confirms that the cost of fit32's result is at most 0.1% above its own.",
}

// equalCosts is the ratio up to which two solves count as having found one minimum.
const equalCosts = 1.001

func graphHeats(r *rig) (heats []heat) {
	libraries := []string{"SUITE_SPARSE", "EIGEN_SPARSE"}
	var tunings []string
	for _, radius := range []string{"1e16", "1e12", "1e8", "1e4"} {
		for _, library := range libraries {
			tunings = append(tunings, library+" "+radius)
		}
	}
	for i, s := range r.graphs {
		// Ceres reads the start as fit32 writes it, with every vertex.
		start := r.path(fmt.Sprintf("graph%d.g2o", i))
		ours := newEntrant("fit32", nil, func(ctx context.Context, _ string) (sample, error) {
			return r.solveGraph(ctx, s.source, start)
		})
		usual := newEntrant("Ceres, usual", libraries, func(ctx context.Context, library string) (sample, error) {
			return r.ceresGraph(ctx, start, library)
		})
		tuned := newEntrant("Ceres, tuned", tunings, func(ctx context.Context, tuning string) (sample, error) {
			result, err := r.ceresGraph(ctx, start, fmt.Sprint(tuning, " ", graph.DefaultTolerance))
			if min(costRatio(result, ours.best), costRatio(result, usual.best)) > equalCosts {
				result.Seconds = math.Inf(1)
			}
			return result, err
		})
		heats = append(heats, heat{s.name, ours, []*entrant{usual, tuned}})
	}
	return heats
}

func (r *rig) ceresGraph(ctx context.Context, path, setting string) (sample, error) {
	return readSample(r.pinned(ctx, 1, "graph", append([]string{path, fmt.Sprint(r.duration.Seconds())}, strings.Fields(setting)...)...))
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
	result, err := r.ceresGraph(ctx, solved, "cost")
	result.Seconds, result.Iterations = last.Seconds, last.Iteration
	return result, err
}

func costRatio(a, b sample) float64 { return math.Pow(a.RMS/b.RMS, 2) }

func sameCost(h heat) error {
	for _, rival := range h.rivals {
		if ratio := costRatio(h.ours.best, rival.best); !(ratio <= equalCosts) {
			return fmt.Errorf("on %s, fit32 ends at %.4f times the cost of %s", h.label, ratio, rival.label)
		}
	}
	return nil
}
