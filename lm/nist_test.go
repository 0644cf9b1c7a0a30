package lm_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fit32/fit32/lm"
	"github.com/fit32/fit32/structure"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// The curves of NIST's Statistical Reference Datasets for nonlinear regression.
const (
	saturation = "p0*(1-exp(-p1*x))"
	chwirut    = "exp(-p0*x)/(p1+p2*x)"
	gauss      = "p0*exp(-p1*x)+p2*exp(-(x-p3)*(x-p3)/(p4*p4))+p5*exp(-(x-p6)*(x-p6)/(p7*p7))"
	lanczos    = "p0*exp(-p1*x)+p2*exp(-p3*x)+p4*exp(-p5*x)"
	cubics     = "(p0+x*(p1+x*(p2+x*p3)))/(1+x*(p4+x*(p5+x*p6)))"
)

var nistCurves = map[string]string{
	"BoxBOD": saturation, "Misra1a": saturation, "Chwirut1": chwirut, "Chwirut2": chwirut,
	"Gauss1": gauss, "Gauss2": gauss, "Gauss3": gauss, "Lanczos1": lanczos, "Lanczos2": lanczos, "Lanczos3": lanczos,
	"Hahn1": cubics, "Thurber": cubics,
	"Kirby2":   "(p0+x*(p1+x*p2))/(1+x*(p3+x*p4))",
	"Bennett5": "p0*pow(p1+x,-1/p2)",
	"DanWood":  "p0*pow(x,p1)",
	"ENSO":     "p0+p1*cos(2*pi*x/12)+p2*sin(2*pi*x/12)+p4*cos(2*pi*x/p3)+p5*sin(2*pi*x/p3)+p7*cos(2*pi*x/p6)+p8*sin(2*pi*x/p6)",
	"Eckerle4": "p0/p1*exp(-0.5*pow((x-p2)/p1,2))",
	"MGH09":    "p0*(x*x+x*p1)/(x*x+x*p2+p3)",
	"MGH10":    "p0*exp(p1/(x+p2))",
	"MGH17":    "p0+p1*exp(-x*p3)+p2*exp(-x*p4)",
	"Misra1b":  "p0*(1-pow(1+p1*x/2,-2))",
	"Misra1c":  "p0*(1-1/sqrt(1+2*p1*x))",
	"Misra1d":  "p0*p1*x/(1+p1*x)",
	"Nelson":   "p0-p1*x*exp(-p2*u)",
	"Rat42":    "p0/(1+exp(p1-p2*x))",
	"Rat43":    "p0/pow(1+exp(p1-p2*x),1/p3)",
	"Roszman1": "p0-p1*x-atan2(p2,x-p3)/pi",
}

type nistProblem struct {
	starts            [2][]float32
	certified, errors []float64
	problem
}

func readNIST(t *testing.T, name string) (p nistProblem) {
	text, curve := readData(t, "nist", name+".dat"), compile(nistCurves[name])
	number := func(word string) float64 {
		v, err := strconv.ParseFloat(word, 64)
		require.NoError(t, err)
		return v
	}
	const headerLines = 60
	for k, line := range strings.Split(text, "\n") {
		switch words := strings.Fields(line); {
		case k < headerLines && len(words) == 6 && words[0] == fmt.Sprintf("b%d", len(p.certified)+1) && words[1] == "=":
			p.starts[0], p.starts[1] = append(p.starts[0], float32(number(words[2]))), append(p.starts[1], float32(number(words[3])))
			p.certified, p.errors = append(p.certified, number(words[4])), append(p.errors, number(words[5]))
		case k >= headerLines && len(words) > 1:
			y := number(words[0])
			if name == "Nelson" {
				y = math.Log(y)
			}
			p.problem = append(p.problem, row{curve, float32(number(words[1])), float32(number(words[len(words)-1])), float32(y)})
		}
	}
	return p
}

// digits is that of the worst entry.
func digits(got []float32, want []float64) float64 {
	worst := 1e-9
	for j := range got {
		worst = max(worst, math.Abs(float64(got[j])/want[j]-1))
	}
	return -math.Log10(worst)
}

// runNIST solves all 54 runs with one set of options, and counts those that reach 3 and 4 digits.
func runNIST(t *testing.T, options lm.Options, report func(format string, args ...any)) (three, four int) {
	if testing.Short() {
		t.Skip("54 interpreted fits")
	}
	for _, name := range slices.Sorted(maps.Keys(nistCurves)) {
		p := readNIST(t, name)
		for start, b := range p.starts {
			result := p.fit(t, b, options)
			require.LessOrEqual(t, result.Cost, result.InitialCost)
			reached := digits(result.Params, p.certified)
			if reached < 3 && options.Method < lm.QRCholesky {
				assert.False(t, p.isFalse(result), "%s, start %d, %+v", name, start+1, options)
			}
			report("%-9s start %d  %4.1f digits  %4d iterations  %v\n", name, start+1, reached, result.Iterations, result.Status)
			if reached >= 3 {
				three++
			}
			if reached >= 4 {
				four++
			}
		}
	}
	return three, four
}

func TestNIST(t *testing.T) {
	report := func(format string, args ...any) {
		if testing.Verbose() {
			fmt.Printf(format, args...)
		}
	}
	three, four := runNIST(t, lm.Options{}, report)
	report("nist: %d of 54 to 3 digits, %d of 54 to 4 digits\n", three, four)
	require.GreaterOrEqual(t, three, 52)
	require.GreaterOrEqual(t, four, 48)
}

func TestCertifiedProblemsByOtherMeans(t *testing.T) {
	for _, c := range []struct {
		name    string
		options lm.Options
		least   int
	}{
		{"More", lm.Options{Method: lm.More}, 46},
		{"finite differences", lm.Options{FiniteDifferences: true}, 36},
		{"Cholesky", lm.Options{Method: lm.Cholesky}, 36},
	} {
		three, four := runNIST(t, c.options, func(string, ...any) {})
		t.Logf("%s: %d to 3 digits, %d to 4", c.name, three, four)
		require.GreaterOrEqual(t, three, c.least, c.name)
	}
}

func TestCertifiedStandardErrors(t *testing.T) {
	for name := range nistCurves {
		p := readNIST(t, name)
		if strings.HasPrefix(name, "Lanczos") {
			continue // their residuals are as small as float32's rounding
		}
		b, errors := make([]float32, len(p.certified)), make([]float32, len(p.certified))
		for j := range b {
			b[j] = float32(p.certified[j])
		}
		solver, err := lm.New(structure.Dense(len(p.problem), len(b)), lm.Options{})
		require.NoError(t, err)
		require.NoError(t, solver.CheckJacobian(p.model(), b), name)
		rank, err := solver.StandardErrors(errors, p.model(), b)
		require.NoError(t, err)
		require.Equal(t, len(b), rank, name)
		require.Greater(t, digits(errors, p.errors), 2.0, name)
	}
}
