package main

import (
	"context"
	"fmt"
)

var everydayComparison = comparison{
	name: "everyday", title: "Everyday fits", programs: []string{"everyday"},
	method: "Noisy data and a rough start, until a step gains less than 1e-6 of the cost; all end within 0.01% of the same cost. fit32's models are formulas. " +
		"Ceres has automatic derivatives in float64. The Eigen loop is float32 Gauss-Newton on the normal equations, with an analytic Jacobian and no safeguard; on the ellipse it eliminates the angles.",
	heats: func(r *rig) (heats []heat) {
		for _, name := range []string{"pnp", "planes", "ellipse-noisy"} {
			for _, size := range r.sizes[name] {
				rivals := []*entrant{r.peer("Ceres", "everyday", name, size, "ceres"), r.peer("Eigen loop", "everyday", name, size, "eigen")}
				heats = append(heats, heat{name + " " + size, r.fit32("fit32", name, size, 1), rivals})
			}
		}
		return heats
	},
	check: func(h heat) error { return h.sameRMS(0.5e-4) },
}

var alignComparison = comparison{
	name: "align", title: "A patch followed through video", programs: []string{"align", "align-example"}, check: heat.sameMinimum,
	method: "examples/align beside Ceres' BiCubicInterpolator with automatic derivatives, by the patch's side. Ceres' setting is whether each pixel is a residual block, or the whole patch is one.",
	heats: func(r *rig) (heats []heat) {
		for _, side := range []string{"16", "48"} {
			example := newEntrant("fit32", nil, func(ctx context.Context, _ string) (sample, error) {
				return readSample(r.pinned(ctx, 1, "align-example", "-side", side, "-time", fmt.Sprint(max(r.duration, 1))))
			})
			heats = append(heats, heat{side + "x" + side, example, []*entrant{r.peer("Ceres", "align", "align", side, "pixels", "patch")}})
		}
		return heats
	},
}
