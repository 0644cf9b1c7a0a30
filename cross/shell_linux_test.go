package cross

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/testkit"
)

// buildCommands returns a folder that holds both commands.
func buildCommands(t *testing.T) string {
	folder := t.TempDir()
	mustRun(t, "..", "go", "build", "-o", folder, "./cmd/...")
	return folder
}

// A shell runs command lines in a folder, with nothing on its PATH but another.
type shell struct {
	folder, path string
	env          []string
}

type outcome struct {
	status        int
	out, messages string
}

func (s shell) run(t *testing.T, line string) outcome {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	var out, messages strings.Builder
	command := exec.CommandContext(ctx, testkit.Tool(t, "bash"), "-c", line)
	command.Dir, command.Stdout, command.Stderr, command.WaitDelay = s.folder, &out, &messages, time.Second
	command.Env = slices.Concat(os.Environ(), s.env, []string{"PATH=" + s.path})
	if err := command.Run(); !errors.As(err, new(*exec.ExitError)) {
		require.NoError(t, err, line)
	}
	return outcome{command.ProcessState.ExitCode(), out.String(), messages.String()}
}

// jsonKeys returns the keys of the lines that are JSON objects, each with its type, as in "x:[number]".
func jsonKeys(t *testing.T, text string) []string {
	keys := map[string]bool{}
	for line := range strings.Lines(text) {
		if !strings.HasPrefix(line, "{") {
			continue
		}
		var object map[string]any
		require.NoError(t, json.Unmarshal([]byte(line), &object), line)
		for key, value := range object {
			keys[key+":"+jsonType(value)] = true
		}
	}
	return slices.Sorted(maps.Keys(keys))
}

func jsonType(value any) string {
	switch value := value.(type) {
	case float64:
		return "number"
	case map[string]any:
		return "object"
	case []any:
		if len(value) == 0 {
			return "[]"
		}
		return "[" + jsonType(value[0]) + "]"
	}
	return fmt.Sprintf("%T", value)
}
