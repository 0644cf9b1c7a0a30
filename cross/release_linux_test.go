package cross

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/tracking/hand"
)

// The first release saved these from the synthetic hand.
var releaseProfiles = []string{"testdata/first-release/from-depth.json", "testdata/first-release/from-landmarks.json"}

var releaseCommands = flag.String("record", "", "`folder` of a release's commands, from which to record the answers of the test that -run names")

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func (o outcome) facts(t *testing.T) []string {
	facts := []string{fmt.Sprint("exit=", o.status)}
	if o.out != "" {
		facts = append(facts, "prints")
	}
	return append(facts, jsonKeys(t, o.out)...)
}

func TestFirstReleaseCommandLines(t *testing.T) { replay(t, "testdata/first-release/commands.txt") }

// This record has what commit 38b400a added to the first.
func TestSecondReleaseCommandLines(t *testing.T) { replay(t, "testdata/second-release/commands.txt") }

// replay runs a record. It has a command line after each "$ ", and on the next line its exit status, whether it printed anything, and its JSON keys.
func replay(t *testing.T, releaseRecord string) {
	onlyInCI(t)
	s := shell{folder: writeSamples(t), path: *releaseCommands}
	if s.path == "" {
		s.path = buildCommands(t)
	}
	for _, path := range releaseProfiles {
		writeFile(t, s.folder, filepath.Base(path), readFile(t, path))
	}
	var record string
	for _, entry := range strings.Split("\n"+readFile(t, releaseRecord), "\n$ ")[1:] {
		line, recorded, _ := strings.Cut(entry, "\n")
		got := s.run(t, line)
		record += fmt.Sprintf("$ %s\n%s\n", line, strings.Join(got.facts(t), " "))
		if *releaseCommands == "" {
			require.NotEmpty(t, recorded, line)
			assert.Subset(t, got.facts(t), strings.Fields(recorded), "%s\n%s", line, got.messages)
		}
	}
	if *releaseCommands != "" {
		writeFile(t, filepath.Dir(releaseRecord), filepath.Base(releaseRecord), record)
	}
}

func TestFirstReleaseProfilesOpenWhole(t *testing.T) {
	for _, path := range releaseProfiles {
		saved := []byte(readFile(t, path))
		var profile hand.Profile
		require.NoError(t, json.Unmarshal(saved, &profile))
		again, err := json.Marshal(profile)
		require.NoError(t, err)
		var before, after map[string]any
		require.NoError(t, json.Unmarshal(saved, &before))
		require.NoError(t, json.Unmarshal(again, &after))
		delete(before, "version")
		assert.Subset(t, after, before, path)
	}
}
