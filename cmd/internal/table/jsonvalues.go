package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/fit32/fit32/internal/textfile"
)

var jsonStart = lazyRegexp(`^\s*(null\s*$|\{|\[\s*($|[\[\]{]|null)|` + pythonStart + `)`)

// IsJSON reports whether a file's first line starts JSON, or Python's printing of the like.
// It is false for one row in brackets, which Split reads, and for a title in brackets.
func IsJSON(line string) bool { return jsonStart().MatchString(line) }

// IsLongList reports whether a line is a list in brackets with more commas than one point's row could have.
func IsLongList(line string, commas int) bool {
	return strings.HasPrefix(strings.TrimSpace(line), "[") && strings.Count(line, ",") > commas
}

// NextJSON returns the next JSON value, which starts on a new line and may go
// on over several, and the number of its first line. At the end it returns io.EOF.
func NextJSON(lines *textfile.Reader) (value gjson.Result, firstLine int, err error) {
	var text strings.Builder
	for depth, awaitsValue := 0, false; firstLine == 0 || depth > 0; {
		line, err := lines.Next()
		if err == io.EOF && firstLine > 0 {
			return value, 0, fmt.Errorf("line %d: the JSON that starts here is incomplete", firstLine)
		} else if err != nil {
			return value, 0, err
		}
		trimmed := strings.TrimSpace(line.Text)
		if firstLine == 0 {
			if _, isComment := comment(trimmed); isComment || trimmed == "" {
				continue
			}
			firstLine = line.Number
		} else if strings.IndexAny(line.Text, "[{") == 0 && !awaitsValue {
			// The next value has begun, and a live pipe must not be swallowed. NumPy indents its rows.
			return value, 0, fmt.Errorf("line %d: the JSON that starts here is incomplete, or lacks a comma before line %d; from Python, write it with json.dump", firstLine, line.Number)
		}
		if text.Len()+len(trimmed) > MaxLineBytes {
			return value, 0, fmt.Errorf("line %d: the JSON that starts here is longer than the limit of %d bytes; write it as JSON lines, or as CSV", firstLine, MaxLineBytes)
		}
		if trimmed != "" {
			awaitsValue = strings.ContainsAny(trimmed[len(trimmed)-1:], ",:[")
		}
		for _, change := range brackets(trimmed) {
			depth += change
		}
		// Python's json module writes NaN, which is not JSON.
		text.WriteString(strings.ReplaceAll(trimmed, "NaN", "null"))
		text.WriteByte('\n')
	}
	value, err = parseJSON(text.String(), firstLine)
	return value, firstLine, err
}

// brackets yields the place of each bracket outside strings, with 1 if it opens and -1 if it closes.
func brackets(text string) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		inString, more := false, true
		for i := 0; i < len(text) && more; i++ {
			switch c := text[i]; {
			case c == '"':
				inString = !inString
			case inString && c == '\\':
				i++
			case inString:
			case c == '[' || c == '{' || c == '(':
				more = yield(i, 1)
			case c == ']' || c == '}' || c == ')':
				more = yield(i, -1)
			}
		}
	}
}

func parseJSON(text string, firstLine int) (gjson.Result, error) {
	if json.Valid([]byte(text)) {
		return gjson.Parse(text), nil
	}
	if respelled, err := fromPython(text); err != nil {
		return gjson.Result{}, textfile.Line{Number: firstLine}.Locate(err)
	} else if json.Valid([]byte(respelled)) {
		return gjson.Parse(respelled), nil
	}
	err := json.Unmarshal([]byte(text), new(struct{}))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		firstLine += strings.Count(text[:max(syntax.Offset-1, 0)], "\n")
	}
	return gjson.Result{}, fmt.Errorf("line %d: this is not valid JSON: %w", firstLine, err)
}

// JSONField spells a value as a cell, for Numbers.Parse.
func JSONField(value gjson.Result) string {
	if value.Type == gjson.String {
		return strings.TrimSpace(value.Str)
	}
	return value.Raw
}

// FirstJSON returns the first element of an array or member of an object.
func FirstJSON(value gjson.Result) (first gjson.Result) {
	for _, first = range value.ForEach {
		break
	}
	return first
}
