// Neon estimates speed on ARM without a board, by llvm-mca's models of the common cores: that of each
// inner loop of the NEON kernels, or of a whole call in any arm64 program, which it runs under qemu.
// docs/arm.md says how far to trust them.
//
//	apt-get install llvm-19 qemu-user
//	go run ./bench/neon
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const usage = `Usage: go run ./bench/neon [flags] [KERNEL ...]
       go run ./bench/neon --call FUNCTION PROGRAM [ARGUMENT ...]

Prints llvm-mca's estimate for each NEON inner loop, or for those of the kernels named, such as ApplyBlock.
With --call, runs an arm64 program and estimates the calls of one function, with a profile.`

func main() {
	log.SetFlags(0)
	log.SetPrefix("neon: ")
	if err := run(context.Background(), os.Stdout, os.Args[1:]); err != nil && !errors.Is(err, flag.ErrHelp) {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, args []string) error {
	flags := flag.NewFlagSet("neon", flag.ContinueOnError)
	showCode := flags.Bool("code", false, "print the loops' instructions instead, as input for llvm-mca")
	call := flags.String("call", "", "the end of the `FUNCTION`'s name, such as 'ellipse.(*Tracker).Track'")
	flags.Usage = func() {
		fmt.Fprintf(flags.Output(), "%s\n\n", usage)
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	if *call != "" && flags.NArg() == 0 {
		return errors.New("--call needs an arm64 program to run, after the function's name")
	}
	if *call != "" {
		return estimateCall(ctx, out, *call, flags.Args())
	}
	listing, err := disassemble(ctx)
	if err != nil {
		return err
	}
	loops, err := choose(findLoops(listing), flags.Args())
	if err != nil {
		return err
	}
	if *showCode {
		fmt.Fprintln(out, "top:")
		for _, l := range loops {
			fmt.Fprintf(out, "# LLVM-MCA-BEGIN %v\n%s\n# LLVM-MCA-END\n", l, strings.Join(l.code, "\n"))
		}
		return nil
	}
	mca, err := findLLVM("llvm-mca")
	if err != nil {
		return err
	}
	estimates, err := estimateAll(ctx, mca, append(loops, peakLoop()))
	if err != nil {
		return err
	}
	peak, estimates := estimates[len(loops)], estimates[:len(loops)]
	if whole, found := wholeUpdate(loops, estimates); found {
		estimates = slices.Insert(estimates, 0, whole)
	}
	fmt.Fprintf(out, "Estimates by %s, in flops a cycle and as a share of the model's peak, with all data in L1.\n\n", filepath.Base(mca))
	writeTable(out, peak, estimates)
	return nil
}

// choose keeps the loops of the given kernels, or of all if none is given, and each distinct loop once.
func choose(loops []loop, kernels []string) (chosen []loop, err error) {
	for _, kernel := range kernels {
		if !slices.ContainsFunc(loops, func(l loop) bool { return l.kernel == kernel }) {
			return nil, fmt.Errorf("the binary has no kernel %q", kernel)
		}
	}
	for _, l := range loops {
		repeated := slices.ContainsFunc(chosen, func(earlier loop) bool { return earlier.String() == l.String() })
		if !repeated && (len(kernels) == 0 || slices.Contains(kernels, l.kernel)) {
			chosen = append(chosen, l)
		}
	}
	return chosen, nil
}

func estimateAll(ctx context.Context, mca string, loops []loop) ([]estimate, error) {
	estimates := make([]estimate, len(loops))
	for i, l := range loops {
		estimates[i] = estimate{name: l.String(), flops: float64(l.flops())}
	}
	for _, c := range cores {
		cycles, err := modelCycles(ctx, mca, c, loops)
		if err != nil {
			return nil, err
		}
		for i := range estimates {
			estimates[i].cycles = append(estimates[i].cycles, cycles[i])
		}
	}
	return estimates, nil
}
