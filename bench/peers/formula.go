package main

import (
	"context"
	"fmt"
)

var formulaComparison = comparison{
	name: "expr", title: "Models written as formulas", programs: []string{"ellipse", "skinned", "skinned-example"},
	method: "Package expr beside Ceres in float64 with DENSE_SCHUR. On the ellipse Ceres has an analytic Jacobian. " +
		"On the mesh it has automatic derivatives, with the skeleton and the vertices computed once a pass, and both end at the same RMS.",
	heats: formulaHeats,
	check: func(h heat) error {
		if h.label != skinnedLabel {
			return nil // each program checks its own ellipse
		}
		return h.sameMinimum()
	},
}

const skinnedPoints, skinnedLabel = "2000", "skinned mesh, 2000 points"

func formulaHeats(r *rig) (heats []heat) {
	for _, size := range r.sizes["ellipse-expr"] {
		heats = append(heats, heat{"ellipse, " + size + " points", r.fit32("fit32", "ellipse-expr", size, 1), []*entrant{r.peer("Ceres", "ellipse", "ellipse", size, "1e10")}})
	}
	example := newEntrant("fit32", nil, func(ctx context.Context, _ string) (sample, error) {
		return readSample(r.pinned(ctx, 1, "skinned-example", "-points", skinnedPoints, "-time", fmt.Sprint(max(r.duration, 1))))
	})
	return append(heats, heat{skinnedLabel, example, []*entrant{r.peer("Ceres", "skinned", "skinned", skinnedPoints, "DENSE_SCHUR")}})
}
