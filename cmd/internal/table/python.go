package table

import (
	"errors"
	"strings"
)

const (
	pythonCall = `(?:np\.|numpy\.)?(?:array|tensor|float\d+|u?int\d+)\(`
	// pythonStart matches an array, or a list or tuple of arrays or of tuples of numbers.
	pythonStart = `(?:array|tensor)\(\[|[\[(]+` + pythonCall + `[\[\d-]|[\[(]+\(-?[\d.]+(?:e[+-]\d+)?, ?-?[\d.]|\(\[-?\d` +
		`|\[ *-?\d[\d.e+-]*(?: +-?\d[\d.e+-]*){3,} *$` // a vector that goes on in the next line
)

var (
	pythonToken = lazyRegexp(`"(?:[^"\\]|\\.)*"|'[^'"\\]*'|,\s*dtype=[\w.]+|` + pythonCall + `|[-+\w.]+|[\[\]()]`)
	pythonWords = map[string]string{"None": "null", "nan": "null", "True": "true", "False": "false"}
	// NumPy writes 1. and 1.e+03.
	barePoint = lazyRegexp(`^(-?\d+)\.(e[+-]\d+)?$`)
)

// fromPython respells as JSON what Python prints for lists, tuples, dictionaries
// and NumPy's arrays. Other text comes out as something that is not valid JSON.
func fromPython(text string) (string, error) {
	// Only where there is no comma at all can spaces stand for them: [1,5 2,5] must stay an error.
	spacesSeparate := !strings.Contains(text, ",")
	var isCall []bool // for each open parenthesis
	var afterValue, isAbridged bool
	text = pythonToken().ReplaceAllStringFunc(text, func(token string) string {
		comma := ""
		if spacesSeparate && afterValue {
			comma = ","
		}
		afterValue = token != "["
		switch last := len(isCall) - 1; {
		case token == "]":
			return token
		case token[0] == ',':
			return ""
		case token[0] == '"' || token[0] == '\'':
			afterValue = false
			return `"` + token[1:len(token)-1] + `"`
		case strings.HasSuffix(token, "("):
			isCall, afterValue = append(isCall, token != "("), false
			if token == "(" {
				return comma + "["
			}
			return comma
		case token == ")" && last >= 0:
			wasCall := isCall[last]
			if isCall = isCall[:last]; wasCall {
				return ""
			}
			return "]"
		case pythonWords[token] != "":
			return comma + pythonWords[token]
		}
		isAbridged = isAbridged || token == "..."
		return comma + barePoint().ReplaceAllString(token, "$1$2")
	})
	if isAbridged {
		return "", errors.New(`the array was printed with "..." in place of most of its values; save it with numpy.savetxt`)
	}
	return text, nil
}
