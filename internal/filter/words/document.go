package words

import (
	"strings"

	"github.com/tidwall/gjson"
)

// maxEmbedding bounds how often JSON inside a JSON string is opened.
const maxEmbedding = 3

// OfJSON appends the words of a JSON document's text and number values, with an empty word after
// each value so that no phrase spans two. It skips keys, the markers of a chat's structure, and base64 media.
func OfJSON(words []string, document string) []string {
	eachValue(document, func(text string) { words = append(Split(words, text), "") })
	return words
}

func eachValue(document string, visit func(text string)) {
	walk(document, 0, func(text string, kind textKind) {
		if kind == valueText {
			visit(text)
		}
	})
}

// textKind tells what a piece of a document's text is.
type textKind uint8

const (
	valueText textKind = iota
	// structureText is a key, a marker or a literal.
	structureText
	// unreadText is media, or JSON with escapes that walk has not undone.
	unreadText
)

func walk(document string, embedding int, visit func(text string, kind textKind)) {
	key := ""
	for i := 0; i < len(document); i++ {
		switch c := document[i]; {
		case c == '"':
			var text string
			text, i = readString(document, i)
			if isKey(document, i) {
				key = text
				visitPlain(text, structureText, visit)
				continue
			}
			switch {
			case isMarker(key, text):
				visitPlain(text, structureText, visit)
			case isMedia(text):
				visit(text, unreadText)
			case embedding < maxEmbedding && looksLikeJSON(text):
				walk(text, embedding+1, visit)
			default:
				visitPlain(text, valueText, visit)
			}
			key = ""
		case c >= '0' && c <= '9':
			end := endOfRun(document, i, "0123456789.eE+-")
			visit(document[i:end], valueText)
			i = end - 1
		case c == 't' || c == 'f' || c == 'n':
			end := endOfRun(document, i, "truefalsn")
			visit(document[i:end], structureText)
			i = end - 1
		}
	}
}

func visitPlain(text string, kind textKind, visit func(string, textKind)) {
	visit(text, kind)
	if rest := strings.TrimLeft(text, " \t\r\n"); rest != "" && strings.IndexByte(`{["`, rest[0]) >= 0 && strings.Contains(rest, `\`) {
		visit(text, unreadText)
	}
}

func endOfRun(document string, start int, characters string) int {
	end := start + 1
	for end < len(document) && strings.IndexByte(characters, document[end]) >= 0 {
		end++
	}
	return end
}

// isKey tells whether the string that closes at a place is an object's key.
func isKey(document string, closing int) bool {
	for _, c := range []byte(document[closing+1:]) {
		if c != ' ' && c != '\t' && c != '\r' && c != '\n' {
			return c == ':'
		}
	}
	return false
}

// readString reads the JSON string that opens at start, and returns where it closes.
func readString(document string, start int) (text string, end int) {
	if length := strings.IndexByte(document[start+1:], '"'); length >= 0 {
		text = document[start+1:][:length]
		if strings.IndexByte(text, '\\') < 0 {
			return text, start + 1 + length
		}
	}
	escaped := false
	for end = start + 1; end < len(document); end++ {
		switch document[end] {
		case '\\':
			escaped = true
			end++
		case '"':
			if escaped {
				return gjson.Parse(document[start : end+1]).Str, end
			}
			return document[start+1 : end], end
		}
	}
	return document[start+1:], len(document) - 1
}

func looksLikeJSON(text string) bool {
	const maxOpenings = 10_000 // bounds the validator's recursion
	return len(text) > 1 && (text[0] == '{' || text[0] == '[') &&
		strings.Count(text, "[")+strings.Count(text, "{") < maxOpenings && gjson.Valid(text)
}

func isMarker(key, text string) bool {
	switch key {
	case "role":
		return text == "user" || text == "assistant" || text == "system" || text == "tool" || text == "developer"
	case "type":
		return text == "text" || text == "function" || text == "image_url"
	}
	return key == "finish_reason"
}

func isMedia(text string) bool {
	const shortestBlob = 1024
	if strings.HasPrefix(text, "data:") && strings.Contains(text[:min(len(text), 100)], ";base64,") {
		return true
	}
	return len(text) >= shortestBlob && !strings.ContainsFunc(text, func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '+' && r != '/' && r != '='
	})
}
