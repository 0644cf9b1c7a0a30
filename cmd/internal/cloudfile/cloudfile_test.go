package cloudfile

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/textfile"
)

func Example() {
	const ply = "ply\nformat ascii 1.0\nelement vertex 1\nproperty uchar red\nproperty float x\nproperty float y\nproperty float z\nend_header\n255 1 2 3\n"
	if lines := textfile.NewReader(strings.NewReader(ply), 80); Starts(lines) {
		NewReader(lines, 3, nil).Next(func(p [3]float64) error {
			fmt.Println(p)
			return nil
		})
	}
	// Output: [1 2 3]
}

// readAll spells each cloud's points, then a bar, then any warning.
func readAll(text string) (got string, err error) {
	lines := textfile.NewReader(strings.NewReader(text), 1<<20)
	r := NewReader(lines, 3, func(format string, args ...any) { got += fmt.Sprintf(format, args...) })
	for count := 0; err == nil; got += "|" {
		err = r.Next(func(p [3]float64) error {
			if count++; count < 100 {
				got += fmt.Sprint(p)
			}
			return nil
		})
		if err == io.EOF {
			return got, nil
		}
	}
	return got, err
}

func pack(order binary.ByteOrder, values ...any) string {
	var data []byte
	for _, v := range values {
		data, _ = binary.Append(data, order, v)
	}
	return string(data)
}

const (
	xyz     = "property float x\nproperty float y\nproperty float z\n"
	faces   = "element face 1\nproperty list uchar int vertex_indices\n"
	pcdHead = "FIELDS rgb x y z _\nSIZE 4 4 8 2 1\nTYPE U F F I U\nCOUNT 1 1 1 1 3\nWIDTH 3\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nDATA "
)

func binaryPLY(name string, order binary.ByteOrder) string {
	return "ply\r\nformat " + name + " 1.0\r\ncomment caf\xe9\r\n" + faces +
		"element vertex 2\nproperty short z\nproperty uchar red\nproperty double x\nproperty float32 y\n" + faces + "end_header\r\n" +
		pack(order, uint8(3), []int32{0, 1, 0}, int16(-3), uint8(10), 1.5, float32(2), int16(6), uint8(13), 4.0, float32(5), uint8(1), int32(0))
}

func binaryPCD() string {
	point := func(x float32, y float64, z int16) string {
		return pack(binary.LittleEndian, uint32(10), x, y, z, [3]byte{})
	}
	return pcdHead + "binary\n" + point(1.5, 2, -3) + point(float32(math.NaN()), 0, 0) + point(4, 5, 6) + "\x00\x00\x00"
}

// compressedPCD has literals, a long copy of the colours, and a short one of the padding.
func compressedPCD() string {
	little := binary.LittleEndian
	packed := "\x00\x07\xe0\x02\x00" + "\x0b" + pack(little, []float32{1.5, float32(math.Inf(1)), 4}) +
		"\x1e" + pack(little, []float64{2, 0, 5}, []int16{-3, 0, 6}, uint8(0)) + "\xc0\x00"
	return pcdHead + "binary_compressed\n" + pack(little, uint32(len(packed)), uint32(63)) + packed
}

func TestEveryFormGivesTheSamePoints(t *testing.T) {
	const want = "[1.5 2 -3][4 5 6]|"
	joined := ""
	for _, text := range []string{
		"ply\nformat ascii 1.0\nelement vertex 2\n" + xyz + "property list uchar float weights\n" + faces + "end_header\n1.5 2 -3 1 0.5 \n\n4\t5\t6 0\n3 0 1 0\n",
		binaryPLY("binary_little_endian", binary.LittleEndian),
		binaryPLY("binary_big_endian", binary.BigEndian),
		pcdHead + "ascii\n4.2e-39 1.5 2 -3 0 0 0\n0 nan nan inf 0 0 0\n1 4 5 6 0 0 0\n",
		binaryPCD(),
		compressedPCD(),
	} {
		got, err := readAll(text)
		require.NoError(t, err, "%q", text)
		assert.Equal(t, want, got, "%q", text)
		joined += text + "# .PCD v0.7\nVERSION 0.7\n"
	}
	got, err := readAll(joined)
	require.NoError(t, err)
	assert.Equal(t, strings.Repeat(want, 6), got)
}

func TestWhatIsLeftOutIsMentioned(t *testing.T) {
	const one = "ply\nformat ascii 1.0\nelement vertex 1\n" + xyz
	for text, want := range map[string]string{
		one + "end_header\n1 2 3\n4 5 6\n":                      "the rest is ignored",
		one + faces + "end_header\n1 2 3\n":                     "what follows them is not",
		strings.Replace(binaryPCD(), "POINT 0", "POINT 0.5", 1): "VIEWPOINT is not applied",
	} {
		got, err := readAll(text)
		require.NoError(t, err)
		assert.Contains(t, got, want)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	const ascii, little = "ply\nformat ascii 1.0\n", "ply\nformat binary_little_endian 1.0\n"
	compressed := compressedPCD()
	for text, want := range map[string]string{
		ascii + "element vertex 2\n" + xyz + "end_header\n1 2 3\n":         "ends after 1 of the 2",
		ascii + "element vertex 1\n" + xyz + "end_header\n1 2\n":           "line 8: \"1 2\" does not have the values",
		ascii + "element vertex 1\n" + xyz + "end_header\n1 2 1e31\n":      "past the limit of 1e+30",
		ascii + "element vertex 1\nproperty float x\nend_header\n":         "no field named y",
		ascii + "element vertex 1\nproperty half x\n":                      "line 4: the property",
		ascii + "element vertex 99999999999\n":                             "limit of 2147483647",
		ascii + faces + "end_header\n":                                     "no element named vertex",
		ascii + "element vertex 1\n":                                       "ends before its header's end_header",
		ascii + strings.Repeat("comment\n", MaxHeaderLines):                "limits of 4096 lines",
		little + "element vertex 2000000000\n" + xyz + "end_header\n12345": "ends after 0 of the 2000000000",
		pcdHead + "zip\n": "ascii, binary or binary_compressed",
		"FIELDS x y z\nSIZE 4 4\nTYPE F F F\nDATA ascii\n":                   "an entry for the 3 FIELDS",
		compressed[:len(compressed)-1]:                                       "damaged or cut short",
		strings.Replace(compressed, "\xe0\x02\x00", "\xe0\x02\x09", 1):       "damaged or cut short",
		pcdHead + "binary_compressed\n" + "\x01\x00\x00\x00\xff\xff\xff\xff": "limit of 67108864 bytes",
	} {
		_, err := readAll(text)
		assert.ErrorContains(t, err, want, "%.80q", text)
	}
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{binaryPLY("binary_big_endian", binary.BigEndian), binaryPCD(), compressedPCD(), pcdHead + "ascii\n0 1 2 3 0 0 0\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, _ := readAll(text)
		require.NotRegexp(t, `^[^a-z]*(NaN|Inf)`, got)
	})
}
