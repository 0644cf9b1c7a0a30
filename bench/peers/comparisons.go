package main

import "io"

// A comparison is one table of the report.
type comparison struct {
	name, title, method string
	programs            []string // to build, beside fit32
	heats               func(r *rig) []heat
	check               func(h heat) error              // if the programs' own checks are not enough
	table               func(w io.Writer, heats []heat) // if not a table of times
	usesScenes          bool
}

var comparisons = []comparison{
	{
		name: "qr", title: "Dense QR", programs: []string{"dense", "probe"},
		method: "Householder QR that keeps Q's reflectors. gonum has it in float64 only; the others use float32.",
		heats: onSizes("qr", func(r *rig, size string) []*entrant {
			return []*entrant{
				r.peer("OpenBLAS", "dense", "qr", size, "sgeqrf", "sgeqrt-4", "sgeqrt-8", "sgeqrt-16", "sgeqrt-32"),
				r.peer("Eigen", "dense", "qr", size, "eigen"),
				r.peer("gonum", "probe", "gonum", size),
			}
		}),
	},
	{
		name: "peak", title: "Share of the core's peak", programs: []string{"peak", "probe"}, table: writeShares,
		method: "The peak is a loop of independent FMAs. The update applies four reflectors to a matrix through f32.QR.ApplyQT, and counts 16 flops an entry.",
		heats:  peakHeats,
	},
	{
		name: "ellipse", title: "Ellipse with latent angles", programs: []string{"ellipse"},
		method: "Time to an RMS distance of 1e-5. Ceres: float64, analytic Jacobian, DENSE_SCHUR, a first trust region so wide that no step is wasted.",
		heats: onSizes("ellipse", func(r *rig, size string) []*entrant {
			return []*entrant{r.peer("Ceres", "ellipse", "ellipse", size, "1e10")}
		}),
	},
	formulaComparison,
	everydayComparison,
	alignComparison,
	sparse("angular", "Block-angular least squares"),
	sparse("banded", "Banded least squares"),
	{
		name: "curve", title: "Dense curve fit", programs: []string{"tiny"}, check: heat.sameMinimum,
		method: "Both end at the same RMS to 0.1%. TinySolver: float32 normal equations, vectorised analytic Jacobian, sizes fixed at compile time; its setting is the first trust region.",
		heats: onSizes("curve", func(r *rig, size string) []*entrant {
			return []*entrant{r.peer("TinySolver", "tiny", "curve", size, "1e2", "1e4", "1e8")}
		}),
	},
	{
		name: "bundle", title: "Bundle adjustment", programs: []string{"bundle"}, usesScenes: true, heats: bundleHeats,
		method: "Time to within 0.1% of Ceres' l2 minimum, and the process's peak memory. Ceres, in float64, confirms the cost of fit32's result. " +
			"fit32 and the usual Ceres, with automatic derivatives, keep their default damping. The tuned Ceres has analytic Jacobians, the first trust region that suits the file best, and inner iterations on the points if they help.",
	},
	graphComparison,
	g2oComparison,
	woodsComparison,
	kittiComparison,
	{
		name: "workers", title: "Two workers against one", programs: []string{"bundle"}, usesScenes: true, heats: workerHeats,
		method: "fit32 on two cores and on one. BAL files are timed as for bundle adjustment.",
	},
}

func sparse(name, title string) comparison {
	return comparison{
		name: name, title: title, programs: []string{"sparse"},
		method: "A factorization and a solve, by number of blocks. SuiteSparseQR has float64 only.",
		heats: onSizes(name, func(r *rig, size string) []*entrant {
			return []*entrant{r.peer("SuiteSparseQR", "sparse", name, size, "fixed", "colamd", "amd", "backslash")}
		}),
	}
}

// onSizes makes a heat for each usual size of one of fit32's benchmarks.
func onSizes(name string, rivals func(r *rig, size string) []*entrant) func(*rig) []heat {
	return func(r *rig) (heats []heat) {
		for _, size := range r.sizes[name] {
			heats = append(heats, heat{size, r.fit32("fit32", name, size, 1), rivals(r, size)})
		}
		return heats
	}
}

func peakHeats(r *rig) (heats []heat) {
	peak := []*entrant{r.peer("peak", "peak", "peak", "1")}
	for _, size := range []string{"128x24", "256x24", "512x12", "512x192"} {
		heats = append(heats, heat{"compact-WY update of " + size, r.peer("fit32", "probe", "update", size), peak})
	}
	for _, size := range r.sizes["qr"] {
		heats = append(heats, heat{"QR of " + size, r.fit32("fit32", "qr", size, 1), peak})
	}
	return heats
}

func bundleHeats(r *rig) (heats []heat) {
	for _, s := range r.scenes {
		rivals := []*entrant{
			r.ceresBundle("Ceres, tuned", s, "analytic", "DENSE_SCHUR 1e4", "DENSE_SCHUR 1e5", "DENSE_SCHUR 1e6", "SPARSE_SCHUR 1e4", "ITERATIVE_SCHUR 1e4",
				"DENSE_SCHUR 1e4 inner", "DENSE_SCHUR 1e5 inner", "DENSE_SCHUR 1e6 inner"),
			r.ceresBundle("Ceres, usual", s, "autodiff", "DENSE_SCHUR", "SPARSE_SCHUR", "ITERATIVE_SCHUR"),
		}
		for _, method := range []string{"qr", "qr-cholesky"} {
			heats = append(heats, heat{s.name + ", " + method, r.fit32Bundle("fit32", s, method, 1), rivals})
		}
	}
	return heats
}

func workerHeats(r *rig) []heat {
	const two, one, points = "two workers", "one worker", "100000"
	if len(r.cores) < 2 {
		return nil
	}
	heats := []heat{{"ellipse " + points, r.fit32(two, "ellipse", points, 2), []*entrant{r.fit32(one, "ellipse", points, 1)}}}
	for _, s := range r.scenes {
		heats = append(heats, heat{s.name + ", qr", r.fit32Bundle(two, s, "qr", 2), []*entrant{r.fit32Bundle(one, s, "qr", 1)}})
	}
	return heats
}
