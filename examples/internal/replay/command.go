package replay

import (
	"bufio"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// An Example is an estimator, and the recordings that it takes.
type Example struct {
	Files []File
	// State names the entries of the newest state, joined by commas.
	State string
	// Generate simulates a recording, with a table for each of Files. It is the same every time.
	Generate func() []*Table
	// Start checks a recording, and makes an estimator that solves for window states in each step.
	Start func(tables []*Table, window int) (*Run, error)
}

const (
	// DefaultWindow is how many states a step solves for.
	DefaultWindow = 10
	// A camera's prior ties all the window's poses together, and by default holds 512 parameters.
	maxWindow = 80
)

type options struct {
	window, steps, repeat int
	wantsJSON, wantsTrack bool
}

// Main runs the example as a command. Flags of its own must be declared first.
func (e Example) Main() {
	var o options
	flag.IntVar(&o.window, "window", DefaultWindow, "solve for the last `N` states in each step")
	flag.IntVar(&o.steps, "steps", 0, "stop after `N` steps (default: all)")
	flag.IntVar(&o.repeat, "repeat", 1, "play the recording `N` times, and keep each step's least time")
	flag.BoolVar(&o.wantsJSON, "json", false, "print the summary as JSON")
	flag.BoolVar(&o.wantsTrack, "track", false, "print each step's newest state and standard deviations as CSV, in place of the summary")
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "Usage: %s [flags] [FOLDER | FILE...]\n\nWith no files, it runs on generated data. The files and their columns are:\n\n", filepath.Base(os.Args[0]))
		for _, f := range e.Files {
			fmt.Fprintf(os.Stderr, "  %-15s%s\n", f.Name, f.Columns)
		}
		fmt.Fprintln(os.Stderr)
		flag.PrintDefaults()
	}
	flag.Parse()
	log.SetFlags(0)
	if flag.NArg() == 0 {
		log.Print("no files given: running on generated data")
	}
	out := bufio.NewWriter(os.Stdout)
	if err := errors.Join(e.run(out, o, flag.Args()), out.Flush()); err != nil {
		log.Fatal(err)
	}
}

func (e Example) run(out io.Writer, o options, paths []string) error {
	switch {
	case o.window < 2 || o.window > maxWindow:
		return fmt.Errorf("-window must be from 2 to %d", maxWindow)
	case o.steps < 0 || o.repeat < 1:
		return errors.New("-steps and -repeat must be at least 1")
	case o.wantsJSON && o.wantsTrack:
		return errors.New("give -json or -track, not both")
	case o.steps == 0:
		o.steps = math.MaxInt
	}
	tables, err := e.Load(paths...)
	if err != nil {
		return err
	}
	var run *Run
	var track []Point
	for range o.repeat {
		before := track
		if run, err = e.Start(tables, o.window); err != nil {
			return err
		} else if track, err = run.Play(o.steps); err != nil {
			return err
		}
		for k, p := range before {
			track[k].Took = min(track[k].Took, p.Took)
		}
	}
	if o.wantsTrack {
		e.writeTrack(out, track, run.Origin)
		return nil
	}
	return writeSummary(out, append(run.Judge(track), timeFigures(track)...), o.wantsJSON)
}

// Load reads a recording from a folder, or from its files. Those that do not have
// their usual names must be in their place in Files. With no path, it generates one.
func (e Example) Load(paths ...string) (tables []*Table, err error) {
	if len(paths) == 0 {
		return e.Generate(), nil
	}
	var names []string
	for _, f := range e.Files {
		names = append(names, f.Name)
	}
	if at := slices.IndexFunc(paths, func(path string) bool { return strings.HasPrefix(path, "-") }); at >= 0 {
		return nil, fmt.Errorf("put %s before the files", paths[at])
	} else if info, err := os.Stat(paths[0]); err != nil {
		return nil, err
	} else if info.IsDir() && len(paths) == 1 {
		folder := paths[0]
		paths = nil
		for _, name := range names {
			paths = append(paths, filepath.Join(folder, name))
		}
	} else if len(paths) != len(names) {
		return nil, fmt.Errorf("give %s, or their folder", strings.Join(names, " and "))
	}
	for k, f := range e.Files {
		if at := slices.IndexFunc(paths, func(path string) bool { return filepath.Base(path) == f.Name }); at >= 0 {
			k = at
		}
		table, err := f.Read(paths[k])
		if err != nil {
			return nil, err
		}
		tables = append(tables, table)
	}
	return tables, nil
}

func (e Example) writeTrack(out io.Writer, track []Point, origin []float64) {
	fmt.Fprintf(out, "step,%s,sigma_%s\n", e.State, strings.ReplaceAll(e.State, ",", ",sigma_"))
	for k, p := range track {
		fmt.Fprint(out, k)
		for j, value := range p.State {
			if j < len(origin) {
				value += origin[j]
			}
			fmt.Fprintf(out, ",%.6f", value)
		}
		for _, sigma := range p.Sigma {
			fmt.Fprintf(out, ",%.3g", sigma)
		}
		fmt.Fprintln(out)
	}
}

// writeSummary leaves out a figure that is not finite, such as an error with no truth to measure it by.
func writeSummary(out io.Writer, figures []Figure, asJSON bool) error {
	values := map[string]float64{}
	for _, f := range figures {
		if math.IsNaN(f.Value) || math.IsInf(f.Value, 0) {
			continue
		} else if values[f.Key] = f.Value; asJSON {
			continue
		}
		if f.Value == math.Trunc(f.Value) {
			fmt.Fprintf(out, "%-44s%.0f\n", f.Label, f.Value)
		} else {
			fmt.Fprintf(out, "%-44s%.5g\n", f.Label, f.Value)
		}
	}
	if asJSON {
		return json.NewEncoder(out).Encode(values)
	}
	return nil
}
