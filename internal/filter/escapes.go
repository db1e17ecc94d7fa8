package filter

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// maxNesting is how many levels of JSON are read: a value, the JSON in one of its strings, such as a
// tool call's arguments, and so on.
const maxNesting = 4

// holdsForJSON applies a test of text to a value that may be JSON, by the text that its strings
// stand for. An operand may also quote the JSON as it is written, escapes and punctuation included.
func (t *Test) holdsForJSON(value string) bool {
	isDocument := t.Field == Input || t.Field == Output
	// The start and end of a document that is one string are inside its quotes.
	quoted := isDocument && t.Op != Contains && strings.HasPrefix(value, `"`)
	if !quoted && (!opensJSON(value) || !strings.Contains(value, `\`)) {
		return t.holdsForText(value)
	}
	if holds, decided := t.decideUndecoded(value); decided {
		return holds
	}
	if !isDocument && !json.Valid([]byte(value)) {
		return t.holdsForText(value)
	}
	if quoted && t.holdsForText(gjson.Parse(value).Str) {
		return true
	}
	// An operand with a backslash may quote the escapes of any level of nested JSON.
	levels := maxNesting
	if slices.ContainsFunc(t.texts, hasBackslash) {
		levels = 1
	}
	for ; ; levels++ {
		var text strings.Builder
		text.Grow(len(value))
		deeper := writeUnescaped(&text, value, levels)
		if t.holdsForText(text.String()) {
			return true
		}
		if !deeper || levels == maxNesting {
			return false
		}
	}
}

// decideUndecoded decides most tests from the JSON as it is written, which needs no decoding.
func (t *Test) decideUndecoded(value string) (holds, decided bool) {
	if t.Op == Matches {
		holds = t.holdsForText(value)
		return holds, holds
	}
	folded := t.fold(value)
	possible := false
	for i, operand := range t.texts {
		if !strings.Contains(folded, t.plainParts[i]) {
			continue
		}
		possible = true
		if t.acceptsText(folded, operand) && (t.Op != Contains || hasBackslash(operand) || !mayStartInEscape(folded, operand)) {
			return true, true
		}
	}
	return false, !possible && !hasOptionalEscape(value)
}

func opensJSON(text string) bool {
	text = strings.TrimLeft(text, " \t\r\n")
	return text != "" && (text[0] == '{' || text[0] == '[' || text[0] == '"')
}

func hasBackslash(text string) bool { return strings.Contains(text, `\`) }

// mayStartInEscape tells whether the first place of part in text may begin inside an escape, as
// "nice" does in `\nice`.
func mayStartInEscape(text, part string) bool {
	at := strings.Index(text, part)
	return hasBackslash(text[max(at-len(`\u000`), 0):at])
}

// hasOptionalEscape tells whether JSON may escape a character that it could have written as it is.
func hasOptionalEscape(text string) bool {
	for {
		at := strings.IndexByte(text, '\\')
		if at < 0 || at+1 == len(text) {
			return false
		}
		text = text[at+1:]
		if text[0] == 'u' || text[0] == '/' {
			return true
		}
	}
}

// longestPlainPart gives the longest part of text in which JSON need not escape any character.
func longestPlainPart(text string) (longest string) {
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return r < ' ' || r == '"' || r == '\\' }) {
		if len(part) > len(longest) {
			longest = part
		}
	}
	return longest
}

// writeUnescaped writes JSON with the escapes in its strings undone, through so many levels of nested
// JSON. It tells whether a further level has escapes too.
func writeUnescaped(out *strings.Builder, document string, levels int) (deeper bool) {
	for {
		open := strings.IndexByte(document, '"')
		if open < 0 {
			out.WriteString(document)
			return deeper
		}
		end := endOfString(document, open)
		if !hasBackslash(document[open:end]) {
			out.WriteString(document[:end])
			document = document[end:]
			continue
		}
		out.WriteString(document[:open+1])
		text := gjson.Parse(document[open:end]).Str
		nested := opensJSON(text) && hasBackslash(text) && json.Valid([]byte(text))
		if nested && levels > 1 {
			deeper = writeUnescaped(out, text, levels-1) || deeper
		} else {
			out.WriteString(text)
			deeper = deeper || nested
		}
		out.WriteByte('"')
		document = document[end:]
	}
}

// endOfString gives the offset after the JSON string that starts at open.
func endOfString(document string, open int) int {
	for at := open + 1; at < len(document); at++ {
		switch document[at] {
		case '\\':
			at++
		case '"':
			return at + 1
		}
	}
	return len(document)
}
