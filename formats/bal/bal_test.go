package bal

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

const sample = `1 2 2
0 1 -3.5 4e1
0 0 1 2
0.1 0.2 0.3 1 2 -30 500 1e-7 1e-13
1 2 3
4 5 6.123456789012345
`

// sampleBzip2 is sample through bzip2, which Go can only read.
const sampleBzip2 = "QlpoOTFBWSZTWXEvHfIAABlZAAAQQAN/4AIAIABQpgAASqeymgNEm5rI3lJD4nYIndl7RDqDWyW2y/sPsEmH23woK+hMovsmroUcxXfcMfi7kinChIOJeO+Q"

func read(t *testing.T, text string) *Problem {
	p, err := Read(strings.NewReader(text), nil)
	require.NoError(t, err)
	return p
}

func gzipped(text string) string {
	var b strings.Builder
	w := gzip.NewWriter(&b)
	io.WriteString(w, text)
	w.Close()
	return b.String()
}

func bzipped() string {
	data, _ := base64.StdEncoding.DecodeString(sampleBzip2)
	return string(data)
}

func TestReadsEveryEncoding(t *testing.T) {
	want := &Problem{
		Cameras:      []Camera{{Vector{0.1, 0.2, 0.3}, Vector{1, 2, -30}, 500, 1e-7, 1e-13}},
		Points:       []Vector{{1, 2, 3}, {4, 5, 6.123456789012345}},
		Observations: []Observation{{0, 1, -3.5, 40}, {0, 0, 1, 2}},
	}
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample)
	require.NoError(t, err)
	for name, text := range map[string]string{
		"plain": sample, "gzip": gzipped(sample), "bzip2": bzipped(), "utf16": utf16,
		"windows": "\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n"), "no last newline": strings.TrimSpace(sample),
	} {
		assert.Equal(t, want, read(t, text), name)
	}
}

func TestErrorsNameCauseAndPlace(t *testing.T) {
	edit := func(from, to string) string { return strings.Replace(sample, from, to, 1) }
	for text, want := range map[string]string{
		"":                           "line 1 (the header): the file ends early",
		"ply\n":                      `want the number of cameras, found "ply"`,
		"1 -2 2":                     `want the number of points, found "-2"`,
		"1 1 99999999999999999999":   "more than the limit of 80000000",
		"1 1 80000000\n0 0 1 1\n":    "line 3 (observation 2 of 80000000): the file ends early",
		sample[:len(sample)-20]:      "(point 2 of 2): the file ends early",
		sample + "7\n":               "line 7 (after the last point)",
		edit("0 1 -3.5", "0 2 0"):    "line 2 (observation 1 of 2): point index 2 is out of range",
		edit("0 0 1", "-1 0 1"):      "line 3 (observation 2 of 2): camera index -1 is out of range",
		edit("0 0 1", "0.5 0 1"):     `want a camera index, found "0.5"`,
		edit("500", "nan"):           "line 4 (camera 1 of 1): nan is not finite",
		edit("500", "1e39"):          "1e39 is not finite",
		edit("-3.5", "-3,5"):         `"-3,5" is not a number`,
		strings.Repeat("7", 200):     "is not a number",
		gzipped(sample)[:40]:         "truncated",
		bzipped()[:40]:               "cut short",
		strings.Repeat(" ", 1<<20+1): "blanks in a row",
	} {
		_, err := Read(strings.NewReader(text), nil)
		assert.ErrorContains(t, err, want)
	}
}

func TestHeaderCanBeRefused(t *testing.T) {
	refusal := errors.New("too large")
	_, err := Read(strings.NewReader("3 4 5 unread"), func(h Header) error {
		assert.Equal(t, Header{3, 4, 5}, h)
		return refusal
	})
	assert.ErrorIs(t, err, refusal)
}

// pixel projects a point in float64, as the format defines it.
func pixel(c Camera, point Vector, distortion Distortion) []float64 {
	p := rotate(c.Rotation, point).plus(c.Translation)
	x, y := -p[0]/p[2], -p[1]/p[2]
	r2 := (x*x + y*y) * distortion.radiusUnit(c.Focal)
	scale := c.Focal * (1 + c.K1*r2 + c.K2*r2*r2)
	return []float64{scale * x, scale * y}
}

func TestSceneFarFromTheOriginKeepsItsPixels(t *testing.T) {
	for _, distortion := range []Distortion{Normalised, InPixels} {
		p := read(t, sample)
		shift := Vector{4e6, -5e5, 3e6}
		for i := range p.Points {
			p.Points[i] = p.Points[i].plus(shift)
		}
		camera := &p.Cameras[0]
		camera.Translation = camera.Translation.plus(rotate(camera.Rotation, shift).times(-1))

		scene := p.Scene(distortion)
		narrowPixel := func() []float64 {
			return pixel(widenCamera(scene.Cameras[0], Vector{}, Normalised), widen(scene.Points[0]), Normalised)
		}
		assert.InDeltaSlice(t, pixel(*camera, p.Points[0], distortion), narrowPixel(), 1e-4)

		untouched := p.Points[1]
		scene.Cameras[0].Focal *= 1.5
		scene.Cameras[0].Rotation[1] += 0.1
		scene.Points[0][0]++
		p.Update(scene, distortion)
		assert.InDeltaSlice(t, narrowPixel(), pixel(*camera, p.Points[0], distortion), 1e-4)
		assert.Equal(t, untouched, p.Points[1])
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{sample, gzipped(sample), bzipped(), "0 0 0"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := Read(bytes.NewReader(data), nil)
		if err != nil {
			return
		}
		assert.Len(t, p.Scene(InPixels).Points, len(p.Points))
		var text strings.Builder
		require.NoError(t, p.Write(&text))
		assert.Equal(t, p, read(t, text.String()))
	})
}

func Example() {
	p, err := Read(strings.NewReader("1 1 1\n0 0 12.5 -3\n0 0 0 0 0 -10 500 0 0\n0.25 -0.06 0\n"), nil)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return
	}
	fmt.Println(p.Cameras[0].Centre()[2], p.Points, p.Observations)
	// Output: 10 [[0.25 -0.06 0]] [{0 0 12.5 -3}]
}
