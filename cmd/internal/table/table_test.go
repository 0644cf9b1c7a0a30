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
		"1.5,2.o\n3,4\n5,6\n":                              `line 1: column 2: "2.o"`,
		"t,y\n1.5,oops\n3,4\n5,6":                          `line 2: column 2: "oops"`,
		"t;y\n1,5;2\n3;1.234\n":                            "line 3: column 2: \"1.234\" and the earlier",
		"1,2\n3,4\nall,6x\n5,6":                            `line 3: column 2: "6x"`,
		"t,y\n2024-01-01,oops\n2024-01-02,4\n2024-01-03,5": `line 2: column 2: "oops"`,
		"1,2\n3,inf\n4,5\n":                                `line 2: column 2: "inf" is not finite`,
		"[\n[1,2],\n[3,\"x\"]\n]\n":                        `line 3: column 2: "x"`,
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
		"t,y,n\n1,2,a\n3,4,b\n5,6,7,c\n":   "line 4",
		"1,2\n3,4\nEnd\n5,6\n":             "line 3",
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

func TestTablesAsPeopleSaveThem(t *testing.T) {
	const rows = "0,4.5\n2,3.25\n"
	for _, c := range []struct{ text, wanted, want, note string }{
		{"n\tsold\n1\t12,500\n2\t14,100\n", "", "n[1 2]sold[12.5 14.1]", `line 2: the mark in "12,500"`},
		{"n;sold\n1;12.500\n2;14.100\n", "", "n[1 2]sold[12.5 14.1]", "if it separates thousands"},
		{"n;v\n1;12,500\n2;14,100\n", "", "n[1 2]v[12.5 14.1]", ""},
		{"n\tv\n0,5\t12,500\n", "", "n[0.5]v[12.5]", ""},
		{"n,sold\n1,\"987,000\"\n2,\"1,212,500\"\n3,40\n", "", "n[1 2 3]sold[987000 1.2125e+06 40]", ""},
		{"1\t987,000\n2\t-1,212,500\n", "", "[1 2][987000 -1.2125e+06]", ""},
		{"n;sold\n1;987.000\n2,5;1.212.500\n", "", "n[1 2.5]sold[987000 1.2125e+06]", ""},
		{"code\tv\n1.234.567\t1.234\n1.234.568\t0.5\n", "", "v[1.234 0.5]", ""},
		{"X,CH1,Start,\nSequence,Volt,-1e-3,\n0,4.5,\n2,3.25,\n", "X", "X[0 2]CH1[4.5 3.25]Start[NaN NaN]", "taken for units"},
		{"Site,Oslo\nt,y\nfortnights,furlongs\nSmp,Avg\n" + rows, "t", "t[0 2]y[4.5 3.25]", "taken for units"},
		{"x-axis,1\nsecond,Volt\n" + rows, "second", "second[0 2]Volt[4.5 3.25]", ""},
		{"Name,Bo\nm,F\nkg,N\n" + rows, "", "m[0 2]F[4.5 3.25]", ""},
		{"# Decay data\n0 4.5\n2 3.25\n", "x y", "[0 2][4.5 3.25]", ""},
		{"# time volts\n0 4.5\n2 3.25\n", "time y", "time[0 2]volts[4.5 3.25]", ""},
		{"t,450\n" + rows, "", "t[0 2]450[4.5 3.25]", ""},
		{"Gain,5,\nt,1.5,2.5\n0,4,1\n2,3,1\n3,2,1\n", "t", "t[0 2 3]1.5[4 3 2]2.5[1 1 1]", ""},
		{"day,450\n2024-01-01,4.5\n2024-01-03,3.25\n", "day", "day[0 2]450[4.5 3.25]", ""},
		{"c (M),A (450 nm),A (600 nm)\n1,2,3\n", "", "c[1]A (450 nm)[2]A (600 nm)[3]", ""},
		{"c (M) A (450 nm) A [a b]\n1 2 3\n", "", "c[1]A (450 nm)[2]A [a b][3]", ""},
		{`{"A (1)":1,"A (2)":2,"c (M)":3}`, "", "A (1)[1]A (2)[2]c[3]", ""},
		{"dure\u0301e,y\n" + rows, "", "dur\u00e9e[0 2]y[4.5 3.25]", ""},
		{"t,y\n0,#DIV/0!\n1,#VALUE!\n2,3\n", "", "t[0 1 2]y[NaN NaN 3]", ""},
		{"t,y,\n0,4.5,\n2,3.25,bumped\n", "", "t[0 2]y[4.5 3.25]", ""},
		{"t y\n0 4.5\n1 4 bumped it\n2 3.25\n", "", "t[0 1 2]y[4.5 4 3.25]", "taken for a note"},
		{"t,y\n" + rows + "\nExported by Lab 2020\nSlope,0.5\n", "", "t[0 2]y[4.5 3.25]", "line 5 on"},
		{"0 4.5\n2 3.25\nSaved on 3 May 2020\n", "", "[0 2][4.5 3.25]", "footer"},
		{"t,y\n2024-01-01,4.5\n2024-01-03,3.25\nEnd of data,\n", "", "t[0 2]y[4.5 3.25]", "footer"},
		{"2024-05-03\nb\n1\n2\n", "", "b[1 2]", ""},
	} {
		got, err := Read(strings.NewReader(c.text), "f", Options{Times: true, Wanted: strings.Fields(c.wanted)})
		if assert.NoError(t, err, "%q", c.text) {
			assert.Equal(t, c.want, spell(got), "%q", c.text)
			assert.Contains(t, strings.Join(got.Notes, "\n"), c.note, "%q", c.text)
			assert.Equal(t, c.note == "", len(got.Notes) == 0, "%q: %s", c.text, got.Notes)
		}
	}
}

func TestTimesCountFromTheEarliest(t *testing.T) {
	for cells, want := range map[string]string{
		"2024-02-28|2024-03-01|NA|2023-12-31":            "[59 61 NaN 0] days since 2023-12-31",
		"30/1/2024|1/2/2024":                             "[0 2] days",
		"1/30/24|2/1/24":                                 "[0 2] days",
		"01.02.2024|01.03.2024":                          "[0 29] days",
		"Jan 30, 2024|Feb 1, 2024":                       "[0 2] days",
		"1600-01-01|2000-01-01":                          "[0 146097] days",
		"01/02/2024 11:59 AM|01/02/2024 12:01 PM":        "[0 120] seconds",
		"2024-01-01 23:59:59.75|2024-01-02":              "[0 0.25] seconds",
		"2024-03-31T00:59:00Z|2024-03-31T03:30:00+02:30": "[0 60] seconds",
		"2024-03-31T01:00:00Z|2024-03-30T22:00:00-0330":  "[0 1800] seconds",
		"23:59:58|23:59:59,5|00:00:01":                   "[0 1.5 3] seconds since 23:59:58, and as passing midnight",
		"23:00:00|49:00:00":                              "[0 93600] seconds",
		"9:30|10:15":                                     "[0 45] minutes",
		"01/02/2024|02/02/2024":                          "line 3: a date such as \"02/02/2024\" may start with the day or the month",
		"2024-01-01|2024-02-30|2024-03-01":               `line 3: "2024-02-30" is not a date or time`,
		"59:59|1:00:00":                                  `line 3: "1:00:00" is not a date or time`,
		"2024-01-01|5":                                   `line 3: "5" is not a date or time`,
		"5|2024-01-01":                                   `line 3: column 1: "2024-01-01" is not a number`,
	} {
		got, err := Read(strings.NewReader("t;y\n"+strings.ReplaceAll(cells, "|", ";1\n")+";1\n"), "f", Options{Times: true})
		require.NoError(t, err, cells)
		if c := got.Columns[0]; c.Text > 0 {
			assert.ErrorContains(t, c.TextErr, want)
		} else {
			assert.Contains(t, fmt.Sprint(c.Values, " ", strings.TrimPrefix(c.Note, `the column "t" is read as `)), want, cells)
		}
	}
}

func TestOnlyColumnsOfNumbersAreMeasured(t *testing.T) {
	got, err := Read(strings.NewReader("at,v,note,spare\n12:00,1,,\n12:01,2,2nd try,\n"), "f", Options{Times: true})
	require.NoError(t, err)
	for _, c := range got.Columns {
		assert.Equal(t, c.Name == "v", c.IsMeasured(), c.Name)
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"t\na;b (s);c\n0;1,5;x\n1;;\n", "# y x\n1 2\n", ",0,1\n0,\"1,234\",2.5\n(1,2,3)", "0\n1,05\n", "''\n1 2\n", "a,1\ns,V\n1/2/24 1:00,2,n\n13/2/24,3\n\nEnd",
		"[\n{\"a\":1,\"b\":null}]", `{"a":[1,2],"b":{"0":1,"1":2}}`, `{"columns":["a"],"data":[[1]]}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := Read(strings.NewReader(text), "f", Options{MaxCells: 1 << 16, Times: true, Wanted: []string{"a"}})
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
