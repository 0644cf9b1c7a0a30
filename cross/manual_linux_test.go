package cross

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/testkit"
)

// A block is an indented or fenced block of a page.
type block struct {
	language string
	file     string // from a comment above it, <!-- file NAME -->: the page's later commands find it under that name
	reader   string // from <!-- input of COMMAND -->: the command must take the block on standard input
	lines    []string
}

var (
	blockPattern = regexp.MustCompile("(?m)(?:^<!-- (?:file (\\S+)|input of (.+)) -->\n+|^\n|^<!-- from \\S+ -->\n)(?:```(\\w*)\n((?s:.*?))\n```|((?:    .*\n)*    .*))")
	// The first word of a shell command, after any variables.
	commandPattern = regexp.MustCompile(`^(\w+=\S+ +)*(handtrack-demo|fit32|go|make|ssh|ffmpeg|rpicam-vid|python3?|pip3?|wget|curl|source|sudo|apt-get|git|cd|cat|tar) `)
	continuation   = regexp.MustCompile(`(\||\\|&&) *$`)
	shownKey       = regexp.MustCompile(`"\w+":`)
)

func blocks(page string) (all []block) {
	for _, match := range blockPattern.FindAllStringSubmatch(page, -1) {
		b := block{file: match[1], reader: match[2], language: match[3], lines: strings.Split(match[4]+match[5], "\n")}
		for i := 0; match[5] != "" && i < len(b.lines); i++ {
			b.lines[i] = b.lines[i][4:]
		}
		all = append(all, b)
	}
	return all
}

// An example is a command, and the JSON keys of the output that is shown under it.
type example struct {
	command string
	keys    []string
}

// examples returns a block's commands. A block with none is a formula, data or Go.
func (b block) examples() (all []example) {
	if b.reader != "" {
		return []example{{command: b.reader + " <<<'" + strings.ReplaceAll(strings.Join(b.lines, "\n"), "'", `'\''`) + "'"}}
	}
	continued := false
	for _, line := range b.lines {
		switch last := len(all) - 1; {
		case continued:
			all[last].command += "\n" + line
		case b.language == "sh" || b.language == "" && commandPattern.MatchString(line+" "):
			all = append(all, example{command: line})
		case last >= 0 && strings.HasPrefix(line, `{"`):
			all[last].keys = append(all[last].keys, shownKey.FindAllString(line, -1)...)
		}
		continued = len(all) > 0 && continuation.MatchString(line)
	}
	return all
}

// sampleNames says which sample stands for a file that the manual names. The first row that fits counts.
var sampleNames = []struct{ command, name, sample string }{
	{"", `\.g2o$`, "square.g2o"},
	{"", `^problem.*\.(txt|bz2)$`, "problem.txt"},
	{"", `\.(avi|mp4)$`, "eye.avi"},
	{"", `\.mkv$`, "depth.mkv"},
	{"lstsq", `^A\w*\.`, "A.mtx"},
	{"lstsq", `^b\w*\.`, "b.mtx"},
	{"curve", `\.csv$`, "decay.csv"},
	{"--landmarks", `\.csv$`, "landmarks.csv"},
	{"--points", `\.(csv|ply|pcd)$`, "cloud.csv"},
	{"ellipse", `\.csv$`, "points.csv"},
	{"ellipse", `^FOLDER$`, "eye"},
	{"hand", `^FOLDER$`, "depth"},
}

// provideInputs links the files that a command names to samples, and returns a function that removes the links.
func provideInputs(t *testing.T, folder, command string) (remove func()) {
	var links []string
	words := strings.Fields(command)
	for i, word := range words {
		for _, row := range sampleNames {
			isOutput := i > 0 && words[i-1] == "--out"
			if isOutput || row.command != "" && !slices.Contains(words, row.command) || !regexp.MustCompile(row.name).MatchString(word) {
				continue
			}
			// A link fails to be made where the page or an earlier row has given the file.
			if link := filepath.Join(folder, word); os.Symlink(row.sample, link) == nil {
				links = append(links, link)
			}
		}
	}
	return func() {
		for _, link := range links {
			require.NoError(t, os.Remove(link))
		}
	}
}

func TestManualsCommandsRun(t *testing.T) {
	onlyInCI(t)
	checkout, err := filepath.Abs("..")
	require.NoError(t, err)
	// Nothing else is on the PATH, so that a new command in the manual fails here until it is given thought.
	programs := buildCommands(t)
	for _, name := range []string{"go", "ffmpeg", "grep", "cat", "head"} {
		require.NoError(t, os.Symlink(testkit.Tool(t, name), filepath.Join(programs, name)))
	}
	python := strings.TrimSpace(mustRun(t, ".", "python3", "-c", "import sys; print(sys.executable)"))
	env := []string{"BASH_ENV=" + filepath.Join(checkout, "cross/testdata/manual.bash"), "CHECKOUT=" + checkout, "PYTHON=" + python}
	placeholders := strings.NewReplacer("fx,fy,cx,cy", "240,240,159.5,119.5", "/path/to/clone", checkout)
	samples := writeSamples(t)
	mustRun(t, samples, "ffmpeg", "-v", "error", "-i", "eye/%d.png", "-vf", "crop=192:192", "eye.avi")
	mustRun(t, samples, "ffmpeg", "-v", "error", "-i", "depth/%d.png", "-c:v", "ffv1", "depth.mkv")

	pages, err := filepath.Glob("../docs/*.md")
	require.NoError(t, err)
	for _, page := range append(pages, "../README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			s := shell{folder: t.TempDir(), path: programs, env: env}
			require.NoError(t, os.CopyFS(s.folder, os.DirFS(samples)))
			for _, b := range blocks(readFile(t, page)) {
				if b.file != "" {
					writeFile(t, s.folder, b.file, strings.Join(b.lines, "\n")+"\n")
					continue
				}
				for _, e := range b.examples() {
					removeInputs := provideInputs(t, s.folder, e.command)
					got := s.run(t, placeholders.Replace(e.command))
					removeInputs()
					t.Log(e.command)
					assert.Zero(t, got.status, "%s\n%s", e.command, got.messages)
					assert.Subset(t, shownKey.FindAllString(got.out, -1), e.keys, e.command)
				}
			}
		})
	}
}

func TestBlocksAreFoundAndParted(t *testing.T) {
	const page = "Text\n\n    r = y - f(x)\n\n<!-- file a.csv -->\n\n    x,y\n    1,2\n\nRun\n\n" +
		"    ffmpeg -i a |\n        fit32 b\n    {\"x\":1}\n    go test\n\n```sh\nls\n```\n\n<!-- from a.go -->\n```go\ngo f()\n\n    go g()\n```\n"
	found := blocks(page)
	require.Len(t, found, 5)
	assert.Equal(t, block{file: "a.csv", lines: []string{"x,y", "1,2"}}, found[1])
	var examples []example
	for _, b := range found {
		examples = append(examples, b.examples()...)
	}
	assert.Equal(t, []example{{"ffmpeg -i a |\n    fit32 b", []string{`"x":`}}, {"go test", nil}, {"ls", nil}}, examples)
}
