// Package jsontext turns JSON as programs really write it into strict JSON, losing nothing.
package jsontext

import (
	"strings"

	"spanwell/internal/span"
)

// MaxDepth is the deepest nesting that counts as JSON. Clients' parsers give up not far beyond it,
// so anything deeper is better served as a string.
const MaxDepth = 100

// Strict gives text as compact, strict JSON, and false if it is not JSON. It accepts a byte-order
// mark, raw control characters in strings, and NaN and Infinity, which become strings. Numbers keep
// every digit, keys keep their order, and strings escape only what span.AppendQuoted escapes.
// It takes linear time, and does not allocate for text that is already in that form.
func Strict(text string) (string, bool) { return rewrite(text, false) }

// FromPython is Strict for Python's printed dicts and lists too: single quotes, None, True, False.
func FromPython(text string) (string, bool) { return rewrite(text, true) }

// OrString gives text as strict JSON if it is JSON, and otherwise as a JSON string.
func OrString(text string) string {
	if strict, ok := Strict(text); ok {
		return strict
	}
	return Quote(text)
}

// Quote gives text as a JSON string.
func Quote(text string) string {
	return string(span.AppendQuoted(make([]byte, 0, len(text)+len(text)/16+8), text))
}

// rewriter copies lazily: out holds the result for text[:copied], and stays empty until a change.
type rewriter struct {
	text       string
	at, copied int
	out        strings.Builder
	python     bool
}

func rewrite(text string, python bool) (string, bool) {
	r := rewriter{text: strings.Trim(strings.TrimPrefix(text, "\ufeff"), " \t\r\n"), python: python}
	if !r.value(0) || r.at < len(r.text) {
		return "", false
	}
	if r.copied == 0 {
		return r.text, true
	}
	r.out.WriteString(r.text[r.copied:])
	return r.out.String(), true
}

// replace substitutes the text with for the next n bytes.
func (r *rewriter) replace(n int, with string) {
	if r.copied == 0 {
		r.out.Grow(len(r.text))
	}
	r.out.WriteString(r.text[r.copied:r.at])
	r.out.WriteString(with)
	r.at += n
	r.copied = r.at
}

// next drops white space and gives the byte after it, or 0 at the end.
func (r *rewriter) next() byte {
	for end := r.at; end < len(r.text); end++ {
		if c := r.text[end]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			if end > r.at {
				r.replace(end-r.at, "")
			}
			return c
		}
	}
	return 0
}

func (r *rewriter) value(depth int) bool {
	switch c := r.next(); c {
	case '{':
		return r.members('}', depth+1)
	case '[':
		return r.members(']', depth+1)
	case '"', '\'':
		return r.quoted()
	default:
		return r.number() || r.word()
	}
}

func (r *rewriter) members(closer byte, depth int) bool {
	if depth > MaxDepth {
		return false
	}
	r.at++
	for first := true; r.next() != closer; first = false {
		if !first && !r.take(',') || closer == '}' && (!r.quoted() || !r.take(':')) || !r.value(depth) {
			return false
		}
	}
	r.at++
	return true
}

func (r *rewriter) take(c byte) bool {
	if r.next() != c {
		return false
	}
	r.at++
	return true
}

func (r *rewriter) number() bool {
	at := r.at
	skip := func(set string) bool {
		if at < len(r.text) && strings.IndexByte(set, r.text[at]) >= 0 {
			at++
			return true
		}
		return false
	}
	digits := func() bool {
		start := at
		for at < len(r.text) && r.text[at]-'0' <= 9 {
			at++
		}
		return at > start
	}
	skip("-")
	if !skip("0") && !digits() || skip(".") && !digits() {
		return false
	}
	if skip("eE") {
		skip("+-")
		if !digits() {
			return false
		}
	}
	r.at = at
	return true
}

var words = [...]struct {
	text, strict string
	python       bool
}{
	{"null", "null", false}, {"true", "true", false}, {"false", "false", false},
	{"NaN", `"NaN"`, false}, {"Infinity", `"Infinity"`, false}, {"-Infinity", `"-Infinity"`, false},
	{"None", "null", true}, {"True", "true", true}, {"False", "false", true},
	{"nan", `"NaN"`, true}, {"inf", `"Infinity"`, true}, {"-inf", `"-Infinity"`, true},
}

func (r *rewriter) word() bool {
	for i := range words {
		if word := &words[i]; (r.python || !word.python) && strings.HasPrefix(r.text[r.at:], word.text) {
			if word.strict == word.text {
				r.at += len(word.text)
			} else {
				r.replace(len(word.text), word.strict)
			}
			return true
		}
	}
	return false
}
