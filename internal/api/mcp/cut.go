package mcp

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"spanwell/internal/span"
)

// adviceBytes is the room that an answer keeps for its member "more".
const adviceBytes = 600

// cut is a bound on each part of a JSON value.
type cut struct{ textBytes, items int }

// keptWhole are the members that another call takes as an argument, and that are useless when cut.
var keptWhole = map[string]bool{"next_cursor": true, "trace_id": true, "span_id": true}

// apply appends a value with its long texts, arrays and objects shortened. Each says what it has lost.
func (c cut) apply(out []byte, value gjson.Result) []byte {
	switch {
	case value.Type == gjson.String && len(value.Str) > c.textBytes+len("…[1000 more bytes]"):
		kept := startOf(value.Str, c.textBytes)
		return span.AppendQuoted(out, fmt.Sprintf("%s…[%d more bytes]", kept, len(value.Str)-len(kept)))
	case value.IsArray():
		return c.applyToArray(out, value.Array())
	case value.IsObject():
		return c.applyToObject(out, value)
	}
	return append(out, value.Raw...)
}

// applyToArray keeps the first item and the last ones, since a conversation's newest messages are at its end.
func (c cut) applyToArray(out []byte, items []gjson.Result) []byte {
	out = append(out, '[')
	for i := 0; i < len(items); i++ {
		if i > 0 {
			out = append(out, ',')
		}
		if lost := len(items) - c.items; i == 1 && lost > 0 {
			out = fmt.Appendf(out, `"…[items 1 to %d are left out]"`, lost)
			i = lost
			continue
		}
		out = c.apply(out, items[i])
	}
	return append(out, ']')
}

func (c cut) applyToObject(out []byte, object gjson.Result) []byte {
	// An object with fixed members, such as a span, has fewer than this.
	const fixedMembers = 60
	out = append(out, '{')
	members, kept := 0, max(c.items, fixedMembers)
	for key, value := range object.ForEach {
		members++
		if members > kept {
			continue
		}
		if members > 1 {
			out = append(out, ',')
		}
		out = append(append(out, key.Raw...), ':')
		if keptWhole[key.Str] && value.Type == gjson.String {
			out = append(out, value.Raw...)
		} else {
			out = c.apply(out, value)
		}
	}
	if members > kept {
		out = fmt.Appendf(out, `,"…":"[%d more members]"`, members-kept)
	}
	return append(out, '}')
}

// startOf gives at most size bytes of a text, and splits no character.
func startOf(text string, size int) string {
	if size >= len(text) {
		return text
	}
	for size > 0 && !utf8.RuneStart(text[size]) {
		size--
	}
	return text[:size]
}

// shorten cuts an answer no more than it must to fit: first its texts, and then its arrays and objects too.
func shorten(answer []byte, room int) ([]byte, error) {
	const readableText, shortestText, fewestItems = 200, 40, 2
	value := gjson.ParseBytes(answer)
	for c := (cut{room, room}); len(answer) > room; {
		switch {
		case c.textBytes > readableText:
			c.textBytes = c.textBytes * 2 / 3
		case c.items > fewestItems:
			c.items = max(c.items*2/3, fewestItems)
		case c.textBytes > shortestText:
			c.textBytes = c.textBytes * 2 / 3
		default:
			return nil, errors.New("the answer cannot be cut to max_bytes; raise that, or ask for less")
		}
		answer = c.apply(nil, value)
	}
	return answer, nil
}

// withAdvice adds the member "more", if there is any advice.
func withAdvice(answer []byte, advice []string) (string, error) {
	if len(advice) == 0 {
		return string(answer), nil
	}
	return sjson.Set(string(answer), "more", strings.Join(advice, " "))
}
