package expr

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/fit32/fit32/expr/internal/graph"
	"github.com/fit32/fit32/expr/internal/program"
	"github.com/fit32/fit32/lm"
)

// A Problem collects parameters, data and residuals. It is itself the Set of one
// item whose values are shared: they combine with those of any set.
//
// Make one with NewProblem. Its methods report no errors. The first mistake is kept, and Compile returns it.
type Problem struct {
	*Set
	// Interpret keeps Compile from making machine code, as does FIT32_INTERPRET=1 in the environment.
	Interpret bool

	sets    []*Set
	arrays  []*array
	indices []*index
	kinds   []residualKind
	names   map[string]bool
	err     error
	// errUnbound is about the first slice that is nil, which only a Smoother can do without.
	errUnbound error
}

// A Set is a number of like items, such as points, cameras or edges.
//
// Its methods bind slices of the caller's, which hold the items one after another, and
// return Values that stand for any one item. The slices are read at the start of every
// solve, and parameters are written back at its end. No two in a problem may have the same name.
type Set struct {
	problem *Problem
	id      graph.Set
	name    string
	count   int
	// isOn is the slice of its Switch, if it has one.
	isOn       []bool
	switchName string
	// named holds what a formula's text may mention.
	named map[string]Vec
}

// An array is a slice of parameters or data, with size numbers for each item.
type array struct {
	name    string
	number  int // among the problem's arrays
	set     *Set
	size    int
	values  []float32
	isParam bool
	// hasRotation says that an item's last three numbers are parameters of a rotation in space.
	hasRotation bool
	// rotation is how many of an item's last numbers are a rotation's, of data too. Any before those are a translation's.
	rotation int
}

// A residualKind is a residual block for each item of a set.
type residualKind struct {
	set  *Set
	rows Vec
	loss *lm.Loss
}

// NewProblem returns a problem with nothing in it.
func NewProblem() *Problem {
	p := &Problem{names: map[string]bool{}}
	p.Set = p.NewSet("", 1)
	return p
}

// NewSet returns a set of count items, which is the most that [Model.Resize] can give it.
func (p *Problem) NewSet(name string, count int) *Set {
	if p == nil || p.names == nil {
		return new(Set)
	}
	if count < 0 || count > program.MaxItems {
		p.fail("the set %q has %d items, and must have from 0 to %d", name, count, program.MaxItems)
	} else if slices.ContainsFunc(p.sets, func(s *Set) bool { return s.name == name }) {
		p.fail("the set's name %q is empty or taken", name)
	}
	s := &Set{problem: p, id: graph.Set(len(p.sets)), name: name, count: count, named: map[string]Vec{}}
	p.sets = append(p.sets, s)
	return s
}

var errZeroProblem = errors.New("the problem was not made by NewProblem")

// orStray lets the methods of a zero Problem or Set run. They act on a problem that nobody can compile.
func (s *Set) orStray() *Set {
	if s == nil || s.problem == nil {
		return NewProblem().Set
	}
	return s
}

func (p *Problem) fail(format string, args ...any) { p.keep(invalid(format, args...)) }

// keep records the error that a carries, if it is the first.
func (p *Problem) keep(a Value) {
	if p.err == nil {
		p.err = a.get().err
	}
}

// orNil returns the set as a term names it.
func (s *Set) orNil() *Set {
	if s.id == graph.Shared {
		return nil
	}
	return s
}

// checkBinding checks the name and the length of a slice with size entries for each item.
func (s *Set) checkBinding(name string, size, length int) {
	switch p := s.problem; {
	case name == "" || p.names[name]:
		p.fail("the name %q is empty or taken", name)
	case s.id == graph.Shared && length != size:
		p.fail("%q has length %d, and needs %d", name, length, size)
	case int64(length) != int64(size)*int64(s.count):
		err := invalid("%q has length %d, and needs %d: %d for each of the %d items of %q", name, length, int64(size)*int64(s.count), size, s.count, s.name)
		if length > 0 {
			p.keep(err)
		} else if p.err == nil {
			p.errUnbound = cmp.Or(p.errUnbound, err.term.err)
		}
	}
	s.problem.names[name] = true
}

func (s *Set) bind(a array) Vec {
	s = s.orStray()
	if a.size < 1 || a.size > maxOperations {
		s.problem.fail("%q has a size of %d, and needs one from 1 to %d", a.name, a.size, maxOperations)
		a.size = 1
	}
	s.checkBinding(a.name, a.size, len(a.values))
	a.set, a.number, s.problem.arrays = s, len(s.problem.arrays), append(s.problem.arrays, &a)
	s.named[a.name] = makeVec(a.size, func(k int) Value { return Value{&term{kind: input, set: s.orNil(), array: &a, entry: k}} })
	return slices.Clone(s.named[a.name])
}

// Param returns an unknown of each item. values holds the start, and gets the answer.
func (s *Set) Param(name string, values []float32) Value { return s.ParamVec(name, 1, values)[0] }

// ParamVec is Param for a vector of the given size.
func (s *Set) ParamVec(name string, size int, values []float32) Vec {
	return s.bind(array{name: name, size: size, values: values, isParam: true})
}

// ParamRotation is Param for a rotation in 2 or 3 dimensions, held as its vector of 1 or 3 numbers.
//
// In space, a step is a small turn about the fixed axes, applied after the rotation, so no
// attitude is singular. Derivatives and standard errors are by that step.
func (s *Set) ParamRotation(name string, dimensions int, values []float32) Rotation {
	return s.bindPose(array{name: name, values: values, isParam: true}, dimensions, 0).Rotation
}

// ParamPose is ParamRotation with a translation first: x, y and the angle in
// the plane, and x, y, z and the rotation's vector in space.
func (s *Set) ParamPose(name string, dimensions int, values []float32) Pose {
	return s.bindPose(array{name: name, values: values, isParam: true}, dimensions, dimensions)
}

func (s *Set) bindPose(a array, dimensions, translation int) Pose {
	s = s.orStray()
	if dimensions != 2 && dimensions != 3 {
		err := invalid("%q has %d dimensions, and needs 2 or 3", a.name, dimensions)
		s.problem.keep(err)
		return Pose{invalidRotation(err), filled(3, err)}
	}
	a.size, a.rotation, a.hasRotation = translation+2*dimensions-3, 2*dimensions-3, a.isParam && dimensions == 3
	v := s.bind(a)
	p := Pose{Translation: v[:translation:translation]}
	if !a.hasRotation {
		p.Rotation = RotationFromVector(v[translation:])
	} else {
		// A rotation's vector does not move by the step, so it must not be read as plain numbers.
		p.Rotation, s.named[a.name] = steppedRotation(v[translation:]), slices.Clone(p.Translation)
	}
	return p
}

// Data returns a known number of each item. On the Problem itself, that is a constant
// that may change between solves. It must be finite.
func (s *Set) Data(name string, values []float32) Value { return s.DataVec(name, 1, values)[0] }

// DataVec is Data for a vector of the given size.
func (s *Set) DataVec(name string, size int, values []float32) Vec {
	return s.bind(array{name: name, size: size, values: values})
}

// DataMat is Data for a matrix, held by rows.
func (s *Set) DataMat(name string, rows, cols int, values []float32) Mat {
	if rows < 1 || cols < 1 || rows > maxOperations/cols {
		err := invalid("%q is %d by %d, and needs from 1 to %d entries", name, rows, cols, maxOperations)
		s.orStray().problem.keep(err)
		return Mat{{err}}
	}
	return byRows(s.DataVec(name, rows*cols, values), cols)
}

// DataRotation is Data for a rotation, held as by [Set.ParamRotation].
func (s *Set) DataRotation(name string, dimensions int, values []float32) Rotation {
	return s.bindPose(array{name: name, values: values}, dimensions, 0).Rotation
}

// DataPose is Data for a pose, held as by [Set.ParamPose].
func (s *Set) DataPose(name string, dimensions int, values []float32) Pose {
	return s.bindPose(array{name: name, values: values}, dimensions, dimensions)
}

// Index returns, for each item, the number of an item of another set, or of a choice, counted from 0.
//
// Its entries may change between solves. Two indices of one item must not lead to the same parameter.
func (s *Set) Index(name string, targets []int) Index {
	if s = s.orStray(); s.id == graph.Shared {
		s.problem.fail("the index %q is on the problem itself: make a set for it, even of one item", name)
	}
	s.checkBinding(name, 1, len(targets))
	i := &index{name, s, targets}
	s.problem.indices = append(s.problem.indices, i)
	return Index{i}
}

// Switch binds a flag for each item. An item whose flag is false is not in use: it has no residuals, its parameters
// stay as they are, and its data and indices may hold anything. Nor is an item in use if an index leads from it to
// one that is not. The flags may change between solves. A set has at most one Switch.
func (s *Set) Switch(name string, isOn []bool) {
	if s = s.orStray(); s.id == graph.Shared {
		s.problem.fail("the switch %q is on the problem itself: make a set for it, even of one item", name)
	} else if s.switchName != "" {
		s.problem.fail("%s has two switches, %q and %q", s.describe(), s.switchName, name)
	}
	s.checkBinding(name, 1, len(isOn))
	s.isOn, s.switchName = isOn, name
}

// Residual adds a block of residuals for each item. The solver makes the sum of
// their squares least, under the Loss of its options. Each call adds another kind of block.
func (s *Set) Residual(rows ...Value) { s.addKind(residualKind{s, slices.Clone(rows), nil}) }

// ResidualWithLoss is Residual under a loss of its own. The zero Loss is plain least squares.
func (s *Set) ResidualWithLoss(loss lm.Loss, rows ...Value) {
	s.addKind(residualKind{s, slices.Clone(rows), &loss})
}

func (s *Set) addKind(k residualKind) {
	s = s.orStray()
	if len(k.rows) == 0 {
		s.problem.fail("a residual block of %s has no rows", s.describe())
	}
	for _, row := range k.rows {
		if s.problem.keep(row); row.get().set != nil && row.get().set != s {
			s.problem.fail("a residual of %s is a value of %s: add it there, or bring it here with At", s.describe(), row.get().set.describe())
		}
	}
	s.problem.kinds = append(s.problem.kinds, k)
}

func (s *Set) describe() string {
	if s.id == graph.Shared {
		return "the problem"
	}
	return fmt.Sprintf("the set %q", s.name)
}
