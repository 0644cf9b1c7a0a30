package replay

import (
	"bytes"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// summer is an estimator whose state is the sum of a column so far, times a gain.
var summer = Example{
	Files: []File{{"gain.csv", "gain"}, {"terms.csv", "time,term"}},
	State: "sum",
	Generate: func() []*Table {
		return []*Table{{Rows: [][]float64{{1}}}, {Rows: [][]float64{{0, 1}, {1, 2}}}}
	},
	Start: func(tables []*Table, _ int) (*Run, error) {
		newest := NewNewest(1)
		newest.Covariance.Set(0, 0, 4)
		return &Run{
			Steps: len(tables[1].Rows), Newest: &newest, Origin: []float64{5e6},
			Step: func(k int) error {
				if newest.State[0] += float32(tables[0].Rows[0][0] * tables[1].Rows[k][1]); newest.State[0] < 0 {
					return errors.New("the sum is negative")
				}
				return nil
			},
			Judge: func(track []Point) []Figure {
				return []Figure{{"sum", "sum", track[len(track)-1].State[0]}, {"rms", "rms", math.NaN()}}
			},
		}, tables[1].RequireRising(0)
	},
}

func ExampleRun_Play() {
	run, err := summer.Start(summer.Generate(), DefaultWindow)
	if err != nil {
		log.Fatal(err)
	}
	track, err := run.Play(run.Steps)
	fmt.Println(track[1].State, track[1].Sigma, err)
	// Output: [3] [2] <nil>
}

func write(t *testing.T, folder, name, text string) string {
	path := filepath.Join(folder, name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	folder := t.TempDir()
	for _, text := range []string{
		"time,term\n0,1.5\n1,-2\n", "0,1.5\n1,-2", "\ufeffTime , Term\r\n0,1.5,\r\n\r\n,,\r\n1,−2\r\n", "term;time\n1,5;0\n-2;1\n",
		"A title\n\nnote,\"time\",term\n\"a, b\",0,\"1.5\"\n,1,-2e0\n", "# time  term\n 0 \t 1.5\n# a remark\n1 -2\n", "#stamp [ns],other name\n0,1.5\n1,-2\n",
	} {
		table, err := summer.Files[1].Read(write(t, folder, "terms.csv", text))
		require.NoError(t, err, text)
		require.Equal(t, [][]float64{{0, 1.5}, {1, -2}}, table.Rows, text)
	}
}

func TestBadTables(t *testing.T) {
	folder := t.TempDir()
	for text, want := range map[string]string{
		"":                          "there are no rows",
		"time,term\n":               "no rows below the header",
		"term,hour\n1,2\n":          `line 1: want a header with time, term, and found "term,hour"`,
		"1,2,3\n":                   "line 1: want a header",
		"time,term,time\n":          "two columns are named time",
		"time,term\n0,1\n1\n":       "line 3: the term is missing",
		"time,term\n0,1,5\n":        "line 2: there are 3 cells",
		"time,term\n0,nan\n":        `line 2: the term is "nan"`,
		"time,term\n#DIV/0!,1\n":    `line 2: the time is "#DIV/0!"`,
		"time,term\n0,1e39\n":       "not a finite number",
		"time,term\n1,1\n\n0.5,1\n": "terms.csv: line 4: the time is 0.5, and must be later",
		"time,term\n0,1\n1,-2\n":    "step 1: the sum is negative",
	} {
		write(t, folder, "gain.csv", "1")
		write(t, folder, "terms.csv", text)
		require.ErrorContains(t, summer.run(new(bytes.Buffer), options{window: 2, repeat: 1}, []string{folder}), want)
	}
}

func TestFilesAreFoundByNameOrByPlace(t *testing.T) {
	folder := t.TempDir()
	gain, terms, other := write(t, folder, "gain.csv", "gain\n2\n"), write(t, folder, "terms.csv", "0,1\n1,2\n"), write(t, folder, "other.txt", "0 1\n1 2\n")
	for _, paths := range [][]string{{folder}, {gain, terms}, {terms, gain}, {gain, other}} {
		var out strings.Builder
		require.NoError(t, summer.run(&out, options{window: 2, repeat: 2, wantsTrack: true}, paths))
		require.Equal(t, "step,sum,sigma_sum\n0,5000002.000000,2\n1,5000006.000000,2\n", out.String())
	}
	for want, paths := range map[string][]string{"give gain.csv and terms.csv": {gain}, "put -json before": {folder, "-json"}, "absent": {gain, "absent"}} {
		_, err := summer.Load(paths...)
		require.ErrorContains(t, err, want)
	}
}

func TestSummaryLeavesOutWhatIsUnknown(t *testing.T) {
	var out strings.Builder
	require.NoError(t, summer.run(&out, options{window: 2, repeat: 1, steps: 1, wantsJSON: true}, nil))
	require.Contains(t, out.String(), `"steps":1,"sum":1,`)
	require.NotContains(t, out.String(), "rms")
}
