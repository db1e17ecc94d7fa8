// Package termview draws spans, traces and aggregates in a terminal. No text of a span reaches the
// terminal as anything but text.
package termview

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"
)

// steers tells whether a character acts on a terminal, or on the order of the text around it.
func steers(r rune) bool {
	return unicode.IsControl(r) || r >= 0x61c && (unicode.Is(unicode.Bidi_Control, r) || r == '\u2028' || r == '\u2029')
}

// AppendJSON appends text with each character that steers a terminal, other than a line feed or a
// tab, as a \u escape. JSON keeps its meaning.
func AppendJSON(out, text []byte) []byte {
	copied := 0
	for i := 0; i < len(text); {
		if c := text[i]; c >= ' ' && c < 0x7f || c == '\n' || c == '\t' {
			i++
			continue
		}
		r, size := utf8.DecodeRune(text[i:])
		if steers(r) || r == utf8.RuneError && size == 1 {
			out = fmt.Appendf(append(out, text[copied:i]...), `\u%04x`, r)
			copied = i + size
		}
		i += size
	}
	return append(out, text[copied:]...)
}

var onOneLine = strings.NewReplacer("\r\n", " ", "\n", " ", "\t", " ")

// Line gives text as one inert line.
func Line(text string) string { return string(AppendJSON(nil, []byte(onOneLine.Replace(text)))) }

// cells measures text alike in every locale, so that the lines of a tree are one cell wide.
var cells = &runewidth.Condition{StrictEmojiNeutral: true}

func width(text string) int { return cells.StringWidth(text) }

// cut shortens text in its middle, since long names and models mostly differ at their end.
func cut(text string, room int) string {
	size := width(text)
	if size <= room {
		return text
	}
	end := strings.TrimLeft(cells.TruncateLeft(text, size-room/3, ""), " ")
	return cells.Truncate(text, room-width(end), "…") + end
}

// Pointer gives the line of text that holds a stretch of it, and under that a line that marks the
// stretch. Start and end are byte offsets.
func Pointer(text string, start, end int) string {
	const context = 50
	before, marked, after := Line(text[:start]), cut(Line(text[start:end]), context), cut(Line(text[end:]), context)
	if excess := width(before) - context; excess > 0 {
		before = cells.TruncateLeft(before, excess, "…")
	}
	return fmt.Sprintf("  %s%s%s\n  %s%s", before, marked, after,
		strings.Repeat(" ", width(before)), strings.Repeat("^", max(width(marked), 1)))
}
