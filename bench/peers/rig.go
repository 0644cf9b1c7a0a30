package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"
)

// A rig builds the programs and runs them under equal conditions.
type rig struct {
	folder   string
	cores    []string      // one core runs on the first, two on the first two
	duration time.Duration // for which one process repeats its problem
	rounds   int
	scenes   []*scene
	graphs   []*scene
	woods    string // a recording's folder, or empty
	kitti    string // a file of sightings, or empty
	messages io.Writer

	cpu   string
	sizes map[string][]string // the usual ones, by the name of fit32's benchmark
}

// A sample is what one process measured.
type sample struct {
	Seconds    float64 `json:"seconds"`
	Iterations int     `json:"iterations"`
	RMS        float64 `json:"rms"`
	GFLOPS     float64 `json:"gflops"`
	peakBytes  int64
}

func (r *rig) notef(format string, args ...any) { fmt.Fprintf(r.messages, format+"\n", args...) }

// pinned returns a command that may use the given number of cores.
func (r *rig) pinned(ctx context.Context, cores int, program string, args ...string) *exec.Cmd {
	command := exec.CommandContext(ctx, "taskset", append([]string{"-c", strings.Join(r.cores[:cores], ","), r.path(program)}, args...)...)
	command.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1",
		// Otherwise glibc returns large blocks to the kernel, and the peers' times include page faults.
		"MALLOC_TRIM_THRESHOLD_=2000000000", "MALLOC_MMAP_MAX_=0")
	if runtime.GOARCH == "amd64" {
		command.Env = append(command.Env, "OPENBLAS_CORETYPE=Haswell")
	}
	return command
}

func readSample(command *exec.Cmd) (s sample, err error) {
	text, err := output(command)
	if err != nil {
		return s, err
	}
	if err := json.Unmarshal(text, &s); err != nil || !(s.Seconds > 0) {
		return s, fmt.Errorf("%s printed no time: %q", command, text)
	}
	return s, nil
}

// readSuite learns the CPU's name and the usual sizes from one quick pass of "fit32 bench".
func (r *rig) readSuite(ctx context.Context) error {
	text, err := output(r.pinned(ctx, 1, "fit32", "bench", "--json", "--time", "0"))
	if err != nil {
		return err
	}
	r.sizes = map[string][]string{}
	for line := range bytes.Lines(text) {
		var result struct{ Name, Size, CPU string }
		if err := json.Unmarshal(line, &result); err != nil {
			return fmt.Errorf("fit32 bench printed %q: %w", line, err)
		}
		if result.Name == "machine" {
			r.cpu = result.CPU
		} else {
			r.sizes[result.Name] = append(r.sizes[result.Name], result.Size)
		}
	}
	return nil
}

// fit32 is "fit32 bench NAME SIZE".
func (r *rig) fit32(label, name, size string, workers int) *entrant {
	return newEntrant(label, nil, func(ctx context.Context, _ string) (sample, error) {
		return readSample(r.pinned(ctx, workers, "fit32", "bench", "--json", "--time", r.duration.String(), "--workers", fmt.Sprint(workers), name, size))
	})
}

// peer is a program that follows cpp/peer.h.
func (r *rig) peer(label, program, name, size string, settings ...string) *entrant {
	return newEntrant(label, settings, func(ctx context.Context, setting string) (sample, error) {
		return readSample(r.pinned(ctx, 1, program, name, setting, size, fmt.Sprint(r.duration.Seconds())))
	})
}
