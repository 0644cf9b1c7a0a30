package ellipse

import (
	"encoding/csv"
	"fmt"
	"image"
	"image/jpeg"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fit32/fit32/internal/testkit"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The pictures and labels are from the GitHub repository shreyaskorde16/Eye-pupil-segmentation.
// Neighbouring pictures are often alike, so the half that was held out is every other run of ten.
func TestColdStartsOnRecordedStills(t *testing.T) {
	folder := testkit.LongData(t, "pupil/stills")
	labels, err := os.ReadFile(filepath.Join(folder, "labels.csv"))
	require.NoError(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(labels))).ReadAll()
	require.NoError(t, err)
	var pictures, found, ok, wrong [2]int
	for i, row := range rows[1:] {
		var x, y, radius float32
		_, err := fmt.Sscan(strings.Join(row[1:], " "), &x, &y, &radius)
		require.NoError(t, err)
		frame := readGrayJPEG(t, filepath.Join(folder, row[0]))
		got := newTestTracker(t, frame.Rect.Dx(), frame.Rect.Dy(), TrackerOptions{}).Track(frame)

		half, off, size := i/10%2, sqrt((got.CX-x)*(got.CX-x)+(got.CY-y)*(got.CY-y)), sqrt(got.A*got.B)/radius
		rightSize := size > 1/1.5 && size < 1.5
		pictures[half]++
		if rightSize && off < 5 {
			found[half]++
		}
		if got.Status == OK {
			if ok[half]++; !rightSize || off >= radius {
				wrong[half]++
			}
		}
	}
	for half, name := range []string{"used in development", "held out"} {
		t.Logf("%s: of %d pictures, %d found, %d ok, %d ok but wrong", name, pictures[half], found[half], ok[half], wrong[half])
	}
	assert.GreaterOrEqual(t, 100*(found[0]+found[1]), 85*len(rows[1:]))
	assert.LessOrEqual(t, 100*(wrong[0]+wrong[1]), len(rows[1:]))
}

func readGrayJPEG(t *testing.T, name string) *image.Gray {
	file, err := os.Open(name)
	require.NoError(t, err)
	defer file.Close()
	picture, err := jpeg.Decode(file)
	require.NoError(t, err)
	require.IsType(t, &image.Gray{}, picture, name)
	return picture.(*image.Gray)
}
