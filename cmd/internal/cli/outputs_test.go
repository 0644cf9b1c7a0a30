//go:build unix

package cli

import (
	"os"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOutputsAreKnownByIdentity(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, folder := range []string{"frames/deep", "drawn", "linked"} {
		require.NoError(t, os.MkdirAll(folder, 0o777))
	}
	for _, file := range []string{"in", "old", "log", "frames/0.png", "frames/shape.json", "drawn/frame-1.png"} {
		require.NoError(t, os.WriteFile(file, []byte("1"), 0o666))
	}
	for link, target := range map[string]string{"soft": "in", "dangling": "new", "down": "frames/deep", "loop": "loop", "linked/frame-1.png": "../frames/0.png"} {
		require.NoError(t, os.Symlink(target, link))
	}
	require.NoError(t, os.Link("in", "hard"))
	in, err := os.Open("in")
	require.NoError(t, err)
	defer in.Close()
	log, err := os.OpenFile("log", os.O_WRONLY, 0)
	require.NoError(t, err)
	defer log.Close()

	file := func(path string) Output { return Output{Flag: "--out", Path: path} }
	folder := func(path string) Output {
		return Output{Flag: "--render", Path: path, Contents: regexp.MustCompile(`^frame-\d+\.png$`)}
	}
	const overwrites, holds, collide = "would overwrite the input", "holds the input", "need different files"
	for _, c := range []struct {
		input   string
		outputs []Output
		want    string
	}{
		{"in", []Output{file("./in")}, overwrites},
		{"in", []Output{file("soft")}, overwrites},
		{"soft", []Output{file("hard")}, overwrites},
		{"-", []Output{file("in")}, "standard input"},
		{"frames", []Output{file("down/../0.png")}, overwrites},
		{"frames", []Output{folder("frames/")}, holds},
		{"frames", []Output{folder("frames/new/..")}, holds},
		{"frames", []Output{folder("linked")}, holds},
		{"linked", []Output{file("frames/0.png")}, overwrites},
		{"drawn/frame-1.png", []Output{folder("drawn")}, holds},
		{"in", []Output{file("new"), file("./new")}, collide},
		{"in", []Output{file("new"), file("dangling")}, collide},
		{"in", []Output{file("frames/new"), file("down/../new")}, collide},
		{"in", []Output{file("new/frame-7.png"), folder("new")}, collide},
		{"in", []Output{file("-"), file("-")}, collide},
		{"in", []Output{file("-"), file("log")}, collide},
		{"in", []Output{file("log")}, "standard output goes to the same file"},
		{"in", []Output{{Flag: "--out", Path: "soft", Updates: "in"}, file("old"), file("new"), file("loop"), file("-"), file(""), file("")}, ""},
		{"frames", []Output{file("frames/shape.json"), folder("frames/deep"), folder("drawn"), file("drawn/shape.json")}, ""},
		{os.DevNull, []Output{file(os.DevNull)}, ""},
	} {
		err := Streams{In: in, Out: log}.CheckOutputs([]string{"", c.input}, c.outputs...)
		if c.want == "" {
			assert.NoError(t, err, "%v", c)
		} else {
			assert.ErrorContains(t, err, c.want, "%v", c)
		}
	}
}
