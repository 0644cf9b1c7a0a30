package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"os/exec"
	"path"
	"slices"
	"strings"
)

// boards are the cores that a whole call is estimated on. The Neoverse N1 stands for the Cortex-A76.
var boards = []struct {
	core, name string
	gigahertz  float64
}{{"cortex-a53", "Raspberry Pi 3", 1.2}, {"cortex-a72", "Raspberry Pi 4", 1.5}, {"neoverse-n1", "Raspberry Pi 5", 2.4}}

// estimateCall counts the instructions of each call of a function, with all that it calls, and
// multiplies them by the cycles an instruction that llvm-mca gives for a sample of them.
func estimateCall(ctx context.Context, out io.Writer, function string, command []string) error {
	mca, err := findLLVM("llvm-mca")
	if err != nil {
		return err
	}
	t, err := record(ctx, function, command)
	if err != nil {
		return err
	}
	regions, err := spell(ctx, t.stretches)
	if err != nil {
		return err
	}
	sampled := len(slices.Concat(regions...))
	calls := slices.Sorted(slices.Values(t.calls))
	fmt.Fprintf(out, "%d calls, of %d instructions at the median. Estimates, with all data in L1 and every branch predicted:\n\n", len(calls), calls[len(calls)/2])
	fmt.Fprintln(out, "| millions of cycles (ms) | median | 99th percentile | longest |\n|---|---|---|---|")
	shares := map[string]float64{}
	for i, board := range boards {
		cycles, err := runModel(ctx, mca, board.core, regions, 1)
		if err != nil {
			return err
		}
		var total float64
		for _, n := range cycles {
			total += n
		}
		fmt.Fprintf(out, "| %s, %.1f GHz (%s) |", board.core, board.gigahertz, board.name)
		for _, instructions := range []int{calls[len(calls)/2], calls[len(calls)*99/100], calls[len(calls)-1]} {
			millions := float64(instructions) * total / float64(sampled) / 1e6
			fmt.Fprintf(out, " %.3g (%.3g) |", millions, millions/board.gigahertz)
		}
		fmt.Fprintln(out)
		for k := 0; i == 0 && k < len(cycles); k++ {
			for _, executed := range t.stretches[k] {
				shares[path.Base(executed.function)] += cycles[k] / total / float64(len(t.stretches[k]))
			}
		}
	}
	writeProfile(out, shares)
	return nil
}

func writeProfile(out io.Writer, shares map[string]float64) {
	const leastShare = 0.01
	fmt.Fprintf(out, "\nShares of the cycles on the %s:\n", boards[0].core)
	largestFirst := func(a, b string) int { return cmp.Or(cmp.Compare(shares[b], shares[a]), cmp.Compare(a, b)) }
	for _, function := range slices.SortedFunc(maps.Keys(shares), largestFirst) {
		if shares[function] >= leastShare {
			fmt.Fprintf(out, "%6.1f%% %s\n", 100*shares[function], function)
		}
	}
}

// spell turns stretches of machine words into assembly that llvm-mca reads.
func spell(ctx context.Context, stretches [][]instruction) ([][]string, error) {
	mc, err := findLLVM("llvm-mc")
	if err != nil {
		return nil, err
	}
	var encoded strings.Builder
	all := slices.Concat(stretches...)
	for _, i := range all {
		fmt.Fprintln(&encoded, byte(i.word), byte(i.word>>8), byte(i.word>>16), byte(i.word>>24))
	}
	disassembler := exec.CommandContext(ctx, mc, "-triple=aarch64", "--disassemble")
	disassembler.Stdin = strings.NewReader(encoded.String())
	listing, err := output(disassembler)
	if err != nil {
		return nil, err
	}
	// The model charges a call for an unknown callee. Here the callee's instructions follow, so it is a jump.
	asJumps := strings.NewReplacer("\tbl\t", "\tb\t", "\tblr\t", "\tbr\t")
	code := slices.DeleteFunc(strings.Split(asJumps.Replace(listing), "\n"), func(line string) bool {
		line = strings.TrimSpace(line)
		return line == "" || line[0] == '.' || line[0] == '/'
	})
	if len(code) != len(all) {
		return nil, fmt.Errorf("%s read %d of %d instructions", mc, len(code), len(all))
	}
	regions := make([][]string, len(stretches))
	for i, stretch := range stretches {
		regions[i], code = code[:len(stretch)], code[len(stretch):]
	}
	return regions, nil
}
