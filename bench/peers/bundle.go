package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A scene is a BAL problem or a pose graph.
type scene struct {
	name, source string
	plain        string  // the same problem as plain text, which both sides read
	target       float64 // the cost to reach
}

func newScene(path string) *scene {
	name, _, _ := strings.Cut(filepath.Base(path), ".")
	return &scene{name: name, source: path}
}

// prepareScenes unpacks each file, and has Ceres find its minimum.
func (r *rig) prepareScenes(ctx context.Context) error {
	for i, s := range r.scenes {
		s.plain = r.path(fmt.Sprintf("scene%d.txt", i))
		if _, err := output(r.pinned(ctx, 1, "fit32", "bundle", "--iterations", "0", "--out", s.plain, "--", s.source)); err != nil {
			return err
		}
		last, err := follow(r.pinned(ctx, 1, "bundle", s.plain, "analytic", "DENSE_SCHUR"), func(progress) bool { return false })
		if err != nil {
			return err
		}
		s.target = 1.001 * last.Cost
		r.notef("%s: the minimum is %.1f", s.name, last.Cost)
	}
	return nil
}

// progress is a line of "fit32 bundle --json".
type progress struct {
	Iteration     int
	Cost, Seconds float64
}

// follow runs a solver until it ends or enough says so, and returns its last line.
func follow(command *exec.Cmd, enough func(progress) bool) (last progress, err error) {
	var messages bytes.Buffer
	command.Stderr = &messages
	pipe, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return last, err
	}
	for lines := json.NewDecoder(pipe); ; {
		if err = lines.Decode(&last); err != nil || enough(last) {
			break
		}
	}
	if err == io.EOF {
		err = command.Wait()
	} else {
		_ = command.Process.Kill() // it may have ended by itself
		_ = command.Wait()
	}
	if err != nil {
		return last, fmt.Errorf("%s: %w\n%s", command, err, bytes.TrimSpace(messages.Bytes()))
	}
	return last, nil
}

// timeToTarget gives up after limit seconds. A solver that falls short gets an infinite time.
func (s *scene) timeToTarget(command *exec.Cmd, limit float64) (sample, error) {
	// Memory counts here, so the allocator keeps its defaults.
	command.Env = slices.DeleteFunc(command.Env, func(variable string) bool { return strings.HasPrefix(variable, "MALLOC_") })
	last, err := follow(command, func(p progress) bool { return p.Cost <= s.target || p.Seconds > limit })
	if err != nil || last.Cost > s.target {
		return sample{Seconds: math.Inf(1)}, err
	}
	return sample{Seconds: last.Seconds, Iterations: last.Iteration, peakBytes: peakBytes(command.ProcessState)}, nil
}

// ceresBundle takes settings that are a linear solver and, optionally, the radius of the first trust region and "inner".
func (r *rig) ceresBundle(label string, s *scene, derivatives string, settings ...string) (e *entrant) {
	e = newEntrant(label, settings, func(ctx context.Context, setting string) (sample, error) {
		args := append([]string{s.plain, derivatives}, strings.Fields(setting)...)
		return s.timeToTarget(r.pinned(ctx, 1, "bundle", args...), hopeless*e.best.Seconds)
	})
	return e
}

func (r *rig) fit32Bundle(label string, s *scene, method string, workers int) *entrant {
	confirmed := false
	return newEntrant(label, nil, func(ctx context.Context, _ string) (sample, error) {
		solve := func(more ...string) *exec.Cmd {
			return r.pinned(ctx, workers, "fit32", append([]string{"bundle", "--json", "--method", method, "--workers", fmt.Sprint(workers), s.plain}, more...)...)
		}
		result, err := s.timeToTarget(solve(), math.Inf(1))
		if err != nil || confirmed || math.IsInf(result.Seconds, 1) {
			return result, err
		}
		confirmed = true
		solved := r.path("solved.txt")
		defer os.Remove(solved)
		if _, err := output(solve("--iterations", fmt.Sprint(result.Iterations), "--out", solved)); err != nil {
			return result, err
		}
		start, err := follow(r.pinned(ctx, 1, "bundle", solved, "autodiff", "DENSE_SCHUR"), func(progress) bool { return true })
		// The slack is for fit32's cost being summed in float32.
		if err == nil && !(start.Cost <= s.target*(1+1e-5)) {
			err = fmt.Errorf("%s: Ceres finds a cost of %g in the result of %s, short of %g", s.name, start.Cost, method, s.target)
		}
		return result, err
	})
}
