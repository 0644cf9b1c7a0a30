package cross

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

const module = "github.com/fit32/fit32"

// mainJobs are what an installed pair of commands must do with the samples, and what they must then print.
var mainJobs = []struct{ line, want string }{
	{"handtrack-demo --frames 2", `2 frames \(2 ok`},
	{"handtrack-demo ellipse points.csv", `frame 1 +ok .* a 40 +b 25 `},
	{"handtrack-demo ellipse --json --render eye.gif eye", `"frame":2,"status":"ok"`},
	{"handtrack-demo hand --json --intrinsics 240,240,159.5,119.5 depth", `"frame":2,"status":"ok"`},
	{"handtrack-demo hand --json --landmarks landmarks.csv", `"frame":2,"status":"ok"`},
	{"fit32 lstsq A.mtx b.mtx", `residual +1.22474\n`},
	{"fit32 bundle --json --out solved.txt problem.txt", `"cost":[0-9.]+e-0?[4-9]`},
	{"fit32 curve --json --model a*exp(-k*t)+c --start a=1,k=1,c=1 decay.csv", `"status":"converged".*"k":0\.(499|500)`},
	{"fit32 graph --json --out solved.g2o square.g2o", `"cost":[0-9.]+e-(0?[6-9]|[1-9][0-9])`},
	{"fit32 graph --json --window 3 square.g2o", `"vertex":3,"status":"converged"`},
	{"handtrack-demo hand --json --hand both --intrinsics 240,240,159.5,119.5 depth", `"frame":2,.*"hand":"left"`},
	{"fit32 bench --json --time 0 pnp 20", `"allocs":0`},
	{"fit32 bench --json --time 0 qr 64x16", `"allocs":0`},
}

// runMainJobs runs the commands of a folder, far from the checkout, through an emulator if one is named.
func runMainJobs(t *testing.T, commands string, emulator ...string) {
	samples := writeSamples(t)
	for _, job := range mainJobs {
		words := strings.Fields(job.line)
		words[0] = filepath.Join(commands, words[0])
		words = slices.Concat(emulator, words)
		assert.Regexp(t, job.want, mustRun(t, samples, words[0], words[1:]...), job.line)
	}
}

// serveFromGit commits the working tree to a new repository, and has the go command fetch the module
// from there. Other modules come from those that this test has already downloaded.
func serveFromGit(t *testing.T) {
	repository := t.TempDir()
	mustRun(t, repository, "git", "init", "--bare", "--initial-branch=main")
	git := []string{"--git-dir", repository, "--work-tree", ".", "-c", "user.name=fit32", "-c", "user.email=", "-c", "commit.gpgsign=false"}
	mustRun(t, "..", "git", append(git, "add", "--all")...)
	mustRun(t, "..", "git", append(git, "commit", "--no-verify", "--message", "Snapshot")...)
	mustRun(t, "..", "go", "mod", "download")
	downloads := filepath.Join(strings.TrimSpace(mustRun(t, ".", "go", "env", "GOMODCACHE")), "cache", "download")
	for name, value := range map[string]string{
		"GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": "url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0": "https://" + module,
		"GIT_ALLOW_PROTOCOL": "file", "GOPRIVATE": module, "GONOPROXY": module, "GOPROXY": "file://" + downloads, "GOSUMDB": "off",
		"GOMODCACHE": t.TempDir(), "GOFLAGS": os.Getenv("GOFLAGS") + " -modcacherw",
	} {
		t.Setenv(name, value)
	}
}

const userProgram = `package main

import (
	"fmt"

	"github.com/fit32/fit32/lm"
)

func main() {
	parabola := func(x float32, p []float32) float32 { return p[0] * x * x }
	fit, err := lm.FitCurve(parabola, []float32{1, 2, 3}, []float32{2, 8, 18}, []float32{1}, lm.Options{})
	fmt.Printf("%.3f %v", fit.Params, err)
}
`

func TestInstallsFromAGitURL(t *testing.T) {
	onlyInCI(t)
	serveFromGit(t)
	folder := t.TempDir()
	t.Setenv("GOBIN", folder)
	mustRun(t, folder, "go", "install", module+"/cmd/...@main")
	runMainJobs(t, folder)

	writeFile(t, folder, "main.go", userProgram)
	mustRun(t, folder, "go", "mod", "init", "user")
	mustRun(t, folder, "go", "get", module+"/lm@main")
	assert.Equal(t, "[2.000] <nil>", mustRun(t, folder, "go", "run", "."))
}
