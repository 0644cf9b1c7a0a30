package formula

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	symbolToken
)

type token struct {
	kind tokenKind
	text string
	at   Place
}

func (t token) is(symbol string) bool { return t.kind == symbolToken && t.text == symbol }

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	symbolPattern = regexp.MustCompile(`^(\*\*|<=|>=|\.[*/^]|[-+*/^()\[\],;=~<>\n−–×·⋅∗÷])`)
	// Formulas are often pasted from Python, MATLAB or R, or from typeset text.
	modulePattern = regexp.MustCompile(`^(np|numpy|[mM]ath)\.`)
	sameSymbol    = map[string]string{
		"**": "^", ".*": "*", "./": "/", ".^": "^", "~": "=", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/",
	}
)

// plainNameLength returns the bytes of the name that text starts with.
func plainNameLength(text string) int {
	for at, r := range text {
		if r != '_' && !unicode.IsLetter(r) && (at == 0 || !unicode.IsDigit(r) && !unicode.IsMark(r)) {
			return at
		}
	}
	return len(text)
}

// scan cuts text into tokens. A line's end is a ";", but for inside brackets or after an operator.
func scan(text string) (tokens []token, err error) {
	at, open := Place{min(strings.Count(text, "\n"), 1), 1}, 0
	endsLine := false // whether the last token is a line's end that ends a statement
	for text != "" {
		t, length, err := next(text, at)
		if err != nil {
			return nil, err
		}
		if (t.is("+") || t.is("-")) && endsLine {
			return nil, at.Errorf("a line that starts with %s could be a new value or a part of the last: end the line above with the operator, or with ;", t.text)
		}
		endsLine = endsLine && (t.kind == endToken || t.is("\n"))
		if at.Character += utf8.RuneCountInString(text[:length]); t.is("\n") {
			at, t.text = Place{at.Line + 1, 1}, ";"
			if last := len(tokens) - 1; open > 0 || last < 0 || tokens[last].kind == symbolToken && !tokens[last].is(")") && !tokens[last].is("]") {
				t.kind = endToken
			} else {
				endsLine = true
			}
		} else if t.is("(") {
			open++
		} else if t.is(")") {
			open--
		}
		if text = text[length:]; t.kind != endToken {
			tokens = append(tokens, t)
		}
	}
	return append(tokens, token{at: at}), nil
}

// next returns the token that text starts with, which is an endToken for a space.
func next(text string, at Place) (t token, length int, err error) {
	first, size := utf8.DecodeRuneInString(text)
	if module := modulePattern.FindString(text); module != "" {
		return token{}, len(module), nil
	} else if n := plainNameLength(text); n > 0 {
		return token{nameToken, text[:n], at}, n, nil
	} else if first != '\n' && unicode.IsSpace(first) {
		return token{}, size, nil
	} else if number := numberPattern.FindString(text); number != "" {
		return token{numberToken, number, at}, len(number), nil
	} else if symbol := symbolPattern.FindString(text); sameSymbol[symbol] != "" {
		return token{symbolToken, sameSymbol[symbol], at}, len(symbol), nil
	} else if symbol != "" {
		return token{symbolToken, symbol, at}, len(symbol), nil
	} else if first == '²' || first == '³' {
		return t, 0, at.Errorf("write a power with ^, as in x^2; put a name that has %q in `backquotes`", first)
	} else if first != '`' {
		return t, 0, at.Errorf("%q has no meaning here; put a name that has such characters in `backquotes`", first)
	}
	name, _, isClosed := strings.Cut(text[1:], "`")
	if !isClosed || name == "" || strings.Contains(name, "\n") {
		return t, 0, at.Errorf("a backquote must be followed by a name and another backquote")
	}
	return token{nameToken, name, at}, len(name) + 2, nil
}
