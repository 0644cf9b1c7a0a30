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
	Status                   string
	Params                   map[string]float64
	Stderr                   map[string]*float64
	Cost                     float64
	Rank, Skipped, Residuals int
	Warnings                 []string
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

func TestCurveSaysWhatToSubtract(t *testing.T) {
	input := "t,y\n"
	for i := range 30 {
		input += fmt.Sprintf("%d,%g\n", 1700000000+i, math.Cos(float64(i)/10))
	}
	r, messages := fitCurve(t, input, "--model", "a + b*t + c*t^2", "--start", "a=0,b=0,c=0")
	require.Equal(t, "beyond float32", r.Status)
	require.Len(t, r.Warnings, 1)
	require.Contains(t, r.Warnings[0], "subtract 1700000000 from t, by writing (t-1700000000)")
	require.Equal(t, "fit32: "+r.Warnings[0]+"\n", messages)

	r, _ = fitCurve(t, input, "--model", "a + b*(t-1700000000) + c*(t-1700000000)^2", "--start", "a=0,b=0,c=0")
	require.Equal(t, "converged", r.Status)
	require.Equal(t, []string{}, r.Warnings)
}

func TestCurveFitsSeveralEquationsWithASigmaEach(t *testing.T) {
	// The weighted mean of 1, 3 (sigma 1) and 12 (sigma 2) is 7 / 2.25.
	r, _ := fitCurve(t, "u,v,s\n1,12,2\n3,,2\n", "--model", "u = m; v = m", "--sigma", "1,s", "--plot", filepath.Join(t.TempDir(), "fit.svg"))
	require.InDelta(t, 7/2.25, r.Params["m"], 1e-12)
	require.Equal(t, 3, r.Residuals)
	require.Contains(t, r.Warnings, "standard input: 1 of 2 rows have a missing value, and are skipped for v")
}

func TestCurveFindsColumnsAsPeopleNameThem(t *testing.T) {
	for _, c := range []struct{ input, args string }{
		{",y\n0,1\n1,3\n2,5\n", "--model a*x+b"},
		{",y\n0.0,1\n0.5,2\n1.0,3\n", "--model a*t+b --columns t,y"},
		{",t,y\n0,5,11\n1,7,15\n2,8,17\n", "--model a*t+b"},
		{"dur\u00e9e,y\n0,1\n1,3\n2,5\n", "--model a*dure\u0301e+b"},
		{"t,V,note\n0,1,\n1,3,bumped\n2,5,\n", "--model a*t+b"},
		{"t,V\n0,1\n1,3\n2,5\n", "--model f(t)=a.*t+b;"},
		{"V,t\n1,0\n3,1\n5,2\n", "--model V(t)=a*t+b"},
	} {
		r, _ := fitCurve(t, c.input, strings.Fields(c.args)...)
		require.InDeltaMapValues(t, map[string]float64{"a": 2, "b": 1}, r.Params, 1e-12, c.args)
	}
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
		{"x,y\n1,2\n1e200,3\n", "--model a*x", 1, "line 3: at the start, the formula is 1e+200"},
		{fourPoints, "--model a*x;b*x", 2, "only the last statement"},
		{fourPoints, "--model y=a*x;a*x+b", 1, `two equations would be fitted to "y"`},
		{fourPoints, "--model 0=a*x-y --y s", 2, "leave out --y"},
		{fourPoints, "--model a*x --sigma 1,2", 2, "2 sigmas for 1 equations"},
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
