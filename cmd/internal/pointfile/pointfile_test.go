package pointfile

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/table"
)

// readAll spells frames as "x y,x y|x y".
func readAll(r io.Reader, content Content, warn func(string)) (string, error) {
	var frames []string
	for reader := NewReader(r, "f", content, warn); ; {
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
			points = append(points, strings.Trim(fmt.Sprint(p[:content]), "[]"))
		}
		frames = append(frames, strings.Join(points, ","))
	}
}

func ignore(string) {}

func checkReads(t *testing.T, content Content, want string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		got, err := readAll(strings.NewReader(text), content, ignore)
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
		"[(1.5, -2), (1234, 4.25)]\n",
		"((1.5, -2),\n (1234, 4.25))\n",
		"[(np.float64(1.5), np.int32(-2)), (np.float32(1234.0), np.float64(4.25))]\n",
		"[[ 1.500e+00 -2.e+00]\n [nan nan]\n [ 1234.     4.25 ]]\n",
		"[[[ 1.5 -2. ]]\n\n [[1234. 4.25]]]\n",
		"array([[ 1.5, -2. ],\n       [1234. , 4.25]],\n      dtype=float32)\n",
		"[array([ 1.5, -2. ]), array([1234. , 4.25])]\n",
		"{'ok': True, 'points': [(1.5, -2), None, (1234, 4.25)]}\n",
		`[{"frame":0,"x":1.5,"y":-2},{"frame":1,"x":1234,"y":4.25}]`,
		"array(3)\n[(a) first run]\n1.5,-2\n1234,4.25\n",
		`{"x":{"0":1.5,"1":1234},"y":{"0":-2,"1":4.25}}`,
		"index,0,1\n0,1.5,-2\n1,1234,4.25\n",
		"\"y\" \"x\"\n\"1\" -2 1.5\n\"2\" 4.25 1234\n",
		"      x     y\n0   1.5    -2\n1  1234  4.25\n",
		"Unnamed: 0,0,1\n0,1.5,-2\n1,1234,4.25\n",
		"\"\",\"V1\",\"V2\"\n\"1\",1.5,-2\n\"2\",1234,4.25\n",
	)
}

func TestPrintedArraysThatCannotBeReadSayWhy(t *testing.T) {
	for text, want := range map[string]string{"[[1. 2.]\n ...\n [3. 4.]]": "numpy.savetxt", "[[1,5 2,5]\n [3,5 4,5]]": "not valid JSON", "n,p\na,\"(1, 2)\"": "list inside a cell"} {
		_, err := readAll(strings.NewReader(text), Points2D, ignore)
		assert.ErrorContains(t, err, want)
	}
}

func TestFrames(t *testing.T) {
	checkReads(t, Points2D, "1 2,3 4|5 6",
		"frame,x,y\n0,1,2\n0,3,4\n1,5,6\n",
		"x,y,Frame ID\n1,2,7\n3,4,7.0\n\n5,6,3\n",
		"frame x y\na.png 1 2\na.png 3 4\nb.png 5 6\n",
		"0 1 2\n0 3 4\n4 5 6\n",
		",0,1,2\n\n0,0,1,2\n1,0,3,4\n2,1,5,6\n",
	)
	checkReads(t, Points3D, "1 2 3,4 5 6||7 8 9",
		"frame,x,y,z\n0,1,2,3\n0,4,5,6\n1,,,\n2,7,8,9\n",
		"[[1,2,3],[NaN,NaN,NaN],[4,5,6]]\n[]\n\n[[7,8,9]]",
		"[1,2,3,4,5,6]\nnull\n[7,8,9]\n",
		`{"frame":0,"meta":{"a":[1]},"Points":[null,[1,2,3],{"z":6,"x":4,"y":5,"w":1}]}`+"\n"+`{"points":[]}`+"\n"+`{"points":[7,8,9]}`,
	)
}

// arc writes a row for each of n points, with # for a number that grows from point to point.
func arc(n int, pattern string) (rows string) {
	for i := range n {
		rows += strings.ReplaceAll(pattern, "#", fmt.Sprint(100+i)) + "\n"
	}
	return rows
}

// frameSizes returns how many points each frame has, and the warnings.
func frameSizes(t *testing.T, text string, content Content) (sizes []int, warnings string) {
	t.Helper()
	frames, err := readAll(strings.NewReader(text), content, func(warning string) { warnings += warning })
	require.NoError(t, err, "%q", text)
	for frame := range strings.SplitSeq(frames, "|") {
		sizes = append(sizes, strings.Count(frame, ",")+1)
	}
	return sizes, warnings
}

func TestBlocksOfRowsAreOneFrameWithAWarning(t *testing.T) {
	sizes, warnings := frameSizes(t, arc(6, "# 2")+"\n"+arc(7, "# 3"), Points2D)
	assert.Equal(t, []int{13}, sizes)
	assert.Contains(t, warnings, "above line 8")
	_, warnings = frameSizes(t, arc(13, "# 2\n"), Points2D)
	assert.Empty(t, warnings)
}

func TestRunsOfATimeOrSliceAreFrames(t *testing.T) {
	for _, text := range []string{
		"time,x,y\n" + arc(6, "0.000,#,2") + arc(7, "0.033,#,2"),
		"X;Y;Timestamp (ms)\n" + arc(6, "#;2,5;1700000000000") + arc(7, "#;2,5;1700000000033"),
		"t x y\n" + arc(6, "12:00:01 # 2") + arc(7, "12:00:02 # 2"),
		" ,Area,X,Y,Slice\n" + arc(6, "#,0,#,2,1") + arc(7, "#,0,#,2,2"),
		"X,Y,Ch,Slice,Frame\n" + arc(6, "#,2,1,1,1") + arc(7, "#,2,1,2,1"),
		"0,1,frame\n" + arc(6, "#,2,0") + arc(7, "#,2,1"),
		"pupil_timestamp,x,y\n" + arc(6, "0.5,#,2") + arc(7, "0.6,#,2"),
		"filename,x,y\n" + arc(6, "a.png,#,2") + arc(7, "b.png,#,2"),
		"time,x,y\n0,9,9\n" + arc(5, ",#,2") + "1,9,9\n" + arc(6, ",#,2"),
		"frame,time,x,y\n" + arc(6, "0,5,#,2") + arc(1, "1,5,#,2") + arc(6, "1,6,#,2"),
		arc(6, "0.25 # 2") + arc(7, "0.5 # 2"),
		arc(6, `{"time":0.1,"x":#,"y":2}`) + arc(7, `{"time":0.2,"x":#,"y":2}`),
		"[" + arc(6, `{"frame":0,"x":#,"y":2},`) + arc(6, `{"frame":1,"x":#,"y":2},`) + `{"frame":1,"x":1,"y":2}]`,
		"[[" + arc(5, "[[#,2]],") + "[[1,2]]],[" + arc(6, "[[#,2]],") + "[[1,2]]]]",
		`{"frames":[{"x":[1,2,3,4,5,6],"y":[1,2,3,4,5,6]},{"points":[` + arc(6, "[#,2],") + "[1,2]]}]}",
	} {
		sizes, _ := frameSizes(t, text, Points2D)
		assert.Equal(t, []int{6, 7}, sizes, "%q", text)
	}
}

func TestWhatIsOneFrameStaysOne(t *testing.T) {
	for text, warning := range map[string]string{
		"time,x,y\n" + arc(12, "0.#,#,2"):                                            "",
		"time,x,y\n" + arc(4, "#,#,2\n#,#,3\n#,#,4"):                                 "",
		"sec,nsec,x,y\n" + arc(6, "1,#,#,2") + arc(6, "2,#,#,2"):                     `column "sec"`,
		"contour,x,y\n" + arc(6, "1,#,2") + arc(6, "2,#,2"):                          `column "contour"`,
		"time,x,y\n" + arc(6, "0,#,2\n1,#,2"):                                        `column "time"`,
		"[" + arc(11, `{"t":#,"x":#,"y":2},`) + `{"t":0,"x":1,"y":2}]`:               "",
		"Y,X, \n" + arc(12, "2,#,#"):                                                 "",
		" ,Label,X,Y\n" + arc(12, "#,Max,#,2") + "1,Mean,5,2\n2,SD,1,0\n3,Max,9,2\n": "sums up the rows",
		"x\ty\n" + arc(12, "1,#\t#"):                                                 "if it separates thousands",
		" ,XM,YM\n" + arc(12, "#,#,2"):                                               "",
		",0,1\n" + arc(12, "#,#,2"):                                                  "",
		"\t0\t1\n" + arc(12, "#\t#\t2"):                                              "",
		"0,1\n" + arc(12, "#,#"):                                                     "taken for the header",
		"0;1\n" + arc(6, "0,#;0,5\n-0,#;1,5"):                                        "taken for the header",
		"0,1\n" + arc(5, "#,#\n-#,-#") + "1,0\n":                                     "read as data",
		"0,1\n" + arc(6, "#.5,2") + "0,1\n" + arc(6, "#.5,2"):                        "taken for the header",
		"[\n" + arc(11, " [\n  [#, 2]\n ],") + " [[1, 2]]\n]\n":                      "",
	} {
		sizes, warnings := frameSizes(t, text, Points2D)
		assert.Equal(t, []int{12}, sizes, "%q", text)
		assert.Contains(t, warnings, warning, "%q", text)
		assert.Equal(t, warning == "", warnings == "", "%q: %s", text, warnings)
	}
}

func TestCloudsAreDetected(t *testing.T) {
	const ply = "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nproperty float y\nproperty float z\nend_header\n1.5 2 3\n"
	const pcd = "# .PCD v0.7\nVERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 1\nDATA ascii\n1.5 2 3\n"
	checkReads(t, Points3D, "1.5 2 3", ply, pcd, "1.5 2 3 255 0 0\n")
	checkReads(t, Points2D, "1.5 2|1.5 2", ply+pcd)
}

func TestBadInputNamesCauseAndLine(t *testing.T) {
	for _, c := range []struct {
		content    Content
		text, want string
	}{
		{Points2D, "", "f: there are no rows"},
		{Points2D, "x,y\n", "no rows below the header on line 1"},
		{Points2D, "hello\n", `line 1 is "hello"`},
		{Points2D, "x,y\r\n1,2\r\n3,abc\r\n", `line 3: column 2: "abc" is not a number`},
		{Points2D, "x,y\nabc,def\n1,2\n", "line 2"},
		{Points2D, "1.5,2.o\n3,4\n", `line 1, "1.5,2.o", looks like a damaged row`},
		{Points2D, "1,2\n3\n", "line 2: \"3\" has 1 columns"},
		{Points2D, "1,2\n3,\n", "line 2: a point lacks one"},
		{Points2D, "1,2\n3,inf\n", "line 2: column 2: \"inf\" is not finite"},
		{Points2D, "1,2\n3,1e31\n", "is past the limit"},
		{Points2D, "#DIV/0!,2\n3,4\n", "line 1: a point lacks one"},
		{Points2D, "about 1,2\n3,4\n", "damaged row"},
		{Points2D, "(1),(2),\n3,4\n", "line 2"},
		{Points2D, "1\t2\n3\t#REF!\n", "line 2: a point lacks one"},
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
		{Points2D, strings.Repeat("1,", table.MaxColumns+1), "limit of 4096 columns"},
		{Points3D, "x,y\n1,2\n", "no z"},
		{Points3D, "[[1,2,3]\n[[1,2,3]]\n", "line 1: the JSON that starts here is incomplete"},
		{Points3D, `{"x":[1,2],"y":[3,4],"z":[5]}`, "arrays of one length"},
		{Points2D, "[\n[[1,2],\n[3,4]],\n\n[[1,2],[3]]]", "line 5: a point needs"},
		{Points2D, ",0,1\n", "no rows below the header on line 1"},
		{Points3D, "[[1,2]]", "needs 3 coordinates"},
		{Points3D, "[[[1,[2],3]]]", "nest too deeply"},
		{Points3D, "[[1,2,3]] []", "line 1: this is not valid JSON"},
		{Points3D, `{"a":1}`, `no "points"`},
	} {
		_, err := readAll(strings.NewReader(c.text), c.content, ignore)
		assert.ErrorContains(t, err, c.want, "%.60q", c.text)
	}
}

func TestLargeOffsetsLoseNoPrecision(t *testing.T) {
	text := "0,0\n" // a stray point must not become the origin
	for i := range 2 * originSample {
		text += fmt.Sprintf("%.6f,5400000\n", 412000+float64(i)*1e-3)
	}
	set, err := NewReader(strings.NewReader(text), "f", Points2D, ignore).Next()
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
	for text, want := range map[string]string{"1,": "longer than the limit", "1,2\n": "limit of 4194304 points", "title\n": "limit of 100 title lines", "[\n" + strings.Repeat("1,", 999): "write it as JSON lines"} {
		_, err := NewReader(&endless{text: text}, "f", Points2D, ignore).Next()
		assert.ErrorContains(t, err, want)
	}
}

func TestAFrameIsReturnedWithoutWaitingForTheNext(t *testing.T) {
	for _, text := range []string{"[[1,2]]\r", "null\n", "frame,x,y\n0,1,2\n1,1,2\n", "t,x,y\n" + strings.Repeat("0,1,2\n", surelyFrame) + "1,1,2\n"} {
		source := &pipe{Reader: strings.NewReader(text)}
		_, err := NewReader(source, "f", Points2D, ignore).Next()
		require.NoError(t, err)
		assert.False(t, source.waited, "%q", text)
	}
}

// A pipe records a read past what has been written to it.
type pipe struct {
	*strings.Reader
	waited bool
}

func (p *pipe) Read(data []byte) (int, error) {
	p.waited = p.waited || p.Len() == 0
	return p.Reader.Read(data)
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{
		"t\nframe;x;y;z\n0;1,5;2;3\n1;;;\n", "# y x\n1 2\n", "\xff\xfe1\x00,\x002\x00", "\"1,234\",\"2.5\"\n(1,2)",
		`{"frame":1,"points":[null,[1,2,3],{"x":1,"y":2,"z":3}]}`,
		"array([[1. 2.]\n [nan 3.]])", "{'points': [(np.int32(1), 2), (3, 4)]}", "\"x\" \"y\"\n\"1\" 2 3",
		",0,1\n0,1,2\n", "t,x,y\n" + strings.Repeat("0,1,2\n", 5), `[{"t":0,"x":1,"y":2},{"t":1,"x":1,"y":2}]`, `{"frames":[{"x":[1],"y":[2]},[[[1,2]]]]}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, content := range []Content{Points2D, Points3D} {
			reader := NewReader(strings.NewReader(text), "f", content, ignore)
			for set, err := reader.Next(); err == nil; set, err = reader.Next() {
				require.Len(t, set.Y, len(set.X))
				for i := range set.X {
					p := set.At(i)
					require.Less(t, math.Abs(p[0])+math.Abs(p[1])+math.Abs(p[2]), 4*table.MaxCoordinate)
				}
			}
		}
	})
}
