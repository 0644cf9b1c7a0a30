package main

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

type curveRecord struct {
	Status        string
	Params        map[string]float64
	Stderr        map[string]*float64
	Cost          float64
	Rank, Skipped int
}

func fitCurve(t *testing.T, input string, args ...string) (r curveRecord, messages string) {
	t.Helper()
	status, out, messages := execute(t, input, append([]string{"curve", "--json", "-"}, args...)...)
	require.Zero(t, status, messages)
	require.NoError(t, json.Unmarshal([]byte(out), &r))
	return r, messages
}

// By hand, the line through these is 1.1 + 1.1 x, with squared residuals of 2.7.
const fourPoints = "x,y,s\n0,1,0.5\n1,3,0.5\n2,2,0.5\n3,5,0.5\n"

func TestCurveGivesTheTextbookErrors(t *testing.T) {
	r, _ := fitCurve(t, fourPoints, "--model", "a + b*x")
	require.Equal(t, "converged", r.Status)
	require.InDeltaSlice(t, []float64{1.1, 1.1, 1.35, math.Sqrt(1.35 / 5)}, []float64{r.Params["a"], r.Params["b"], r.Cost, *r.Stderr["b"]}, 1e-4)

	r, _ = fitCurve(t, fourPoints, "--model", "a + b*x", "--sigma", "s")
	require.InDeltaSlice(t, []float64{5.4, math.Sqrt(1.35 / 5)}, []float64{r.Cost, *r.Stderr["b"]}, 1e-4)
	for _, sigma := range []string{"s", "0.5"} {
		r, _ = fitCurve(t, fourPoints, "--model", "a + b*x", "--sigma", sigma, "--absolute-sigma")
		require.InDelta(t, 0.5/math.Sqrt(5), *r.Stderr["b"], 1e-4)
	}
	r, _ = fitCurve(t, fourPoints, "--model", "a + c + b*x")
	require.Equal(t, 2, r.Rank)
	require.Nil(t, r.Stderr["a"])
}

func TestCurveWithBoundsHoldsAndLosses(t *testing.T) {
	r, _ := fitCurve(t, fourPoints, "--model", "a + b*x", "--bounds", "b=:0.5")
	require.InDeltaMapValues(t, map[string]float64{"a": 2, "b": 0.5}, r.Params, 1e-4)
	r, _ = fitCurve(t, fourPoints, "--model", "a + b*x", "--fix", "a=0")
	require.InDeltaMapValues(t, map[string]float64{"a": 0, "b": 22.0 / 14}, r.Params, 1e-4)
	r, _ = fitCurve(t, "0 0\n1 2\n2 4\n3 60\n4 8\n5 10\n", "--model", "b*x", "--loss", "cauchy:0.1")
	require.InDelta(t, 2, r.Params["b"], 1e-3)
}

func TestCurveSkipsAndCountsMissingValues(t *testing.T) {
	r, messages := fitCurve(t, "note;u;v;height\nfirst;1;0;2\n;0;1;3\nodd;NA;1;9\nx;1;1;\n;1,5;1;6\n", "--model", "a*u + b*v")
	require.InDeltaMapValues(t, map[string]float64{"a": 2, "b": 3}, r.Params, 1e-5)
	require.Equal(t, 2, r.Skipped)
	require.Contains(t, messages, "2 of 5 rows")
}

func TestCurveWarnsOfDataThatFloat32Blurs(t *testing.T) {
	_, messages := fitCurve(t, "t,y\n1700000000,1\n1700000100,2\n1700000300,4\n", "--model", "a + b*t")
	require.Contains(t, messages, "t spans only 300 near 1700000000")
}

func TestCurveKeepsAFixedOriginExactAndKnowsUnits(t *testing.T) {
	r, _ := fitCurve(t, "t (s),U (V)\n1700000010,1\n1700000011,3\n1700000013,7\n", "--model", "a + b*(`t (s)` - t0)", "--fix", "t0=1700000010", "--y", "U (V)")
	require.InDeltaMapValues(t, map[string]float64{"a": 1, "b": 2, "t0": 1700000010}, r.Params, 1e-5)
}

func TestCurveRefusalsNameTheCause(t *testing.T) {
	for _, c := range []struct {
		input, args string
		status      int
		want        string
	}{
		{fourPoints, "", 2, "needs a formula"},
		{fourPoints, "--model a*x+", 2, "character 5"},
		{fourPoints, "--model a*x --start b=1", 2, `no parameter "b"`},
		{fourPoints, "--model a*x --start x=1", 2, `"x" is a column`},
		{fourPoints, "--model a*x --start a=nan", 2, "NAME=NUMBER"},
		{fourPoints, "--model a*x --bounds a=2:1", 2, "LOW at most HIGH"},
		{fourPoints, "--model a*x --y z", 1, `no column "z"`},
		{fourPoints, "--model a*t+b", 1, "none of the formula's names"},
		{fourPoints, "--model 2*x", 1, "0 parameters"},
		{fourPoints, "--model a*log(x)", 1, "line 2: at the start, the formula is -Inf"},
		{fourPoints, "--model a*x --sigma x", 1, "line 2: sigma is 0"},
		{"v,t\n1,2\n", "--model a*t", 1, "--y"},
		{"x,y\n1,2\n1e39,3\n", "--model a*x", 1, "line 3: x is 1e+39"},
		{"x,y\n1,2\n2,3\n3,4\nfour,3\n", "--model a*x", 1, "line 5"},
		{"x,x,y\n1,2,3\n", "--model a*x", 1, "two columns"},
	} {
		status, out, messages := execute(t, c.input, strings.Fields("curve - "+c.args)...)
		require.Equal(t, c.status, status, c.args)
		require.Contains(t, messages, c.want)
		require.Empty(t, out)
	}
	path := tempFile(t, fourPoints)
	_, _, messages := execute(t, "", "curve", "--model", "a*x", "--plot", path, path)
	require.Contains(t, messages, "overwrite")
}

func TestCurvePlotKeepsNamesAsText(t *testing.T) {
	input, path := "<b>&,y\n", filepath.Join(t.TempDir(), "fit.svg")
	for i := range 20 {
		input += fmt.Sprintf("%d,%g\n", i, 3*math.Exp(-0.2*float64(i)))
	}
	r, _ := fitCurve(t, input, "--model", "a*e^(-k*`<b>&`)", "--plot", path)
	require.InDeltaMapValues(t, map[string]float64{"a": 3, "k": 0.2}, r.Params, 1e-4)
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	var svg struct {
		Texts []string `xml:"text"`
	}
	require.NoError(t, xml.Unmarshal(text, &svg))
	require.Contains(t, svg.Texts, "<b>&")
	require.NotContains(t, string(text), "NaN")
}
