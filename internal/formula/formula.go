// Package formula parses the text of a formula. Package expr documents the
// language and compiles it, and package curve fits it to columns of float64.
package formula

import (
	"fmt"
	"strconv"
	"strings"
)

// The limits on a text. Each is far beyond what a person writes, and keeps a refusal quick.
const (
	MaxBytes   = 1 << 16
	MaxNesting = 200
)

// A Statement is a value, with or without a left side.
type Statement struct {
	// Name is a left side such as u, or the f of f(t), which sets HasArguments.
	Name         string
	HasArguments bool
	// Left is any other left side, such as 0 or log(y).
	Left  *Node
	Value *Node
	At    Place
}

// A Kind says what a Node is.
type Kind uint8

// The kinds of Node. A Call's Text is a key of Arity, or one of + - * / ^ or Negate.
const (
	Number Kind = iota
	Name
	Call
)

// Negate is the Text of a minus sign before one argument.
const Negate = "negate"

// A Node is a part of a formula.
type Node struct {
	Kind Kind
	// Text is a number in a form that strconv reads, a name, or a function.
	Text string
	// Subscript is the k of name[k], if HasSubscript.
	Subscript    int
	HasSubscript bool
	Args         []*Node
	At           Place
}

// Arity gives each function's number of arguments. Those of select are a, b, the value where a < b, and the other.
var Arity = map[string]int{
	"sqrt": 1, "exp": 1, "log": 1, "log10": 1, "log2": 1, "pow": 2, "hypot": 2,
	"sin": 1, "cos": 1, "tan": 1, "asin": 1, "acos": 1, "atan": 1, "atan2": 2, "wrap": 1,
	"sinh": 1, "cosh": 1, "tanh": 1, "erf": 1, "erfc": 1, "abs": 1, "min": 2, "max": 2, "select": 4,
	"erfcx": 1, "expm1": 1, "log1p": 1,
}

// Other programs' names for the same functions.
var synonyms = map[string]string{
	"ln": "log", "power": "pow", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2",
	"fabs": "abs", "minimum": "min", "maximum": "max", "where": "select", "if": "select",
}

// IsPi reports whether a name stands for π unless it is given another value.
func IsPi(name string) bool { return name == "π" || strings.EqualFold(name, "pi") }

// A Place is a line and a character of the text, counted from 1. The line is 0 if there is only one.
type Place struct{ Line, Character int }

// Errorf returns an error that starts with the place.
func (p Place) Errorf(format string, args ...any) error {
	where := fmt.Sprintf("character %d", p.Character)
	if p.Line > 0 {
		where = fmt.Sprintf("line %d, %s", p.Line, where)
	}
	return fmt.Errorf("%s of the formula: %s", where, fmt.Sprintf(format, args...))
}

// Format returns a text that parses to the same statements.
func Format(statements []Statement) string {
	var b strings.Builder
	for k, s := range statements {
		if k > 0 {
			b.WriteString(";")
		}
		if s.Name != "" {
			b.WriteString(Quote(s.Name) + "=")
		} else if s.Left != nil {
			s.Left.write(&b, 0)
			b.WriteString("=")
		}
		s.Value.write(&b, 0)
	}
	return b.String()
}

// Quote returns a name as a formula must spell it.
func Quote(name string) string {
	if plainNameLength(name) == len(name) {
		return name
	}
	return "`" + name + "`"
}

// Operators bind in this order, loosest first.
const (
	sumLevel = 1 + iota
	productLevel
	signLevel
	powerLevel
	atomLevel
)

var levelOf = map[string]int{"+": sumLevel, "-": sumLevel, "*": productLevel, "/": productLevel, Negate: signLevel, "^": powerLevel}

// write puts n in brackets if it binds less tightly than its place needs.
func (n *Node) write(b *strings.Builder, needed int) {
	level := levelOf[n.Text]
	if n.Kind != Call || level == 0 {
		level = atomLevel
	}
	if level < needed {
		b.WriteString("(")
		defer b.WriteString(")")
	}
	switch {
	case n.Kind == Number:
		b.WriteString(n.Text)
	case n.Kind == Name:
		if b.WriteString(Quote(n.Text)); n.HasSubscript {
			b.WriteString("[" + strconv.Itoa(n.Subscript) + "]")
		}
	case level == signLevel:
		b.WriteString("-")
		n.Args[0].write(b, signLevel)
	case level == powerLevel:
		n.Args[0].write(b, atomLevel)
		b.WriteString("^")
		n.Args[1].write(b, signLevel)
	case level < signLevel:
		n.Args[0].write(b, level)
		b.WriteString(n.Text)
		n.Args[1].write(b, level+1)
	default:
		b.WriteString(n.Text + "(")
		for k, arg := range n.Args {
			if k == 1 && n.Text == "select" {
				b.WriteString("<")
			} else if k > 0 {
				b.WriteString(",")
			}
			arg.write(b, 0)
		}
		b.WriteString(")")
	}
}
