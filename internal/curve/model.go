package curve

import (
	"fmt"
	"maps"
	"slices"

	"github.com/fit32/fit32/internal/formula"
)

// A Model is a parsed formula.
type Model struct {
	statements []formula.Statement
	// isTaken has every name in the text.
	isTaken    map[string]bool
	operations int
}

// Parse reads a formula: definitions and equations, of which the last needs no left side.
func Parse(text string) (*Model, error) {
	statements, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	m := &Model{statements: statements, isTaken: map[string]bool{}}
	for k, s := range statements {
		visit(func(n *formula.Node) {
			if m.operations++; n.HasSubscript { // p[0] is a name like any other
				n.Text, n.HasSubscript, n.Subscript = fmt.Sprintf("%s[%d]", n.Text, n.Subscript), false, 0
			}
			if n.Kind == formula.Name {
				m.isTaken[n.Text] = true
			}
		}, s.Left, s.Value)
		switch {
		case k == len(statements)-1:
		case s.Name == "" && s.Left == nil:
			return nil, s.At.Errorf("only the last statement can be without a left side: write y1 = ...; y2 = ... to fit several columns")
		case m.isTaken[s.Name]:
			return nil, s.At.Errorf("%q is defined after it is used, or twice", s.Name)
		case s.Name != "":
			m.isTaken[s.Name] = true
		}
	}
	return m, nil
}

// Y returns the name on the left of a formula such as "y = a*x + b", if there is one.
func (m *Model) Y() string {
	if last := m.statements[len(m.statements)-1]; !last.HasArguments {
		return last.Name
	}
	return ""
}

// IsEquation reports whether the formula says itself what is fitted.
func (m *Model) IsEquation() bool {
	return m.Y() != "" || m.statements[len(m.statements)-1].Left != nil
}

// Names returns every name in the formula.
func (m *Model) Names() []string {
	names := slices.Sorted(maps.Keys(m.isTaken))
	if last := m.statements[len(m.statements)-1]; last.Name != "" {
		names = append(names, last.Name)
	}
	return names
}

// visit calls f on every part of the formulas, in the order of the text. A formula may be nil.
func visit(f func(*formula.Node), formulas ...*formula.Node) {
	for _, n := range formulas {
		if n != nil {
			f(n)
			visit(f, n.Args...)
		}
	}
}

// usedNames returns the names that stand in a value, and not just to the left of one.
func (m *Model) usedNames() map[string]bool {
	isUsed := map[string]bool{}
	for _, s := range m.statements {
		visit(func(n *formula.Node) { isUsed[n.Text] = isUsed[n.Text] || n.Kind == formula.Name }, s.Left, s.Value)
	}
	return isUsed
}

// usesOnlyAsBase reports whether a name stands only before a ^.
func (m *Model) usesOnlyAsBase(name string) bool {
	var standsElsewhere func(n *formula.Node) bool
	standsElsewhere = func(n *formula.Node) bool {
		if n == nil {
			return false
		} else if n.Kind == formula.Call && n.Text == "^" && n.Args[0].Kind == formula.Name {
			return standsElsewhere(n.Args[1])
		}
		return n.Kind == formula.Name && n.Text == name || slices.ContainsFunc(n.Args, standsElsewhere)
	}
	return !slices.ContainsFunc(m.statements, func(s formula.Statement) bool { return standsElsewhere(s.Left) || standsElsewhere(s.Value) })
}

func nameNode(name string) *formula.Node { return &formula.Node{Kind: formula.Name, Text: name} }

func callNode(function string, args ...*formula.Node) *formula.Node {
	return &formula.Node{Kind: formula.Call, Text: function, Args: args}
}

func format(n *formula.Node) string { return formula.Format([]formula.Statement{{Value: n}}) }
