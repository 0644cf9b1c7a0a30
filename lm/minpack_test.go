package lm_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fit32/fit32/f32"
	"github.com/fit32/fit32/lm"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A standardProblem is one of the 18 least-squares problems of Moré, Garbow and Hillstrom,
// "Testing unconstrained optimization software", ACM TOMS 7 (1981).
type standardProblem struct {
	name    string
	problem problem
	start   []float32
	squares float64 // the sum of squares at the minimum that the standard start leads to
}

// sampled is a curve whose point i, counted from 1, lies at x(i).
func sampled(text string, x func(i float32) float32, y ...float32) problem {
	xs := make([]float32, len(y))
	for i := range xs {
		xs[i] = x(float32(i + 1))
	}
	return curveProblem(text, xs, y)
}

// terms returns term(j), for j from first to before end.
func terms(first, end int, term func(j int) string) (all []string) {
	for j := first; j < end; j++ {
		all = append(all, term(j))
	}
	return all
}

func sum(first, end int, term func(j int) string) string {
	return "(" + strings.Join(terms(first, end, term), "+") + ")"
}

func param(j int) string { return fmt.Sprint("p", j) }

func index(i float32) float32 { return i }

func filled(n int, value float32) []float32 { return slices.Repeat([]float32{value}, n) }

func rosenbrock(more ...string) problem {
	return equations(append([]string{"10*(p1-p0*p0)", "1-p0"}, more...)...)
}

func brownDennis() standardProblem {
	return standardProblem{"Brown and Dennis", sampled("pow(p0+x*p1-exp(x),2)+pow(p2+p3*sin(x)-cos(x),2)",
		func(i float32) float32 { return i / 5 }, filled(20, 0)...), []float32{25, 5, -5, -1}, 85822.2}
}

func watson(n int, squares float64) standardProblem {
	slope := sum(1, n, func(j int) string { return fmt.Sprintf("%d*p%d*pow(x,%d)", j, j, j-1) })
	value := sum(0, n, func(j int) string { return fmt.Sprintf("p%d*pow(x,%d)", j, j) })
	p := sampled(slope+"-pow("+value+",2)", func(i float32) float32 { return i / 29 }, filled(29, 1)...)
	return standardProblem{"Watson", append(p, equations("p0", "p1-p0*p0-1")...), filled(n, 0), squares}
}

func chebyquad(n int, squares float64) standardProblem {
	mean := sum(0, n, func(j int) string { return fmt.Sprintf("chebyshev(2*p%d-1,x)", j) }) + fmt.Sprint("/", n)
	integrals, start := filled(n, 0), filled(n, 0)
	for i := range n {
		if start[i] = float32(i+1) / float32(n+1); i%2 == 1 {
			integrals[i] = -1 / float32((i+1)*(i+1)-1)
		}
	}
	return standardProblem{"Chebyquad", sampled(mean, index, integrals...), start, squares}
}

func standardProblems() []standardProblem {
	weighted := func(j int) string { return fmt.Sprintf("%d*p%d", j+1, j) }
	fullRank := terms(0, 10, func(i int) string {
		return fmt.Sprintf("%d*p%d-0.2*%s-1", 1-i/5, i%5, sum(0, 5, param))
	})
	almostLinear := terms(0, 9, func(i int) string { return param(i) + "+" + sum(0, 10, param) + "-11" })
	bard := sampled("p0+x/((16-x)*p1+u*p2)", index, .14, .18, .22, .25, .29, .32, .35, .39, .37, .58, .73, .96, 1.34, 2.10, 4.39)
	for i := range bard {
		bard[i].u = min(bard[i].x, 16-bard[i].x)
	}
	return []standardProblem{
		{"linear, full rank", equations(fullRank...), filled(5, 1), 5},
		{"linear, rank 1", sampled("x*"+sum(0, 5, weighted), index, filled(10, 1)...), filled(5, 1), 15.0 / 7},
		{"linear, zero columns", append(sampled("x*"+sum(1, 4, weighted), index, filled(8, 1)...), equations("-1", "-1")...), filled(5, 1), 62.0 / 17},
		{"Rosenbrock", rosenbrock(), []float32{-1.2, 1}, 0},
		{"helical valley", equations("10*(p2-10*(0.25+atan2(-p0,p1)/(2*pi)))", "10*(sqrt(p0*p0+p1*p1)-1)", "p2"), []float32{-1, 0, 0}, 0},
		{"Powell singular", equations("p0+10*p1", "sqrt(5)*(p2-p3)", "pow(p1-2*p2,2)", "sqrt(10)*pow(p0-p3,2)"), []float32{3, -1, 0, 1}, 0},
		{"Freudenstein and Roth", equations("-13+p0+((5-p1)*p1-2)*p1", "-29+p0+((p1+1)*p1-14)*p1"), []float32{0.5, -2}, 48.9843},
		{"Bard", bard, filled(3, 1), 8.21488e-3},
		{"Kowalik and Osborne", curveProblem("p0*(x*x+x*p1)/(x*x+x*p2+p3)", []float32{4, 2, 1, .5, .25, .167, .125, .1, .0833, .0714, .0625},
			[]float32{.1957, .1947, .1735, .16, .0844, .0627, .0456, .0342, .0323, .0235, .0246}), []float32{.25, .39, .415, .39}, 3.07506e-4},
		{"Meyer", sampled("p0*exp(p1/(x+p2))", func(i float32) float32 { return 45 + 5*i },
			34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872), []float32{0.02, 4000, 250}, 87.9459},
		watson(6, 2.28767e-3), watson(9, 1.39976e-6),
		{"Box", sampled("exp(-x*p0)-exp(-x*p1)-p2*(exp(-x)-exp(-10*x))", func(i float32) float32 { return i / 10 }, filled(10, 0)...), []float32{0, 10, 20}, 0},
		{"Jennrich and Sampson", sampled("2+2*x-exp(x*p0)-exp(x*p1)", index, filled(10, 0)...), []float32{0.3, 0.4}, 124.362},
		brownDennis(), chebyquad(8, 3.51687e-3), chebyquad(9, 0),
		{"Brown almost linear", equations(append(almostLinear, strings.Join(terms(0, 10, param), "*")+"-1")...), filled(10, 0.5), 0},
		{"Osborne 1", sampled("p0+p1*exp(-x*p3)+p2*exp(-x*p4)", func(i float32) float32 { return 10 * (i - 1) },
			.844, .908, .932, .936, .925, .908, .881, .850, .818, .784, .751, .718, .685, .658, .628, .603, .580, .558, .538, .522, .506, .490,
			.478, .467, .457, .448, .438, .431, .424, .420, .414, .411, .406), []float32{0.5, 1.5, -1, 0.01, 0.02}, 5.46489e-5},
		{"Osborne 2", sampled("p0*exp(-x*p4)+p1*exp(-(x-p8)*(x-p8)*p5)+p2*exp(-(x-p9)*(x-p9)*p6)+p3*exp(-(x-p10)*(x-p10)*p7)", func(i float32) float32 { return (i - 1) / 10 },
			1.366, 1.191, 1.112, 1.013, .991, .885, .831, .847, .786, .725, .746, .679, .608, .655, .616, .606, .602, .626, .651, .724, .649, .649,
			.694, .644, .624, .661, .612, .558, .533, .495, .500, .423, .395, .375, .372, .391, .396, .405, .428, .429, .523, .562, .607, .653,
			.672, .708, .633, .668, .645, .632, .591, .559, .597, .625, .739, .710, .729, .720, .636, .581, .428, .292, .162, .098, .054),
			[]float32{1.3, .65, .65, .7, .6, 3, 5, 7, 2, 4.5, 5.5}, 4.01377e-2},
	}
}

func TestStandardProblemsNeverConvergeFalsely(t *testing.T) {
	if testing.Short() {
		t.Skip("over a hundred interpreted fits")
	}
	for name, options := range derivatives {
		var runs, converged int
		for _, c := range standardProblems() {
			for _, factor := range []float32{1, 10, 100} {
				start := slices.Clone(c.start)
				if f32.Affine(start, factor, start, 0); factor > 1 && f32.MaxAbs(start) == 0 {
					f32.Fill(start, factor)
				}
				fit := c.problem.fit(t, start, options)
				label := fmt.Sprintf("%s from %g x0, %s: %v after %d at %.4g, cost %g", c.name, factor, name, fit.Status, fit.Iterations, fit.Params, fit.Cost)
				assert.False(t, c.problem.isFalse(fit), label)
				if runs++; fit.Status == lm.Converged {
					converged++
				} else {
					t.Log(label)
				}
				if squares := 2 * c.problem.cost(widen(fit.Params)); factor == 1 {
					assert.True(t, fit.Status == lm.Converged && math.Abs(squares-c.squares) < 2e-3*c.squares+1e-10, label)
				}
			}
		}
		t.Logf("%s: %d of %d converge", name, converged, runs)
	}
}

// Its residuals stay large, so the damping has to stand in for their curvature to the end.
func TestBrownAndDennisTakesFewSteps(t *testing.T) {
	c := brownDennis()
	fit := c.problem.fit(t, c.start, lm.Options{})
	t.Log(fit.Iterations, "iterations")
	require.Equal(t, lm.Converged, fit.Status)
	require.InEpsilon(t, c.squares/2, fit.Cost, 1e-5)
	require.Less(t, fit.Iterations, 266)
}
