package jsontext

import (
	"fmt"
	"unicode"
	"unicode/utf8"
)

// Steers tells whether a character controls a terminal or the direction of text, rather than being shown.
func Steers(r rune) bool {
	return unicode.IsControl(r) || r >= 0x61c && (unicode.Is(unicode.Bidi_Control, r) || r == '\u2028' || r == '\u2029')
}

// AppendInert appends text with each character that steers a terminal, other than a line feed or a
// tab, as a \u escape. JSON keeps its meaning.
func AppendInert(out, text []byte) []byte {
	copied := 0
	for i := 0; i < len(text); {
		if c := text[i]; c >= ' ' && c < 0x7f || c == '\n' || c == '\t' {
			i++
			continue
		}
		r, size := utf8.DecodeRune(text[i:])
		if Steers(r) || r == utf8.RuneError && size == 1 {
			out = fmt.Appendf(append(out, text[copied:i]...), `\u%04x`, r)
			copied = i + size
		}
		i += size
	}
	return append(out, text[copied:]...)
}
