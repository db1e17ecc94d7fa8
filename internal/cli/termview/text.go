// Package termview draws spans, traces and aggregates in a terminal. No text of a span reaches the
// terminal as anything but text.
package termview

import (
	"fmt"
	"strings"

	"spanwell/internal/codec/jsontext"

	"github.com/mattn/go-runewidth"
)

var onOneLine = strings.NewReplacer("\r\n", " ", "\n", " ", "\t", " ")

// Line gives text as one line, with the characters that could steer a terminal escaped.
func Line(text string) string {
	return string(jsontext.AppendInert(nil, []byte(onOneLine.Replace(text))))
}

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
