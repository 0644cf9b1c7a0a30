package mtx_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"github.com/fit32/fit32/formats/mtx"
	"github.com/stretchr/testify/require"
)

const banner = "%%MatrixMarket matrix "

func Example() {
	fmt.Println(mtx.Read(strings.NewReader(banner+"coordinate real symmetric\n2 2 1\n2 1 0.5\n"), nil))
	// Output: &{2 2 [1 0] [0 1] [0.5 0.5]} <nil>
}

func read(text string) (*mtx.Matrix, error) { return mtx.Read(strings.NewReader(text), nil) }

func zipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	w.Write([]byte(text))
	w.Close()
	return b.String()
}

func TestEveryForm(t *testing.T) {
	var written strings.Builder
	full := mtx.Matrix{Rows: 2, Cols: 2, Row: []int{0, 1, 0, 1}, Col: []int{0, 0, 1, 1}, Value: []float64{1, 2, 3, 4}}
	require.NoError(t, full.Write(&written))
	require.Contains(t, written.String(), "array")
	for text, want := range map[string][2][2]float64{
		written.String():                                                                    {{1, 3}, {2, 4}},
		zipped(written.String()):                                                            {{1, 3}, {2, 4}},
		banner + "array integer symmetric\n2 2\n1\n2\n3":                                    {{1, 2}, {2, 3}},
		banner + "array real skew-symmetric\n2 2\n5\n":                                      {{0, -5}, {5, 0}},
		banner + "coordinate pattern symmetric\n2 2 2\n1 2\n2 2\n":                          {{0, 1}, {1, 1}},
		banner + "coordinate real general\n% a comment\n\n2 2 3\n1 2 1D1\n1 2 .5\n2 1 -1\n": {{0, 10.5}, {-1, 0}},
		"\ufeff%%matrixmarket MATRIX Coordinate Real General\r\n 2\t2 1 \r\n2 2 +3 % x\r\n": {{0, 0}, {0, 3}},
	} {
		m, err := read(text)
		require.NoError(t, err)
		var got [2][2]float64
		for k, value := range m.Value {
			got[m.Row[k]][m.Col[k]] += value
		}
		require.Equal(t, want, got, text)
	}
}

func TestCoordinatesReadBack(t *testing.T) {
	want := &mtx.Matrix{Rows: 2, Cols: 1, Row: []int{1, 0}, Col: []int{0, 0}, Value: []float64{1.0 / 3, -1e-300}}
	var written strings.Builder
	require.NoError(t, want.Write(&written))
	got, err := read(written.String())
	require.NoError(t, err)
	require.Equal(t, want, got)
}

func TestErrorsNameTheLine(t *testing.T) {
	const general = banner + "coordinate real general\n"
	long := zipped(general + "2 2 9000\n" + strings.Repeat("1 1 0.5\n", 9000))
	for text, want := range map[string]string{
		"":                                           "line 1: the file is empty",
		"1,2,3\n":                                    "line 1: a Matrix Market file starts like",
		banner + "coordinate complex general":        `line 1: the field "complex"`,
		general:                                      "ends before its size line",
		general + "2 2\n":                            "line 2: the size line must give rows, columns, entries",
		general + "2 -2 1\n":                         "line 2: the number of columns",
		general + "2 2 99999999999\n":                "to the limit of",
		general + "2 2 2\n1 1 1\n":                   "line 3: the file ends after 1 of the 2 entries that line 2 declares",
		general + "2 2 1\n1 1 1\n2 2 1\n":            "line 4: there are more entries",
		general + "2 2 1\n%\n0 1 1\n":                "line 4: the row index",
		general + "2 2 1\n1 3 1\n":                   "line 3: the column index",
		general + "2 2 1\n1 1\n":                     "line 3: an entry here is",
		general + "2 2 1\n1 1 1,5\n":                 `line 3: the value "1,5"`,
		general + "2 2 1\n1 1 nan\n":                 `line 3: the value "nan"`,
		general + strings.Repeat("1", 2<<20):         "line 2: the line is longer",
		long[:len(long)-20]:                          "the compressed file is cut short",
		banner + "array real symmetric\n2 3\n":       "line 2: a symmetric matrix must be square",
		banner + "array real general\n99999 99999\n": "line 2: the array has 9999800001 entries",
		banner + "array integer general\n1 1\n0.5\n": "line 3: the value \"0.5\" is not whole",
		banner + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n": "line 4: a symmetric file holds one triangle",
	} {
		_, err := read(text)
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, err, "line ")
	}
}

func FuzzRead(f *testing.F) {
	f.Add(banner + "coordinate real general\n2 2 1\n1 1 1\n")
	f.Add(banner + "array real skew-symmetric\n3 3\n1\n2\n3\n")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := read(text)
		for k := 0; err == nil && k < len(m.Value); k++ {
			require.True(t, m.Row[k] >= 0 && m.Row[k] < m.Rows && m.Col[k] >= 0 && m.Col[k] < m.Cols)
		}
	})
}
