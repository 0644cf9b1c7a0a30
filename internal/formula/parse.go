package formula

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Parse returns the statements of a text, of which there is at least one.
func Parse(text string) ([]Statement, error) {
	if len(text) > MaxBytes {
		return nil, fmt.Errorf("the formula has %d bytes, and the limit is %d", len(text), MaxBytes)
	}
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	p := parser{tokens: tokens}
	var statements []Statement
	for p.peek().kind != endToken {
		if p.accept(";") {
			continue
		}
		if statements = append(statements, p.statement()); p.peek().is("=") {
			p.fail(p.peek().at, "a statement has one = at most: put a ; between two equations")
		} else if p.peek().kind != endToken && !p.accept(";") {
			p.unexpected("an operator, such as *,")
		}
	}
	if p.err != nil {
		return nil, p.err
	} else if len(statements) == 0 {
		return nil, errors.New("the formula is empty")
	}
	return statements, nil
}

// After an error a parser sees only the end of the text, so every loop stops.
type parser struct {
	tokens  []token
	nesting int
	err     error
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) take() token {
	t := p.peek()
	if t.kind != endToken {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) accept(symbol string) bool { return p.peek().is(symbol) && p.take().is(symbol) }

func (p *parser) fail(at Place, format string, args ...any) {
	if p.err == nil {
		p.err, p.tokens = at.Errorf(format, args...), p.tokens[len(p.tokens)-1:]
	}
}

func (p *parser) unexpected(wanted string) {
	found := strconv.Quote(p.peek().text)
	if p.peek().kind == endToken {
		found = "the end"
	}
	p.fail(p.peek().at, "expected %s and found %s", wanted, found)
}

func (p *parser) expect(symbol string) {
	if !p.accept(symbol) {
		p.unexpected(strconv.Quote(symbol))
	}
}

func (p *parser) statement() Statement {
	s := Statement{At: p.peek().at}
	if length := p.headLength(); length > 0 {
		s.Name, s.HasArguments, p.tokens = p.peek().text, true, p.tokens[length:]
	} else if !p.accept("=") { // a spreadsheet's formula starts with one
		if s.Value = p.sum(); !p.accept("=") {
			return s
		} else if left := s.Value; left.Kind == Name && !left.HasSubscript {
			s.Name = left.Text
		} else {
			s.Left = left
		}
	}
	s.Value = p.sum()
	return s
}

// headLength returns the number of tokens in a head such as "f(t) =" or "f(t; a, b) =", or 0 if none is next.
func (p *parser) headLength() int {
	t := p.tokens
	if t[0].kind != nameToken || !t[1].is("(") || Arity[functionCalled(t[0].text)] > 0 {
		return 0
	}
	for k := 2; t[k].kind == nameToken; k += 2 {
		if t[k+1].is(")") && t[k+2].is("=") {
			return k + 3
		} else if !t[k+1].is(",") && !t[k+1].is(";") {
			break
		}
	}
	return 0
}

func functionCalled(name string) string {
	return cmp.Or(synonyms[strings.ToLower(name)], strings.ToLower(name))
}

func call(t token, args ...*Node) *Node { return &Node{Kind: Call, Text: t.text, Args: args, At: t.at} }

func (p *parser) chain(one, other string, operand func() *Node) *Node {
	n := operand()
	for p.peek().is(one) || p.peek().is(other) {
		operator := p.take()
		n = call(operator, n, operand())
	}
	return n
}

func (p *parser) sum() *Node     { return p.chain("+", "-", p.product) }
func (p *parser) product() *Node { return p.chain("*", "/", p.signed) }

// signed takes -a^b as -(a^b), and a^b^c as a^(b^c).
func (p *parser) signed() *Node {
	if p.nesting++; p.nesting > MaxNesting {
		p.fail(p.peek().at, "brackets, signs and powers may nest %d deep at most", MaxNesting)
	}
	defer func() { p.nesting-- }()
	if t := p.peek(); p.accept("-") {
		return call(token{text: Negate, at: t.at}, p.signed())
	} else if p.accept("+") {
		return p.signed()
	}
	base := p.atom()
	if t := p.peek(); p.accept("^") {
		return call(t, base, p.signed())
	}
	return base
}

func (p *parser) atom() *Node {
	switch t := p.peek(); {
	case t.kind == numberToken:
		return &Node{Kind: Number, Text: p.take().text, At: t.at}
	case t.kind == nameToken:
		if p.take(); p.accept("(") {
			return p.function(t)
		}
		return p.name(t)
	case p.accept("("):
		defer p.expect(")")
		return p.sum()
	}
	p.unexpected("a number, a name or a bracket")
	return nil
}

func (p *parser) name(t token) *Node {
	n := &Node{Kind: Name, Text: t.text, At: t.at}
	if n.HasSubscript = p.accept("["); n.HasSubscript {
		var err error
		if n.Subscript, err = strconv.Atoi(p.peek().text); err != nil || p.peek().kind != numberToken {
			p.unexpected("a whole number")
		}
		p.take()
		p.expect("]")
	}
	return n
}

func (p *parser) function(name token) *Node {
	written := name.text
	name.text = functionCalled(written)
	if IsPi(written) && p.accept(")") {
		return &Node{Kind: Number, Text: fmt.Sprint(math.Pi), At: name.at}
	} else if Arity[name.text] == 0 {
		p.fail(name.at, "%q is not a function (a product needs a *); there are %s", written, strings.Join(slices.Sorted(maps.Keys(Arity)), ", "))
	} else if name.text == "select" {
		return p.selection(name)
	}
	n := call(name, p.sum())
	for p.accept(",") {
		n.Args = append(n.Args, p.sum())
	}
	if p.expect(")"); len(n.Args) != Arity[name.text] {
		p.fail(name.at, "%s has %d arguments, and takes %d", written, len(n.Args), Arity[name.text])
	}
	return n
}

// selection turns every comparison into a <.
func (p *parser) selection(name token) *Node {
	a := p.sum()
	comparison := p.peek().text
	if !slices.ContainsFunc([]string{"<", ">", "<=", ">="}, p.accept) {
		p.unexpected("a comparison, as in select(a < b, this, that),")
	}
	b := p.sum()
	p.expect(",")
	yes := p.sum()
	p.expect(",")
	no := p.sum()
	p.expect(")")
	if comparison == ">" || comparison == "<=" {
		a, b = b, a
	}
	if strings.HasSuffix(comparison, "=") {
		yes, no = no, yes
	}
	return call(name, a, b, yes, no)
}
