package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
)

//go:embed cpp
var sources embed.FS

const debianPackages = "g++ libceres-dev libeigen3-dev libopenblas-dev libsuitesparse-dev"

var goPrograms = map[string]string{
	"fit32":           "github.com/fit32/fit32/cmd/fit32",
	"probe":           "github.com/fit32/fit32/bench/peers/probe",
	"align-example":   "github.com/fit32/fit32/examples/align",
	"kitti-example":   "github.com/fit32/fit32/examples/kitti",
	"woods-example":   "github.com/fit32/fit32/examples/woods",
	"skinned-example": "github.com/fit32/fit32/examples/skinned",
}

// Eigen objects pass into Debian's Ceres, which is built for an alignment of 16 bytes.
const ceresFlags = "-DEIGEN_MAX_ALIGN_BYTES=16 -lceres -lglog"

var extraFlags = map[string]string{
	"dense":    "-lopenblas",
	"sparse":   "-lspqr -lcholmod",
	"ellipse":  ceresFlags,
	"bundle":   ceresFlags,
	"skinned":  ceresFlags,
	"everyday": ceresFlags,
	"align":    ceresFlags,
	"graph":    ceresFlags,
	"stereo":   ceresFlags,
}

// compilerFlags gives the peers the instruction set of fit32's kernels.
func compilerFlags(program string) []string {
	instructions := "-mavx2 -mfma"
	if runtime.GOARCH == "arm64" {
		instructions = "-mcpu=native"
	}
	return strings.Fields("-std=c++17 -O3 -DNDEBUG -I/usr/include/eigen3 -I/usr/include/suitesparse " + instructions + " " + extraFlags[program])
}

// build makes the programs in the rig's folder, two at a time: g++ takes most of a gigabyte for Ceres.
func (r *rig) build(ctx context.Context, programs []string) error {
	if err := os.MkdirAll(r.folder, 0o755); err != nil {
		return err
	}
	programs = slices.Compact(slices.Sorted(slices.Values(programs)))
	errs, slots := make([]error, len(programs)), make(chan struct{}, 2)
	var all sync.WaitGroup
	for i, program := range programs {
		all.Go(func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			if path, isGo := goPrograms[program]; isGo {
				_, errs[i] = output(exec.CommandContext(ctx, "go", "build", "-o", r.path(program), path))
			} else {
				errs[i] = r.compile(ctx, program)
			}
		})
	}
	all.Wait()
	return errors.Join(errs...)
}

// compile builds a C++ peer, unless it was last built from the same text and flags.
func (r *rig) compile(ctx context.Context, program string) error {
	header, _ := sources.ReadFile("cpp/peer.h")
	source, err := sources.ReadFile("cpp/" + program + ".cc")
	if err != nil {
		return err
	}
	source = bytes.Replace(source, []byte(`#include "peer.h"`), bytes.Replace(header, []byte("#pragma once"), nil, 1), 1)
	flags, stampPath := compilerFlags(program), r.path(program+".stamp")
	stamp := fmt.Appendf(nil, "%x %s\n", sha256.Sum256(source), flags)
	if old, _ := os.ReadFile(stampPath); bytes.Equal(old, stamp) {
		if _, err := os.Stat(r.path(program)); err == nil {
			return nil
		}
	}
	r.notef("compiling %s.cc", program)
	compiler := exec.CommandContext(ctx, "g++", append([]string{"-o", r.path(program), "-x", "c++", "-"}, flags...)...)
	compiler.Stdin = bytes.NewReader(source)
	if _, err := output(compiler); err != nil {
		return fmt.Errorf("%w\nThe peers need: apt-get install %s", err, debianPackages)
	}
	return os.WriteFile(stampPath, stamp, 0o644)
}

func (r *rig) path(name string) string { return filepath.Join(r.folder, name) }

// output runs a command, and puts its messages in the error if it fails.
func output(command *exec.Cmd) ([]byte, error) {
	var messages bytes.Buffer
	command.Stderr = &messages
	text, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", command, err, bytes.TrimSpace(messages.Bytes()))
	}
	return text, nil
}

// peerVersions names the installed peers, where dpkg knows them.
func peerVersions(ctx context.Context) string {
	args := append([]string{"-W", "-f", "${Package} ${Version}, "}, strings.Fields(debianPackages)...)
	text, _ := exec.CommandContext(ctx, "dpkg-query", args...).Output()
	return strings.TrimSuffix(string(text), ", ")
}
