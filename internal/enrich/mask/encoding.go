package mask

import (
	"iter"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"spanwell/internal/codec/jsontext"
)

// maxLayers bounds how many encodings, one within another, are undone.
const maxLayers = 16

// encoding is a way to escape characters.
type encoding struct {
	lead byte
	// read decodes the escape that text starts with. Its width is 0 if there is none.
	read   func(text string) (decoded string, width int)
	escape func(text string) string
}

var (
	// backslashes are the escapes of JSON and of Python's printed strings.
	backslashes = &encoding{lead: '\\', read: readBackslash, escape: func(text string) string {
		quoted := jsontext.Quote(text)
		return quoted[1 : len(quoted)-1]
	}}
	percents = &encoding{lead: '%', read: readPercent, escape: func(text string) string { return text }}
)

func readBackslash(text string) (string, int) {
	if len(text) < 2 {
		return "", 0
	}
	if i := strings.IndexByte(`"\/'bfnrt`, text[1]); i >= 0 {
		return "\"\\/'\b\f\n\r\t"[i : i+1], 2
	}
	var width int
	switch text[1] {
	case 'x':
		width = 4
	case 'u':
		width = 6
	case 'U':
		width = 10
	}
	r, ok := hexAt(text, 2, width)
	if !ok {
		return "", 0
	}
	if utf16.IsSurrogate(r) && strings.HasPrefix(text[width:], `\u`) {
		if low, ok := hexAt(text, width+2, width+6); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
			return string(utf16.DecodeRune(r, low)), width + 6
		}
	}
	return string(r), width
}

func readPercent(text string) (string, int) {
	if c, ok := hexAt(text, 1, 3); ok {
		return string([]byte{byte(c)}), 3
	}
	return "", 0
}

func hexAt(text string, start, end int) (rune, bool) {
	if end <= start || end > len(text) || !isHex(text[start:end]) {
		return 0, false
	}
	n, err := strconv.ParseUint(text[start:end], 16, 31)
	return rune(n), err == nil
}

// piece is one escape, or the plain text between two, with its offsets in the encoded text.
type piece struct {
	start, end int
	decoded    string
	isEscape   bool
}

func (e *encoding) pieces(text string) iter.Seq[piece] {
	return func(yield func(piece) bool) {
		plain := 0
		for at := 0; at < len(text); {
			offset := strings.IndexByte(text[at:], e.lead)
			if offset < 0 {
				break
			}
			at += offset
			decoded, width := e.read(text[at:])
			if width == 0 {
				at++
				continue
			}
			if !yield(piece{plain, at, text[plain:at], false}) || !yield(piece{at, at + width, decoded, true}) {
				return
			}
			at += width
			plain = at
		}
		yield(piece{plain, len(text), text[plain:], false})
	}
}

// decode undoes the escapes. The result is shorter than text if there were any.
func (e *encoding) decode(text string) string {
	var out strings.Builder
	for p := range e.pieces(text) {
		if p.end-p.start == len(text) && !p.isEscape {
			return text
		}
		if out.Cap() == 0 {
			out.Grow(len(text))
		}
		out.WriteString(p.decoded)
	}
	return out.String()
}

// decodeLayer undoes one layer of escapes in a text that is not JSON. It gives nil if there is none.
func decodeLayer(text string) (*encoding, string) {
	for _, e := range []*encoding{backslashes, percents} {
		if decoded := e.decode(text); len(decoded) < len(text) {
			return e, decoded
		}
	}
	return nil, ""
}

// toEncodedEdits turns edits of the decoded text into edits of the encoded text. The edits must be sorted,
// and must not overlap.
func (e *encoding) toEncodedEdits(text string, edits []edit) []edit {
	if len(edits) == 0 {
		return nil
	}
	// position counts the edits' offsets: start, end, start, end. An offset within an escape moves outward
	// to the escape's edge.
	position, decodedStart := 0, 0
	for p := range e.pieces(text) {
		decodedEnd := decodedStart + len(p.decoded)
		for ; position < 2*len(edits); position++ {
			offset, limit, bound := &edits[position/2].start, decodedEnd-1, p.start
			if position%2 == 1 {
				offset, limit, bound = &edits[position/2].end, decodedEnd, p.end
			}
			if *offset > limit {
				break
			}
			if !p.isEscape {
				bound = p.start + *offset - decodedStart
			}
			*offset = bound
		}
		decodedStart = decodedEnd
	}
	for i := range edits {
		edits[i].text = e.escape(edits[i].text)
	}
	return edits
}

// compactJSON gives the strict form of a text that is a JSON object, array or string.
func compactJSON(text string) (string, bool) {
	if start := strings.TrimLeft(text, " \t\r\n\ufeff"); start == "" || start[0] != '{' && start[0] != '[' && start[0] != '"' {
		return "", false
	}
	return jsontext.Strict(text)
}

// token is a string, without its quotes, or a number within JSON text.
type token struct {
	start, end int
	isNumber   bool
	place
}

// tokens yields the strings and numbers of valid JSON that stands under a key.
func tokens(text, key string) iter.Seq[token] {
	return func(yield func(token) bool) {
		var outerKeys []string
		for at := 0; at < len(text); at++ {
			t := token{start: at, place: place{key: key}}
			switch c := text[at]; {
			case c == '{':
				outerKeys = append(outerKeys, key)
				continue
			case c == '}':
				key, outerKeys = outerKeys[len(outerKeys)-1], outerKeys[:len(outerKeys)-1]
				continue
			case c == '"':
				at++
				for text[at] != '"' {
					if text[at] == '\\' {
						at++
					}
					at++
				}
				t.start, t.end = t.start+1, at
				t.isKey = strings.HasPrefix(strings.TrimLeft(text[at+1:], " \t\r\n"), ":")
				if t.isKey {
					key = text[t.start:t.end]
				}
			case isDigit(c) || c == '-':
				t.isNumber, t.end = true, len(text)-len(strings.TrimLeft(text[at:], "0123456789.eE+-"))
				at = t.end - 1
			default:
				continue
			}
			if !yield(t) {
				return
			}
		}
	}
}
