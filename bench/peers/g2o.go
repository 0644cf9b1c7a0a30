package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
)

var g2oComparison = comparison{
	name: "g2o", title: "Pose graphs beside g2o", heats: g2oHeats,
	method: "Time to within 0.1% of the cost at which fit32 ends. fit32 keeps its defaults, and its time includes planning and finding a start. " +
		"g2o has the fastest of its Gauss-Newton solvers, and its time is the sum that it prints, without its set-up or the cost after each step. " +
		"A graph on which it does not get there is left out.",
}

const g2oIterations = 30

func g2oHeats(r *rig) (heats []heat) {
	program, err := exec.LookPath("g2o")
	if err != nil {
		return nil
	}
	for i, s := range r.graphs {
		h, err := r.g2oHeat(context.Background(), program, s, r.path(fmt.Sprintf("graph%d.g2o", i)))
		if err != nil {
			r.notef("%s is left out: %v", s.name, err)
			continue
		}
		heats = append(heats, h)
	}
	return heats
}

// g2oHeat leaves the unsolved graph in start, with every vertex.
func (r *rig) g2oHeat(ctx context.Context, program string, s *scene, start string) (heat, error) {
	solve := func(ctx context.Context, enough func(progress) bool, more ...string) (progress, error) {
		return follow(r.pinned(ctx, 1, "fit32", append([]string{"graph", "--json", s.source}, more...)...), enough)
	}
	never := func(progress) bool { return false }
	if _, err := solve(ctx, never, "--iterations", "0", "--out", start); err != nil {
		return heat{}, err
	}
	least, err := solve(ctx, never)
	if err != nil {
		return heat{}, err
	}
	target := equalCosts * least.Cost
	iterations := g2oIterations
	theirs := func(ctx context.Context, solver string) (sample, error) {
		// On an error it has printed no iterations, which gives an infinite time.
		log, _ := exec.CommandContext(ctx, "taskset", "-c", r.cores[0], program, "-v", "-i", fmt.Sprint(iterations), "-solver", solver, start).CombinedOutput()
		return g2oTimeTo(string(log), target), nil
	}
	first, _ := theirs(ctx, "gn_var")
	if iterations = first.Iterations; iterations == 0 {
		return heat{}, fmt.Errorf("g2o does not reach a cost of %.6g in %d iterations", target, g2oIterations)
	}
	text, err := os.ReadFile(start)
	if err != nil {
		return heat{}, err
	}
	fixedSize := "gn_fix6_3"
	if strings.Contains(string(text), "VERTEX_SE2") {
		fixedSize = "gn_fix3_2"
	}
	ours := newEntrant("fit32", nil, func(ctx context.Context, _ string) (sample, error) {
		var reached progress
		_, err := solve(ctx, func(p progress) bool {
			if reached.Seconds == 0 && p.Cost <= target {
				reached = p
			}
			return false
		})
		return sample{Seconds: reached.Seconds, Iterations: reached.Iteration}, err
	})
	// Not every build has CHOLMOD.
	solvers := []string{"gn_var", fixedSize, "gn_var_eigen", "gn_var_cholmod", fixedSize + "_cholmod"}
	return heat{s.name, ours, []*entrant{newEntrant("g2o", solvers, theirs)}}, nil
}

var g2oLine = regexp.MustCompile(`iteration= (\d+)\s+chi2= (\S+)\s.*cumTime= (\S+)`)

// g2oTimeTo reads g2o's log up to the first iteration whose cost, which is half its chi2, is at most target.
func g2oTimeTo(log string, target float64) sample {
	for _, match := range g2oLine.FindAllStringSubmatch(log, -1) {
		iteration, _ := strconv.Atoi(match[1])
		seconds, _ := strconv.ParseFloat(match[3], 64)
		if chi2, err := strconv.ParseFloat(match[2], 64); err == nil && chi2/2 <= target {
			return sample{Seconds: seconds, Iterations: iteration + 1}
		}
	}
	return sample{Seconds: math.Inf(1)}
}
