// Peers times fit32 beside Ceres, OpenBLAS, Eigen, SuiteSparseQR and gonum, on
// the same problems and one pinned core. It prints Markdown tables and draws the ratios.
//
// Run it from the repository, on Linux with AVX2 or on an arm64 board:
//
//	apt-get install g++ libceres-dev libeigen3-dev libopenblas-dev libsuitesparse-dev
//	go run ./bench/peers
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/fit32/fit32/f32"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("peers: ")
	if err := run(context.Background(), os.Stdout, os.Stderr, os.Args[1:]); err != nil && !errors.Is(err, flag.ErrHelp) {
		log.Fatal(err)
	}
}

func usage() string {
	text := "Usage: go run ./bench/peers [flags] [NAME ...]\n\nTimes fit32 beside its peers. With no name, runs every comparison.\n\n"
	for _, c := range comparisons {
		text += fmt.Sprintf("  %-10s%s\n", c.name, c.title)
	}
	return text + "\nThe peers need: apt-get install " + debianPackages
}

func run(ctx context.Context, out, messages io.Writer, args []string) error {
	r, flags := &rig{messages: messages}, flag.NewFlagSet("peers", flag.ContinueOnError)
	flags.StringVar(&r.folder, "build", "build/peers", "keep the programs in this `FOLDER`")
	flags.IntVar(&r.rounds, "rounds", 4, "give each program `N` turns, and keep its best")
	flags.DurationVar(&r.duration, "time", 50*time.Millisecond, "how long a turn repeats its problem")
	cores := flags.String("cores", strings.Join(allowedCores(), ","), "pin to the first of these `CORES`, and two workers to the first two")
	svg := flags.String("svg", "", "draw the ratios in this `FILE` (default: peers.svg beside the programs)")
	flags.Func("bal", "also adjust this BAL `FILE`; may be repeated", func(path string) error {
		r.scenes = append(r.scenes, newScene(path))
		_, err := os.Stat(path)
		return err
	})
	flags.Func("g2o", "also optimise this pose graph `FILE`; may be repeated", func(path string) error {
		r.graphs = append(r.graphs, newScene(path))
		_, err := os.Stat(path)
		return err
	})
	flags.StringVar(&r.woods, "woods", "", "play the recording in this `FOLDER` through examples/woods, in place of generated data")
	flags.StringVar(&r.kitti, "kitti", "", "also follow the stereo tracks in this `FILE`")
	flags.SetOutput(messages)
	flags.Usage = func() {
		fmt.Fprintf(messages, "%s\n\n", usage())
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	if r.rounds < 1 || r.duration < 0 {
		return errors.New("--rounds must be at least 1, and --time cannot be negative")
	}
	chosen, err := choose(flags.Args(), len(r.scenes) > 0)
	if err != nil {
		return err
	}
	if runtime.GOOS != "linux" || f32.Path() == "go" {
		return errors.New("the comparisons need Linux, on amd64 with AVX2 or on arm64")
	}
	r.cores = strings.Split(*cores, ",")
	if err := r.prepare(ctx, chosen); err != nil {
		return err
	}
	return r.report(ctx, out, chosen, cmp.Or(*svg, r.path("peers.svg")))
}

func choose(names []string, haveScenes bool) (chosen []comparison, err error) {
	if len(names) == 0 {
		return comparisons, nil
	}
	for _, name := range names {
		i := slices.IndexFunc(comparisons, func(c comparison) bool { return c.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no comparison %q\n\n%s", name, usage())
		}
		if name == "bundle" && !haveScenes {
			return nil, errors.New("bundle needs --bal FILE")
		}
		chosen = append(chosen, comparisons[i])
	}
	return chosen, nil
}

func (r *rig) prepare(ctx context.Context, chosen []comparison) error {
	if !slices.ContainsFunc(chosen, func(c comparison) bool { return c.usesScenes }) {
		r.scenes = nil
	}
	programs := []string{"fit32"}
	for _, c := range chosen {
		if !c.usesScenes || len(r.scenes) > 0 {
			programs = append(programs, c.programs...)
		}
	}
	if err := r.build(ctx, programs); err != nil {
		return err
	}
	if err := r.readSuite(ctx); err != nil {
		return err
	}
	return r.prepareScenes(ctx)
}

func (r *rig) report(ctx context.Context, out io.Writer, chosen []comparison, svgPath string) error {
	machine := fmt.Sprintf("%s, kernel path %s, best of %d rounds", r.cpu, f32.Path(), r.rounds)
	fmt.Fprintf(out, "%s. A ratio is the peer's time over fit32's. Set-up and symbolic analysis are not timed, but for pose graphs and sliding windows.\n%s, %s.\n", machine, runtime.Version(), peerVersions(ctx))
	fmt.Fprintln(out, "The peers' own code is compiled for fit32's instruction set, and OpenBLAS is held to it. Debian compiles the Ceres and SuiteSparse libraries for the baseline CPU.")
	var groups []group
	for _, c := range chosen {
		heats := c.heats(r)
		if len(heats) == 0 {
			r.notef("skipped %s: bundle needs --bal FILE, graph --g2o FILE, g2o that and the program g2o on the PATH, kitti --kitti FILE, and workers two cores", c.name)
			continue
		}
		if err := c.measure(ctx, heats, r.rounds); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		fmt.Fprintf(out, "\n### %s\n\n%s\n\n", c.title, c.method)
		if c.table != nil {
			c.table(out, heats)
		} else {
			writeTimes(out, heats)
			groups = append(groups, group{c.title + rivalNames(heats[0]), heats})
		}
	}
	if len(groups) == 0 {
		return nil
	}
	r.notef("drawing %s", svgPath)
	return os.WriteFile(svgPath, plot(machine, groups), 0o644)
}

func (c comparison) measure(ctx context.Context, heats []heat, rounds int) error {
	err := race(ctx, heats, rounds)
	for _, h := range heats {
		if err == nil && c.check != nil {
			err = c.check(h)
		}
	}
	return err
}

func rivalNames(h heat) string {
	var names []string
	for _, rival := range h.rivals {
		names = append(names, rival.label)
	}
	return " (" + strings.Join(names, "; ") + ")"
}
