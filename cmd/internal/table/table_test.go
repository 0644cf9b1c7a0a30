package table

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func Example() {
	text := "Cooling, run 3\n\nt (s);T (°C);note\n0;81,5;poured\n60;;\n120;70,25;\n"
	t, err := Read(strings.NewReader(text), "tea.csv", Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, c := range t.Columns {
		fmt.Println(c.Name, c.Values, c.TextErr)
	}
	fmt.Println("lines", t.Lines)
	// Output:
	// t [0 60 120] <nil>
	// T [81.5 NaN 70.25] <nil>
	// note [NaN NaN NaN] tea.csv: line 4: column 3: "poured" is not a number
	// lines [4 5 6]
}

// spell writes the columns that hold only numbers, as "name[values]".
func spell(t *Table) (text string) {
	for _, c := range t.Columns {
		if c.Text == 0 && !c.IsIndex {
			text += fmt.Sprint(c.Name, c.Values)
		}
	}
	return text
}

func TestFormsGiveTheSameTable(t *testing.T) {
	for want, texts := range map[string][]string{
		"t[1.5 1234]y[-2 4.25]": {
			"t,y\n1.5,-2\n1234,4.25",
			"\ufefft , y\r\n 1.5 , -2 \r\n\r\n,\r\n1234, 4.25,\r\n",
			"sep=;\nt;y\n1,5;\u22122\n1.234,0;4,25\n",
			"t\ty\n1,5\t-2\n1234\t4,25\n",
			"t y\n  1,5 \t -2\n1234\t\t4,25\n",
			"\"t\",\"y\"\n\"1,5\",\"-2\"\n1234,\"4,25\"\n",
			"Run 3\nMesur\xe9 le 2024-05-03, 12:00\n\nt (s),y [V]\n1.5,-2\n1234,4.25\n",
			"Title,,\n,,\n,t,y\n,1.5,-2\n,1234,4.25\n",
			"[t] (mM),[y]\n1.5,-2\n1234,4.25\n", "[t]\ty [mM/s]\n1.5\t-2\n1234\t4.25\n", "t (s) y (V)\n1.5 -2\n1234 4.25\n",
			"t,y\ns,mV\n1.5,-2\nt,y\n1234,4.25\n",
			"# made here\n# t, y\n1.5 -2 # first\n1.234D+03 425E-2\n",
			"time of day,t,who,y\n2024-05-03 12:00,1.5,\"a, b\",-2\n2024-05-03 12:01,1234,c d,4.25\n",
			",t,y\n0,1.5,-2\n1,1234,4.25\n",
			"\"t\" \"y\"\n\"1\" 1.5 -2\n\"2\" 1234 4.25\n",
			"| t | y |\n|---|---|\n| 1.5 | -2 |\n| 1234 | 4.25 |\n",
			`{"t":1.5,"y":-2,"tags":["a"]}` + "\n" + `{"y":4.25,"t":"1234"}`,
			"[\n {\n  \"t\": 1.5,\n  \"y\": -2\n },\n {\"t\": 1234, \"y\": 4.25}\n]\n",
			`{"name":"run","t":[1.5,1234],"y":[-2,4.25]}`,
			`{"t":{"0":1.5,"1":1234},"y":{"0":-2,"1":4.25}}`,
			`{"columns":["t","y"],"index":[0,1],"data":[[1.5,-2],[1234,4.25]]}`,
		},
		"[1.5 1234][-2 4.25]": {
			"Weekly report\n1.5,-2\n1234,4.25\n", "Weekly report,\n,\n1.5,-2\n1234,4.25\n", "# Source: lab\n1.5,-2\n1234,4.25\n",
			"1.5,-2\n1234,4.25\n", "1,5 -2\n1234 4,25\n", "1.5\t\t-2\n1234\t\t4.25\n", "Run 3 of 4\n1.5 -2\n1234 4.25\n", "2\n1.5 -2\n1234 4.25\n",
			"(1.5, -2),\n(1234, 4.25)\n", "[1.5, -2]\n[1234, 4.25]\n", "[[1.5,-2],[1234,4.25]]", "[[ 1.5 -2. ]\n [1234. 4.25]]", `{"points":[[[1.5,-2]],[[1234,4.25]]]}`,
			",0,1\n0,1.5,-2\n1,1234,4.25\n", "0,1\n1.5,-2.0\n1234.0,4.25\n",
		},
		"t[NaN 2 3 4]y[1 NaN NaN 5]": {"t,y\n,1\n2,\n3\n4,5\n", "t y\nNaN 1\n2 NA\n3 null\n4 5\n", "t\ty\n\t1\n2\t\n3\t#N/A\n4\t5\n"},
		"t[1 2]y[NaN 5]":             {"t,y\n1,\n2,5\n", `{"t":1,"y":NaN}` + "\n" + `{"t":2,"y":5}`},
		"b[1.05 -2]":                 {"b\n1.05\n-2\n", "b\n1,05\n-2\n", "b\n\"1,05\"\n-2\n"},
		"[0 1 2][1 3 5]":             {"0,1\n1,3\n2,5\n"},
	} {
		for _, text := range texts {
			got, err := Read(strings.NewReader(text), "f", Options{})
			if assert.NoError(t, err, "%q", text) {
				assert.Equal(t, want, spell(got), "%q", text)
			}
		}
	}
}

func TestDamagedRowsAreNeverTitles(t *testing.T) {
	for text, want := range map[string]string{
		"1.5,2.o\n3,4\n5,6\n":       `line 1: column 2: "2.o"`,
		"t,y\n1.5,oops\n3,4\n5,6":   `line 2: column 2: "oops"`,
		"t;y\n1,5;2\n3;1.234\n":     "line 3: column 2: \"1.234\" and the earlier",
		"1,2\n3,4\nall,6x\n":        `line 3: column 2: "6x"`,
		"1,2\n3,inf\n4,5\n":         `line 2: column 2: "inf" is not finite`,
		"[\n[1,2],\n[3,\"x\"]\n]\n": `line 3: column 2: "x"`,
	} {
		got, err := Read(strings.NewReader(text), "f", Options{})
		if assert.NoError(t, err, "%q", text) {
			assert.ErrorContains(t, got.Columns[1].TextErr, want, "%q", text)
		}
	}
}

func TestDoubtsAreNoted(t *testing.T) {
	for text, want := range map[string]string{
		"0,1\n1,3.5\n2,5\n":        "is read as data",
		"0,1\n1.0,3.5\n2.0,5.0\n":  "is taken for the header",
		"t\ty\n987\t1\n1,234\t2\n": "if it separates thousands",
		"t;y\n987;1\n1.234;2\n":    "if it separates thousands",
		"n,t\na,1\nTotal,1\n":      "is left out",
		"1,5\n2,25\n":              "are read as two columns",
		"time in s y\n1 2\n3 4\n":  "is taken for a title",
	} {
		got, err := Read(strings.NewReader(text), "f", Options{})
		require.NoError(t, err)
		assert.Contains(t, strings.Join(got.Notes, "\n"), want)
	}
}

func TestRefusalsNameCauseAndLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                                 "f: there are no rows",
		"t,y\n":                            `line 1 is "t,y"`,
		"t,y\n1,5,2,5\n":                   "decimal commas need semicolons",
		"1,2.5\n3,4\n5,6,7\n":              `line 3: "5,6,7" has 3 columns`,
		"1 2\n3 4\n5\n":                    `line 3: "5" has 1 columns`,
		"t,y\n\"1,234\",5\n":               "line 2: the comma in",
		"[[1,2],\n[3]]":                    "line 2: row 2 has 1 values",
		"{\"t\":[1,2],\"y\":[3]}":          `"y" has 1 values`,
		"[[1,2],\n[3,4]":                   "line 1: the JSON that starts here is incomplete",
		"[[1,2],\n[3;4]]":                  "line 2: this is not valid JSON",
		"[[[[[[[[[[[1]]]]]]]]]]]":          "deeper than the limit",
		strings.Repeat("1,", MaxColumns+1): "limit of 4096 columns",
		strings.Repeat("1,2.5\n", 501):     "line 501: the table is too large",
	} {
		_, err := Read(strings.NewReader(text), "f", Options{MaxCells: 1000})
		assert.ErrorContains(t, err, want, "%.60q", text)
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"t\na;b (s);c\n0;1,5;x\n1;;\n", "# y x\n1 2\n", ",0,1\n0,\"1,234\",2.5\n(1,2,3)", "0\n1,05\n",
		"[\n{\"a\":1,\"b\":null}]", `{"a":[1,2],"b":{"0":1,"1":2}}`, `{"columns":["a"],"data":[[1]]}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := Read(strings.NewReader(text), "f", Options{MaxCells: 1 << 16})
		if err != nil {
			require.NotErrorIs(t, err, io.EOF)
			return
		}
		require.NotEmpty(t, got.Lines)
		for _, c := range got.Columns {
			require.Len(t, c.Values, len(got.Lines))
			require.Equal(t, c.Text > 0, c.TextErr != nil)
			for _, v := range c.Values {
				require.False(t, math.IsInf(v, 0))
			}
		}
	})
}
