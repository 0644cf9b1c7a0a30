package expr

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/fit32/fit32/expr/internal/derive"
)

// A Value is a number that is not known yet: a parameter, a datum, or a formula in them. It
// is shared, or has one number for each item of a [Set]. The zero Value is the constant 0.
//
// Values are immutable, and their methods only record what to compute. A mistake gives
// a Value that carries the error, and [Problem.Compile] returns it.
type Value struct{ term *term }

type termKind uint8

const (
	literal termKind = iota
	input
	call
	gather
	choice
	withSlopes // args are a value, some parameters, and its slope by each
	outside    // result number entry of a source
	mistake
)

type term struct {
	kind     termKind
	function derive.Function
	depth    int32
	number   float32
	set      *Set // nil if shared
	args     []Value
	array    *array // with entry, of an input
	entry    int
	index    *index
	source   source
	line     string // of the user's program, for a source's errors
	err      error
}

var zeroTerm term

func (a Value) get() *term {
	if a.term == nil {
		return &zeroTerm
	}
	return a.term
}

// maxDepth bounds the recursion of every pass over a formula.
const maxDepth = 10_000

// invalid returns a Value that carries an error, with the line of the user's program that caused it.
func invalid(format string, args ...any) Value {
	return Value{&term{kind: mistake, err: fmt.Errorf("%s%s", usersLine(), fmt.Sprintf(format, args...))}}
}

func usersLine() string {
	var callers [64]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(1, callers[:])])
	own, _ := frames.Next()
	prefix := strings.TrimSuffix(own.Function, "usersLine")
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); !strings.HasPrefix(frame.Function, prefix) {
			return fmt.Sprintf("%s:%d: ", filepath.Base(frame.File), frame.Line)
		}
	}
	return ""
}

// combine completes a term from its arguments, which must be shared or of one set.
func combine(t term) Value {
	for _, arg := range t.args {
		switch other := arg.get(); {
		case other.kind == mistake:
			return arg
		case other.set != nil && t.set != nil && other.set != t.set:
			return invalid("values of the sets %q and %q are combined: bring one to the other with At", t.set.name, other.set.name)
		case other.depth >= maxDepth:
			return invalid("the formula is more than %d operations deep", maxDepth)
		case other.set != nil:
			t.set = other.set
		}
		t.depth = max(t.depth, arg.get().depth+1)
	}
	return Value{&t}
}

func apply(f derive.Function, args ...Value) Value {
	return combine(term{kind: call, function: f, args: args})
}

// Const returns a number that never changes. For one that does, see [Set.Data].
func Const(c float32) Value { return Value{&term{number: c}} }

// Add returns a + b.
func (a Value) Add(b Value) Value { return apply(derive.Add, a, b) }

// Sub returns a - b.
func (a Value) Sub(b Value) Value { return a.Add(b.Neg()) }

// Mul returns a b.
func (a Value) Mul(b Value) Value { return apply(derive.Mul, a, b) }

// Div returns a / b.
func (a Value) Div(b Value) Value { return apply(derive.Div, a, b) }

// Neg returns -a.
func (a Value) Neg() Value { return apply(derive.Neg, a) }

// Plus returns a + c.
func (a Value) Plus(c float32) Value { return a.Add(Const(c)) }

// Times returns a c.
func (a Value) Times(c float32) Value { return a.Mul(Const(c)) }

// Square returns a a.
func (a Value) Square() Value { return a.Mul(a) }

// Pow returns a to the power b. For a negative a, b must be a whole [Const].
// Where a is 0, the derivative by b is 0.
func (a Value) Pow(b Value) Value { return apply(derive.Pow, a, b) }

// Sqrt returns the square root of a. At 0, its derivative is 0 by any parameter by which a's is.
func (a Value) Sqrt() Value { return apply(derive.Sqrt, a) }

// Exp returns e to the power a.
func (a Value) Exp() Value { return apply(derive.Exp, a) }

// Log returns the natural logarithm of a.
func (a Value) Log() Value { return apply(derive.Log, a) }

// Sin returns the sine of a, which is in radians, as all angles are.
func (a Value) Sin() Value { return apply(derive.Sin, a) }

// Cos returns the cosine of a.
func (a Value) Cos() Value { return apply(derive.Cos, a) }

// Tan returns the tangent of a.
func (a Value) Tan() Value { return a.Sin().Div(a.Cos()) }

// Asin returns the angle whose sine is a.
func (a Value) Asin() Value { return apply(derive.Asin, a) }

// Acos returns the angle whose cosine is a.
func (a Value) Acos() Value { return apply(derive.Acos, a) }

// Atan returns the angle whose tangent is a.
func (a Value) Atan() Value { return a.Atan2(Const(1)) }

// Atan2 returns the angle of the point (x, a), from -π to π.
func (a Value) Atan2(x Value) Value { return apply(derive.Atan2, a, x) }

// Tanh returns the hyperbolic tangent of a.
func (a Value) Tanh() Value { return apply(derive.Tanh, a) }

// WrapAngle returns a, less the whole turns that bring it between -π and π.
func (a Value) WrapAngle() Value { return apply(derive.WrapAngle, a) }

// Abs returns |a|. Its slope at 0 is 1.
func (a Value) Abs() Value { return apply(derive.Abs, a) }

// Min returns the lesser of a and b. Where they are equal, it has a's derivatives.
func (a Value) Min(b Value) Value { return SelectLess(b, a, b, a) }

// Max returns the greater of a and b. Where they are equal, it has a's derivatives.
func (a Value) Max(b Value) Value { return SelectLess(a, b, b, a) }

// SelectLess returns less where a < b, and otherwise elsewhere. A NaN in the value
// that is not selected does no harm. It takes the place of an if statement, which cannot look at a Value.
func SelectLess(a, b, less, otherwise Value) Value {
	return apply(derive.IfLess, a, b, less, otherwise)
}
