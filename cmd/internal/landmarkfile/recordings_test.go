package landmarkfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Any row of a recording may be a file's first, and must then show where its label is and how its values are ordered.
func TestEachRecordedRowShowsItsArrangement(t *testing.T) {
	data := testkit.LongData(t, "hand-landmarks")
	for name, dims := range map[string]int{"world-3d.csv": 3, "image-2d.dat": 2} {
		text, err := os.ReadFile(filepath.Join(data, name))
		require.NoError(t, err)
		wrong, judged := map[string]int{}, 0
		for line := range strings.Lines(string(text)) {
			row := strings.Fields(strings.ReplaceAll(line, ",", " "))
			var planar []string
			for i := range row {
				planar = append(planar, row[i%landmarkCount*dims+i/landmarkCount])
			}
			plain := arrangement{hands: 1, stride: dims}
			after, transposed := plain, plain
			after.start, transposed.planar = 1, true
			for kind, c := range map[string]struct {
				fields []string
				want   arrangement
			}{
				"plain": {row, plain}, "planar": {planar, transposed},
				"0 first": {append([]string{"0"}, row...), after}, "0 last": {append(row[:len(row):len(row)], "0"), plain},
				"time first": {append([]string{"0.033"}, row...), after}, "300 first": {append([]string{"300"}, row...), after},
			} {
				if got, ok := bestArrangement(arrangements(len(c.fields)), c.fields, ','); ok {
					if judged++; got != c.want {
						wrong[kind]++
					}
				}
			}
		}
		t.Log(name, judged, "judged")
		assert.Greater(t, judged, 1000)
		assert.Empty(t, wrong, name)
	}
}
