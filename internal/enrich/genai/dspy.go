package genai

import (
	"bytes"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// adaptDSPy reads the request and the response that DSPy 3.5 passes to a model as objects, and that its
// instrumentation therefore records as Python prints them.
func (r *reader) adaptDSPy() {
	request := r.json(fInput).Get("prompt").Text()
	if strings.HasPrefix(request, "Request(") {
		r.supply(fInputMessages, string(fromDataclass(request)))
	}
	printed := r.json(fOutput).Text()
	if !strings.HasPrefix(printed, "Response(") {
		return
	}
	if response := fromDataclass(printed); response.IsObject() {
		r.supply(fOutputMessages, string(response))
		r.supply(fUsage, string(response.Get("usage")))
	}
}

// fromDataclass gives a printed dataclass, such as Usage(tokens=5, tags=('a',)), as a JSON object.
// What Python prints in angle brackets becomes null. It gives "" for a text of any other shape.
func fromDataclass(text string) jsontext.Value {
	out := make([]byte, 0, len(text))
	var closers []byte
	for at := 0; at < len(text); {
		length := 1
		switch c := text[at]; {
		case c == '\'' || c == '"':
			length = quotedLength(text[at:])
			out = append(out, text[at:at+length]...)
		case c == '<':
			length = strings.IndexByte(text[at:], '>') + 1
			if length == 0 {
				return ""
			}
			out = append(out, "None"...)
		case c == '(':
			out, closers = append(out, '['), append(closers, ']')
		case c == ')' && len(closers) > 0:
			last := len(closers) - 1
			out, closers = append(bytes.TrimRight(out, ", \n"), closers[last]), closers[:last]
		case isNameByte(c):
			for at+length < len(text) && isNameByte(text[at+length]) {
				length++
			}
			name, rest := text[at:at+length], text[at+length:]
			switch {
			case strings.HasPrefix(rest, "("):
				out, closers = append(out, '{'), append(closers, '}')
				length++
			case strings.HasPrefix(rest, "="):
				out = append(span.AppendQuoted(out, name), ':')
				length++
			default:
				out = append(out, name...)
			}
		default:
			out = append(out, c)
		}
		at += length
	}
	json, _ := jsontext.FromPython(string(out))
	return jsontext.Value(json)
}

func isNameByte(c byte) bool { return c == '_' || isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'z' }

// quotedLength measures the string literal that text starts with, or all of text if that is not closed.
func quotedLength(text string) int {
	for at := 1; at < len(text); at++ {
		switch text[at] {
		case '\\':
			at++
		case text[0]:
			return at + 1
		}
	}
	return len(text)
}
