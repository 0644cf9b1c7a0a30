package textfile

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func Example() {
	lines := NewReader(strings.NewReader("\ufeffone\r\ntwo\rthree"), 80)
	for line, err := lines.Next(); err == nil; line, err = lines.Next() {
		fmt.Println(line.Number, line.Text)
	}
	// Output:
	// 1 one
	// 2 two
	// 3 three
}

func joinLines(r io.Reader) (string, error) {
	var texts []string
	for lines := NewReader(r, 20); ; {
		line, err := lines.Next()
		if err == io.EOF {
			return strings.Join(texts, "|"), nil
		} else if err != nil {
			return "", err
		}
		texts = append(texts, line.Text)
	}
}

func zipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	io.WriteString(w, text)
	w.Close()
	return b.String()
}

func TestEncodingsGiveTheSameLines(t *testing.T) {
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		text, err := e.NewEncoder().String("x,µm\r\n\r\n2,1\r4,3\n")
		require.NoError(t, err)
		for _, file := range []string{text, zipped(text)} {
			got, err := joinLines(iotest.OneByteReader(strings.NewReader(file)))
			require.NoError(t, err)
			assert.Equal(t, "x,µm||2,1|4,3", got, e)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	require.NoError(t, w.WriteHeader(&tar.Header{Name: "A/A.mtx"}))
	require.NoError(t, w.Close())
	whole := zipped("1\n2\n3\n")
	for text, want := range map[string]string{
		archive.String():                "a tar archive",
		zipped(archive.String()):        "a tar archive",
		"\x93NUMPY\x01\x00":             "numpy.savetxt",
		"\x1f\x8b\x08\x00":              "gzip header is damaged",
		whole[:len(whole)-6]:            "cut short",
		"1,2\n3,\x00\n":                 "line 2: this is binary",
		"1\n" + strings.Repeat("9", 22): "line 2: the line is longer than the limit of 20 bytes",
	} {
		_, err := joinLines(strings.NewReader(text))
		assert.ErrorContains(t, err, want)
	}
}

func TestPeekAndRest(t *testing.T) {
	lines := NewReader(strings.NewReader("a\r\nb\r\n\x00\n"), 20)
	second, err := lines.Peek(1)
	require.NoError(t, err)
	assert.Equal(t, Line{2, "b"}, second)
	for _, want := range []Line{{1, "a"}, second} {
		got, err := lines.Next()
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	rest, err := io.ReadAll(lines.Rest())
	require.NoError(t, err)
	assert.Equal(t, "\x00\n", string(rest))
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{"a\r\nb\rc\n\xa0", "\xff\xfe1\x00,\x002\x00", zipped("1\n2")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, _ := joinLines(strings.NewReader(text))
		require.True(t, utf8.ValidString(got))
		require.False(t, strings.ContainsAny(got, "\r\n\x00"))
	})
}
