package lm_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"strconv"
)

// A jet is a value and its derivative by one parameter.
type jet struct{ value, slope float64 }

// A scope is where a formula is evaluated. If narrow, every operation rounds to float32.
type scope struct {
	params []float64
	x, u   float64
	by     int
	narrow bool
}

func (s *scope) jet(value, slope float64) jet {
	if s.narrow {
		return jet{float64(float32(value)), float64(float32(slope))}
	}
	return jet{value, slope}
}

// A formula in x, u and p0, p1... gives the solver its float32 model, and the test its float64 oracle.
type formula func(*scope) jet

func compile(text string) formula {
	tree, err := parser.ParseExpr(text)
	if err != nil {
		panic(fmt.Sprint(text, ": ", err))
	}
	return compileNode(tree)
}

// times keeps a constant constant where the slope is infinite.
func times(slope, inner float64) float64 {
	if inner == 0 {
		return 0
	}
	return slope * inner
}

var unaryFunctions = map[string]func(a float64) (value, slope float64){
	"exp":  func(a float64) (float64, float64) { e := math.Exp(a); return e, e },
	"log":  func(a float64) (float64, float64) { return math.Log(a), 1 / a },
	"sqrt": func(a float64) (float64, float64) { return math.Sqrt(a), 0.5 / math.Sqrt(a) },
	"sin":  math.Sincos,
	"cos":  func(a float64) (float64, float64) { return math.Cos(a), -math.Sin(a) },
	"abs":  func(a float64) (float64, float64) { return math.Abs(a), math.Copysign(1, a) },
}

var binaryFunctions = map[string]func(a, b float64) (value, byA, byB float64){
	"+": func(a, b float64) (float64, float64, float64) { return a + b, 1, 1 },
	"-": func(a, b float64) (float64, float64, float64) { return a - b, 1, -1 },
	"*": func(a, b float64) (float64, float64, float64) { return a * b, b, a },
	"/": func(a, b float64) (float64, float64, float64) { return a / b, 1 / b, -a / b / b },
	"atan2": func(a, b float64) (float64, float64, float64) {
		return math.Atan2(a, b), b / (a*a + b*b), -a / (a*a + b*b)
	},
	"pow": func(a, b float64) (float64, float64, float64) {
		power := math.Pow(a, b)
		if a == 0 {
			return power, times(math.Pow(a, b-1), b), 0
		}
		return power, b * power / a, power * math.Log(a)
	},
	// The Chebyshev polynomial of degree b.
	"chebyshev": func(a, b float64) (float64, float64, float64) {
		last, this := jet{1, 0}, jet{a, 1}
		for range int(b) - 1 {
			last, this = this, jet{2*a*this.value - last.value, 2*this.value + 2*a*this.slope - last.slope}
		}
		return this.value, this.slope, 0
	},
}

func compileNode(node ast.Expr) formula {
	switch n := node.(type) {
	case *ast.ParenExpr:
		return compileNode(n.X)
	case *ast.BasicLit:
		value, _ := strconv.ParseFloat(n.Value, 64)
		return func(*scope) jet { return jet{value: float64(float32(value))} }
	case *ast.Ident:
		return compileName(n.Name)
	case *ast.UnaryExpr:
		return compileCall(n.Op.String(), &ast.BasicLit{Kind: token.INT, Value: "0"}, n.X)
	case *ast.BinaryExpr:
		return compileCall(n.Op.String(), n.X, n.Y)
	}
	call := node.(*ast.CallExpr)
	return compileCall(call.Fun.(*ast.Ident).Name, call.Args...)
}

func compileName(name string) formula {
	switch name {
	case "x":
		return func(s *scope) jet { return jet{value: s.x} }
	case "u":
		return func(s *scope) jet { return jet{value: s.u} }
	case "pi":
		return func(s *scope) jet { return s.jet(math.Pi, 0) }
	}
	j, err := strconv.Atoi(name[1:])
	if err != nil {
		panic("unknown name " + name)
	}
	return func(s *scope) jet {
		if j == s.by {
			return jet{s.params[j], 1}
		}
		return jet{value: s.params[j]}
	}
}

func compileCall(name string, arguments ...ast.Expr) formula {
	first := compileNode(arguments[0])
	if f := unaryFunctions[name]; f != nil {
		return func(s *scope) jet {
			a := first(s)
			value, slope := f(a.value)
			return s.jet(value, times(slope, a.slope))
		}
	}
	f, second := binaryFunctions[name], compileNode(arguments[1])
	return func(s *scope) jet {
		a, b := first(s), second(s)
		value, byA, byB := f(a.value, b.value)
		return s.jet(value, times(byA, a.slope)+times(byB, b.slope))
	}
}
