package curve

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/cmd/internal/table"
	"github.com/fit32/fit32/internal/formula"
	"github.com/fit32/fit32/lm"
)

func bind(text, rows string) (*Data, error) {
	m, err := Parse(text)
	if err != nil {
		return nil, err
	}
	t, err := table.Read(strings.NewReader(rows), "rows", table.Options{})
	if err != nil {
		return nil, err
	}
	return m.Bind(t, "rows", Columns{Y: m.Y}, func(string) bool { return false })
}

func fromOnes(d *Data) (*Fit, error) {
	var params []Param
	for _, name := range d.Params {
		params = append(params, Param{Name: name, Value: 1, Low: float32(math.Inf(-1)), High: float32(math.Inf(1))})
	}
	return d.Fit(params, lm.Options{MaxIterations: 50})
}

func Example() {
	data, _ := bind("y = a + b*(t - 1.7e9)", "t,y\n1700000000,5\n1700000001,7\n1700000002,9\n")
	fmt.Println(formula.Format(data.foldResidual(nil).statements))
	fit, _ := fromOnes(data)
	fmt.Printf("%v: %.3f %.3f\n", fit.Status, fit.Params[0].Value, fit.Params[1].Value)
	// Output:
	// a+b*_1+_2
	// converged: 5.000 2.000
}

func TestEveryFunctionAgreesInBothPrecisions(t *testing.T) {
	for name, arity := range formula.Arity {
		args := map[int]string{1: "a*x", 2: "a*x, 0.4", 4: "a*x < 0.5, a, x"}[arity]
		d, err := bind(fmt.Sprintf("%s(%s) - %[1]s(%[3]s) + a", name, args, strings.ReplaceAll(args, "a", "1")), "x,y\n0.1,1\n0.3,1\n0.9,1\n")
		require.NoError(t, err)
		fit, err := fromOnes(d)
		require.NoError(t, err)
		require.Less(t, fit.InitialCost, float32(1e-11), name)
	}
}

func TestDataOfASumMeetInFloat64(t *testing.T) {
	const rows = "t,y\n1700000000.25,0.5\n1700000001.25,2.5\n1700000003.25,6.5\n"
	for _, text := range []string{"k*(t - t0 - 1.7e9)", "k*-(1.7e9 - (t - t0))", "u = t - 17e8; k*(u - t0)", "k*((t*1e40 - 1.7e49)/1e40 - t0)"} {
		d, err := bind(text, rows)
		require.NoError(t, err)
		fit, err := fromOnes(d)
		require.NoError(t, err)
		require.InDelta(t, 2, fit.Params[0].Value, 1e-5, text)
		require.InDelta(t, 0, fit.Params[1].Value, 1e-5, text)
		require.Empty(t, fit.Warnings)
	}
}

func FuzzFit(f *testing.F) {
	for _, text := range []string{"a*exp(-k*x)+c", "y = e^(p[0]/x)", "u = 1/x; select(x > 0, a*u, pi)", "a^x^-2 - `z z`*_1"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := bind(text, "x,z z,y\n0,1,2\n1,-5,3\n2.5,1e20,4\n")
		if err != nil || len(d.Params) > 20 {
			return
		}
		fit, err := fromOnes(d)
		if err != nil {
			return
		}
		for _, p := range fit.Params {
			require.True(t, isFinite(p.Value) && isFinite(float64(fit.Cost)))
		}
		require.NoError(t, d.Plot(io.Discard, text, fit))
	})
}
