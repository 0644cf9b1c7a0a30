package pointfile

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// readAll spells frames as "x y,x y|x y", with "-" for a gap.
func readAll(r io.Reader, content Content) (string, error) {
	var frames []string
	for reader := NewReader(r, "f", content); ; {
		set, err := reader.Next()
		if err != nil {
			if err == io.EOF {
				err = nil
			}
			return strings.Join(frames, "|"), err
		}
		var points []string
		for i := range set.X {
			p := set.At(i)
			switch {
			case len(set.Missing) > 0 && set.Missing[i]:
				points = append(points, "-")
			case len(set.Z) > 0:
				points = append(points, fmt.Sprint(p[0], p[1], p[2]))
			default:
				points = append(points, fmt.Sprint(p[0], p[1]))
			}
		}
		frames = append(frames, strings.Join(points, ","))
	}
}

func checkReads(t *testing.T, content Content, want string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		got, err := readAll(strings.NewReader(text), content)
		if assert.NoError(t, err, "%q", text) {
			assert.Equal(t, want, got, "%q", text)
		}
	}
}

func TestDialectsGiveTheSamePoints(t *testing.T) {
	checkReads(t, Points2D, "1.5 -2,1234 4.25",
		"1.5,-2\n1234,4.25",
		"x,y\r\n1.5,-2\r\n1234,4.25\r\n\x1a",
		"x,y\r1.5,-2\r1234,4.25\r",
		"\ufeffX, Y\n 1.5 , -2 \n\n,\n1234, 4.25,\n",
		"y\tx\n-2\t1.5\n4.25\t1234\n",
		"  1.5 \t -2\n1234\t\t4.25\n",
		"sep=;\nx;y\n1,5;-2\n1234;4,25\n",
		"1,5;\u22122\n1.234,0;4,25\n",
		"1,5;-2\n1\xa0234;4,25\n",
		"1,5 -2\n1234 4,25\n",
		"1,5\t-2\n1234\t4,25\n",
		"\"x\",\"y\"\n\"1,5\",\"-2\"\n1234,\"4,25\"\n",
		"1.5,-2\n\"1,234.00\",4.25\n",
		"Run 3\nMesur\xe9 le 2024-05-03, 12:00\n\nx (px),y [px]\n1.5,-2\n1234,4.25\n",
		"x and y of the rim\nx,y\nmm,mm\n1.5,-2\nx,y\n1234,4.25\n",
		"# made by hand\n% really\n1.5 -2 # first\n// more\n+1.234e3 425E-2\n",
		"# y x\n-2 1.5\n4.25 1234\n",
		"```csv\n1.5,-2\n1234,4.25\n```\n",
		"Run 3\n1.5 -2\n1234 4.25\n",
		"2\n1.5 -2\n1234 4.25\n",
		",name,pos_y,pos_x,z\n0,\"a, \"\"b\"\"\",-2,1.5,9\n1,c #2,4.25,1234,\n",
		"Northing|Easting\n-2|1.5\n4.25|1234\n",
		"left,right\n1.5,-2\n1234,4.25\n",
		"(1.5, -2),\n(1234, 4.25)\n",
		"[1.5, -2]\n[1234, 4.25]\n",
		"x,y\n1.5,-2\nNaN,NaN\n1234,4.25\n",
		"[[1.5,-2],[1234,4.25]]\n",
	)
}

func TestEncodings(t *testing.T) {
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		text, err := e.NewEncoder().String("y,x\r\n2,1\r\n4,3\r\n")
		require.NoError(t, err)
		got, err := readAll(iotest.OneByteReader(strings.NewReader(text)), Points2D)
		require.NoError(t, err)
		assert.Equal(t, "1 2,3 4", got, e)
	}
}

func TestFrames(t *testing.T) {
	checkReads(t, Points2D, "1 2,3 4|5 6",
		"frame,x,y\n0,1,2\n0,3,4\n1,5,6\n",
		"x,y,Frame ID\n1,2,7\n3,4,7.0\n\n5,6,3\n",
		"frame x y\na.png 1 2\na.png 3 4\nb.png 5 6\n",
		"0 1 2\n0 3 4\n4 5 6\n",
	)
	checkReads(t, Points3D, "1 2 3,4 5 6||7 8 9",
		"frame,x,y,z\n0,1,2,3\n0,4,5,6\n1,,,\n2,7,8,9\n",
		"[[1,2,3],[NaN,NaN,NaN],[4,5,6]]\n[]\n\n[[7,8,9]]",
		"[1,2,3,4,5,6]\nnull\n[7,8,9]\n",
		`{"frame":0,"meta":{"a":[1]},"Points":[null,[1,2,3],{"z":6,"x":4,"y":5,"w":1}]}`+"\n"+`{"points":[]}`+"\n"+`{"points":[7,8,9]}`,
	)
}

// hand joins the 21 landmarks that spell writes.
func hand(separator string, spell func(i int) string) string {
	var parts []string
	for i := range LandmarkCount {
		parts = append(parts, spell(i))
	}
	return strings.Join(parts, separator)
}

// numbered writes a hand with i for each #, and last in place of the last landmark.
func numbered(separator, pattern, last string) string {
	return hand(separator, func(i int) string {
		if i == LandmarkCount-1 && last != "" {
			return last
		}
		return strings.ReplaceAll(pattern, "#", fmt.Sprint(i))
	})
}

func TestLandmarks(t *testing.T) {
	none := numbered(",", "-", "")
	checkReads(t, Landmarks, none+"|"+numbered(",", "#.5 -1", "-"),
		numbered(" ", "-1 -1", "")+" \n"+numbered(" ", "#.5 -1", "-1 -1")+" \n",
		numbered(",", ",", "")+"\n\n"+numbered(",", "#.5,-1", ",")+"\n",
		numbered(";", "nan;NA", "")+";\n"+numbered(";", "#,5;-1", "3;")+";\n",
		"0,"+numbered(",", ",", "")+"\n1,"+numbered(",", "#.5,-1", ",")+"\n",
		"frame,"+numbered(",", "x#,y#", "")+"\n0\n1,"+numbered(",", "#.5,-1", ","),
		"null\n["+numbered(",", "[#.5,-1]", "null")+"]",
		`{"landmarks":[]}`+"\n"+`{"landmarks":[`+numbered(",", "#.5,-1", "null,null")+"]}",
	)
	named := hand(",", func(i int) string { return strings.ReplaceAll("N_z,N_x,N_y", "N", strings.ToUpper(landmarkNames[i])) })
	checkReads(t, Landmarks, numbered(",", "# 2 3", ""),
		numbered(",", "#,2,3", ""),
		"My hand\n"+numbered("\t", "#\t2\t3", ""),
		"label,"+numbered(",", "lm_#_Z,lm_#_Y,lm_#_X,lm_#_visibility", "")+"\nfist,"+numbered(",", "3,2,#,0.9", ""),
		hand(",", func(i int) string { return fmt.Sprintf("x%d,y%[1]d,z%[1]d", i+1) })+"\n"+numbered(",", "#,2,3", ""),
		named+"\n"+numbered(",", "3,#,2", ""),
		"["+numbered(",", `{"x":#,"y":2,"z":3}`, "")+"]",
	)
}

func TestBadInputNamesCauseAndLine(t *testing.T) {
	for _, c := range []struct {
		content    Content
		text, want string
	}{
		{Points2D, "", "f: there are no points"},
		{Points2D, "x,y\n", "no rows below the header on line 1"},
		{Points2D, "hello\n", `line 1 is "hello"`},
		{Points2D, "x,y\r\n1,2\r\n3,abc\r\n", `line 3: column 2: "abc" is not a number`},
		{Points2D, "x,y\nabc,def\n1,2\n", "line 2"},
		{Points2D, "1.5,2.o\n3,4\n", `line 1, "1.5,2.o", looks like a damaged row`},
		{Points2D, "1,2\n3\n", "line 2: \"3\" has 1 columns"},
		{Points2D, "1,2\n3,\n", "line 2: a point lacks one"},
		{Points2D, "1,2\n3,inf\n", "line 2: column 2: \"inf\" is not finite"},
		{Points2D, "1,2\n3,1e31\n", "is past the limit"},
		{Points2D, "#DIV/0!,2\n3,4\n", "damaged row"},
		{Points2D, "about 1,2\n3,4\n", "damaged row"},
		{Points2D, "(1),(2),\n3,4\n", "line 2"},
		{Points2D, "1\t2\n3\t#REF!\n", `line 2: column 2: "#REF!" is not a number`},
		{Points2D, "frame,x\n0,2\n", "does not say which columns are x,y"},
		{Points2D, "x,y\n1,0x10p0\n", "not a number"},
		{Points2D, "x,y\n1,5,2,5\n", "decimal commas need semicolons"},
		{Points2D, "1,5,2,5\n", "decimal commas need semicolons"},
		{Points2D, "1,5;2\n1.234;3\n", "line 2: column 1: \"1.234\" and the earlier \"1,5\""},
		{Points2D, "x,y\n\"1,234\",5\n", "line 2: the comma in \"1,234\" may mark decimals or thousands"},
		{Points2D, "x,y,x\n1,2,3\n", "line 1: both"},
		{Points2D, "a,b,c\n1,2,3\n", "does not say which columns"},
		{Points2D, "0.5,2,3\n0.5,3,4\n", "does not look like a frame number"},
		{Points2D, "0,2,3\n1,3,4\n", "does not look like a frame number"},
		{Points2D, "frame,x,y\n0,1,2\n1,1,2\n0,1,2\n", `line 4: frame "0" comes back`},
		{Points2D, "frame,x,y\n0,1,2\n,1,2\n", "line 3: the frame column is empty"},
		{Points2D, "\x1f\x8b\x08\x00", "gzip"},
		{Points2D, "1,2\n3,\x00\n", "line 2: this is binary"},
		{Points2D, strings.Repeat("1,", MaxColumns+1), "limit of 4096 columns"},
		{Points3D, "x,y\n1,2\n", "no z"},
		{Points3D, "[\n[1,2,3]\n]", "line 1: the JSON is incomplete"},
		{Points3D, "[[1,2]]", "needs 3 coordinates"},
		{Points3D, "[[[1,2,3]]]", "nest too deeply"},
		{Points3D, "[[1,2,3]] []", "more after the frame"},
		{Points3D, `{"x":1,"y":2,"z":3}`, `no "points"`},
		{Landmarks, numbered(",", "1,2,3,4", ""), "84 values"},
		{Landmarks, numbered(",", "x#,y#", "x20"), "no column for y of landmark 20"},
		{Landmarks, numbered(",", "left_x#,left_y#,right_x#,right_y#", ""), "keep one hand"},
		{Landmarks, numbered(",", "1,2", "") + "\n1,2,3\n", "line 2"},
		{Landmarks, "0," + numbered(",", "1,2", "") + "\nTotal\n", "line 2"},
		{Landmarks, "[[1,2],[3,4]]", "need 42 or 63"},
	} {
		_, err := readAll(strings.NewReader(c.text), c.content)
		assert.ErrorContains(t, err, c.want, "%.60q", c.text)
	}
}

func TestLargeOffsetsLoseNoPrecision(t *testing.T) {
	text := "0,0\n" // a stray point must not become the origin
	for i := range 2 * originSample {
		text += fmt.Sprintf("%.6f,5400000\n", 412000+float64(i)*1e-3)
	}
	set, err := NewReader(strings.NewReader(text), "f", Points2D).Next()
	require.NoError(t, err)
	require.Len(t, set.X, 2*originSample+1)
	for i := range 2 * originSample {
		require.InDelta(t, 412000+float64(i)*1e-3, set.At(i + 1)[0], 1e-7)
	}
}

// endless repeats its text.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[(e.at+i)%len(e.text)]
	}
	e.at += len(p)
	return len(p), nil
}

func TestEndlessInputMeetsALimit(t *testing.T) {
	if testing.Short() {
		t.Skip("reads tens of megabytes")
	}
	for text, want := range map[string]string{"1,": "longer than the limit", "1,2\n": "limit of 4194304 points", "title\n": "no row of numbers"} {
		_, err := NewReader(&endless{text: text}, "f", Points2D).Next()
		assert.ErrorContains(t, err, want)
	}
	_, err := NewReader(strings.NewReader("["+strings.Repeat("1,", MaxJSONValues)+"1]"), "f", Points3D).Next()
	assert.ErrorContains(t, err, "limit of 2097152 values")
}

func TestAFrameIsReturnedWithoutWaitingForTheNext(t *testing.T) {
	for _, line := range []string{numbered(",", "1,2", "") + "\r", "null\n"} {
		set, err := NewReader(io.MultiReader(strings.NewReader(line), iotest.ErrReader(assert.AnError)), "f", Landmarks).Next()
		require.NoError(t, err)
		assert.Len(t, set.X, LandmarkCount)
	}
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{
		"t\nframe;x;y;z\n0;1,5;2;3\n1;;;\n", "# y x\n1 2\n", "\xff\xfe1\x00,\x002\x00", "\"1,234\",\"2.5\"\n(1,2)",
		`{"frame":1,"points":[null,[1,2,3],{"x":1,"y":2,"z":3}]}`, numbered(",", "x#,y#", "") + "\n" + numbered(",", "#,", ""), numbered(" ", "1 2 3", ""),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, content := range []Content{Points2D, Points3D, Landmarks} {
			reader := NewReader(strings.NewReader(text), "f", content)
			for set, err := reader.Next(); err == nil; set, err = reader.Next() {
				require.Len(t, set.Y, len(set.X))
				if content == Landmarks {
					require.Len(t, set.X, LandmarkCount)
					require.Len(t, set.Missing, LandmarkCount)
				}
				for i := range set.X {
					p := set.At(i)
					require.Less(t, math.Abs(p[0])+math.Abs(p[1])+math.Abs(p[2]), 4*MaxMagnitude)
				}
			}
		}
	})
}
