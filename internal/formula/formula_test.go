package formula_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fit32/fit32/internal/formula"
)

func Example() {
	statements, _ := formula.Parse("u = (t - 3) / w; -(u**2) + where(u >= 0, a, (b))")
	fmt.Println(formula.Format(statements))
	// Output: u=(t-3)/w;-u^2+select(u<0,b,a)
}

var readings = map[string]string{
	"-a^b": "-a^b", "(-a)^b": "(-a)^b", "a^(b^c)": "a^b^c", "(a^b)^c": "(a^b)^c", "a^-b*c": "a^-b*c", "a-(b-c)": "a-(b-c)",
	"(a-b)-c": "a-b-c", "a/(b*c)": "a/(b*c)", "+a − 2·τ": "a-2*τ", "LN(`Time s`)": "log(`Time s`)", "k[2] *\r\n .5e-3": "k[2]*.5e-3",
	"if(a > b, 1, 2)": "select(b<a,1,2)", "if(a <= b, 1, 2)": "select(b<a,2,1)", "\na\nb;": "a;b", "(a\n+b)": "a+b", "a;\n-np.exp(b)": "a;-exp(b)",
	"=a.*x.^k./b;": "a*x^k/b", "f(t; a, b) = a*t": "f=a*t", "y ~ 2.*PI()": "y=2.*3.141592653589793", "0 = r - x; log(y) = a": "0=r-x;log(y)=a",
}

func TestOperatorsBindAsInMathematics(t *testing.T) {
	for text, want := range readings {
		statements, err := formula.Parse(text)
		require.NoError(t, err, text)
		require.Equal(t, want, formula.Format(statements))
	}
}

func TestMistakesAreNamedWithTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		"":                         "empty",
		"2x":                       `character 2 of the formula: expected an operator, such as *, and found "x"`,
		"a\nb*(c":                  `line 2, character 5 of the formula: expected ")" and found the end`,
		"a(b+1)":                   `"a" is not a function`,
		"atan2(a)":                 "atan2 has 1 arguments, and takes 2",
		"y = a*x = b":              "one = at most",
		"a*x²":                     "write a power with ^",
		"a*x\n\n - y":              "line 3, character 2 of the formula: a line that starts with -",
		"a $ b":                    "character 3",
		"a[1.5]":                   "a whole number",
		"select(a, b, c)":          "a comparison",
		"`a":                       "backquote",
		strings.Repeat("(", 9999):  "200 deep",
		strings.Repeat("-", 9999):  "200 deep",
		strings.Repeat("a+", 40e3): "the limit is 65536",
	} {
		_, err := formula.Parse(text)
		require.ErrorContains(t, err, want)
	}
}

func FuzzParse(f *testing.F) {
	for text := range readings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		statements, err := formula.Parse(text)
		if err != nil {
			return
		}
		written := formula.Format(statements)
		again, err := formula.Parse(written)
		require.NoError(t, err, written)
		require.Equal(t, written, formula.Format(again))
	})
}
