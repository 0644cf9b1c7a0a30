package main

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"time"

	"github.com/fit32/fit32/cmd/internal/bench"
)

// plainGoGFLOPS times a benchmark without the assembly kernels. A process chooses its kernels once,
// as it starts, so this takes a second one, from which GODEBUG hides the CPU's vector instructions.
func plainGoGFLOPS(ctx context.Context, name, size string, duration time.Duration) (float64, error) {
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	command := exec.CommandContext(ctx, self, "bench", "--json", "--time", duration.String(), name, size)
	command.Env = append(os.Environ(), "GODEBUG=cpu.all=off")
	text, err := command.Output()
	if err != nil {
		return 0, err
	}
	var result bench.Result
	err = json.Unmarshal(text, &result)
	return result.GFLOPS, err
}
