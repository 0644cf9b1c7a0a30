package main

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
)

// A core is a name that LLVM knows, and the real core's peak in float32 flops a cycle.
// docs/arm.md gives the sources.
type core struct {
	name string
	peak float64
}

// LLVM 19 models the Cortex-A76 as a Cortex-A57. The Neoverse N1 is its close relative, and has a model of its own.
var cores = []core{{"cortex-a53", 8}, {"cortex-a55", 8}, {"cortex-a72", 8}, {"cortex-a76", 16}, {"neoverse-n1", 16}}

// findLLVM prefers the version that the documented figures come from.
func findLLVM(tool string) (string, error) {
	for _, suffix := range []string{"-19", "", "-22", "-21", "-20", "-18", "-17", "-16", "-15", "-14"} {
		if path, err := exec.LookPath(tool + suffix); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is missing: apt-get install llvm-19", tool)
}

func output(command *exec.Cmd) (string, error) {
	var messages bytes.Buffer
	command.Stderr = &messages
	text, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", command, err, bytes.TrimSpace(messages.Bytes()))
	}
	return string(text), nil
}

var totalCycles = regexp.MustCompile(`Total Cycles:\s+(\d+)`)

// runModel returns the cycles that a core's model takes for each region of code, run a number of times.
func runModel(ctx context.Context, mca, core string, regions [][]string, iterations int) ([]float64, error) {
	var source strings.Builder
	source.WriteString("top:\n")
	for _, code := range regions {
		fmt.Fprintf(&source, "# LLVM-MCA-BEGIN\n%s\n# LLVM-MCA-END\n", strings.Join(code, "\n"))
	}
	command := exec.CommandContext(ctx, mca, "-mtriple=aarch64", "-mcpu="+core, "-iterations="+strconv.Itoa(iterations), "-all-views=false", "-summary-view")
	command.Stdin = strings.NewReader(source.String())
	report, err := output(command)
	if err != nil {
		return nil, err
	}
	var cycles []float64
	for _, total := range totalCycles.FindAllStringSubmatch(report, -1) {
		n, _ := strconv.Atoi(total[1])
		cycles = append(cycles, float64(n))
	}
	if len(cycles) != len(regions) {
		return nil, fmt.Errorf("%s reported on %d of %d regions", mca, len(cycles), len(regions))
	}
	return cycles, nil
}

// modelCycles returns the cycles that a pass of each loop takes once the pipeline is full.
func modelCycles(ctx context.Context, mca string, c core, loops []loop) ([]float64, error) {
	var regions [][]string
	for _, l := range loops {
		regions = append(regions, l.code)
	}
	// The difference of a long run and a short one leaves out filling and draining.
	const passes = 50
	cycles := make([]float64, len(loops))
	for iterations, sign := range map[int]float64{passes: -1, 2 * passes: 1} {
		totals, err := runModel(ctx, mca, c.name, regions, iterations)
		if err != nil {
			return nil, err
		}
		for i, total := range totals {
			cycles[i] += sign * total / passes
		}
	}
	return cycles, nil
}
