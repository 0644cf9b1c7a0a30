package main

import (
	"os"
	"strings"
	"testing"

	"github.com/fit32/fit32/cmd/internal/cli"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The inputs are not even valid, as the refusal comes before they are read.
func TestNoOutputOverwritesAnInputOrAnother(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"in", "b"} {
		require.NoError(t, os.WriteFile(name, []byte("precious"), 0o644))
	}
	for _, line := range []string{
		"curve --model a*x --plot ./in in",
		"lstsq in b --out ./in", "lstsq in b --out ./b", "lstsq in b --svg ./in", "lstsq in b --out x --svg ./x",
		"bundle in --ply ./in", "bundle in --plot ./in", "bundle in --out x --ply ./x",
		"graph in --plot ./in", "graph in --out x --plot ./x",
	} {
		status, _, messages := execute(t, "", strings.Fields(line)...)
		assert.Equal(t, cli.ExitUsage, status, line)
		assert.Contains(t, messages, "would overwrite", line)
	}
	files, err := os.ReadDir(".")
	require.NoError(t, err)
	require.Len(t, files, 2)
	for _, file := range files {
		text, _ := os.ReadFile(file.Name())
		assert.Equal(t, "precious", string(text))
	}
}
