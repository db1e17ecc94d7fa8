package mcp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"spanwell/internal/filter/lang"
	"spanwell/internal/span"
)

// copyBytes is what stays of a text that most likely repeats the span's conversation.
const copyBytes = 200

func (t tools) getSpan(ctx context.Context, in spanLookup) (string, error) {
	size, err := in.answerBytes()
	if err != nil {
		return "", err
	}
	whole, err := t.readSpan(ctx, in)
	if err != nil {
		return "", err
	}
	if in.Part != "" {
		return readPart(gjson.ParseBytes(whole), in, size)
	}
	if len(whole) <= size {
		return string(whole), nil
	}
	answer, err := shorten(withoutCopies(whole), size-adviceBytes)
	if err != nil {
		return "", err
	}
	return withAdvice(answer, []string{fmt.Sprintf("The span has %d bytes, and was cut to fit max_bytes, now %d. "+
		"To read a part whole, call again with part set to its path, such as conversation.input.0 or span.attributes.", len(whole), size)})
}

func (t tools) readSpan(ctx context.Context, in spanLookup) ([]byte, error) {
	if strings.TrimSpace(in.SpanID) == "" {
		return nil, errors.New("span_id must name a span; search_spans and get_trace give some")
	}
	if in.TraceID == "" {
		found, err := t.fetch(ctx, "/spans", in.params("q", "span_id = "+lang.Quote(in.SpanID), "limit", "1"))
		if err != nil {
			return nil, err
		}
		in.TraceID = gjson.GetBytes(found, "spans.0.trace_id").Str
	}
	if in.TraceID == "" {
		return nil, fmt.Errorf("span not found: %.100q", in.SpanID)
	}
	whole, err := t.fetch(ctx, "/traces/"+pathSegment(in.TraceID)+"/spans/"+pathSegment(in.SpanID), in.params())
	return bytes.TrimSpace(whole), err
}

// withoutCopies cuts the raw forms of a span's messages, which leaves the room to its conversation.
func withoutCopies(answer []byte) []byte {
	if gjson.GetBytes(answer, "conversation.input.#").Int()+gjson.GetBytes(answer, "conversation.output.#").Int() == 0 {
		return answer
	}
	for _, path := range []string{"span.input", "span.output", "span.attributes"} {
		if value := gjson.GetBytes(answer, path); value.Exists() {
			answer, _ = sjson.SetRawBytes(answer, path, cut{copyBytes, math.MaxInt}.apply(nil, value)) // the path exists
		}
	}
	return answer
}

// readPart gives a stretch of one part of a span: of its text if it is a string, and else of its JSON.
func readPart(whole gjson.Result, in spanLookup, size int) (string, error) {
	part, found := partAt(whole, in.Part)
	if !found {
		return "", fmt.Errorf("the span has no part %.200q; a path starts with span or conversation, as in conversation.input.0", in.Part)
	}
	text := part.Raw
	if part.Type == gjson.String {
		text = part.Str
	}
	if in.Offset < 0 || in.Offset > len(text) {
		return "", fmt.Errorf("offset must be from 0 to %d, the size of this part", len(text))
	}
	from := len(startOf(text, in.Offset))
	room := size - adviceBytes
	stretch := startOf(text[from:], room)
	for quoted := span.AppendQuoted(nil, stretch); len(quoted) > room; quoted = span.AppendQuoted(nil, stretch) {
		stretch = startOf(stretch, len(stretch)*room/len(quoted)-1)
	}
	answer := fmt.Appendf(nil, `{"text":%s,"total_bytes":%d`, span.AppendQuoted(nil, stretch), len(text))
	if next := from + len(stretch); next < len(text) {
		return withAdvice(fmt.Appendf(answer, `,"next_offset":%d}`, next), []string{fmt.Sprintf(
			"The part goes on (an answer is at most max_bytes, now %d). Call again with the same arguments and offset set to next_offset.", size)})
	}
	return string(answer) + "}", nil
}

// partAt follows a path of keys and indexes with dots between. A key may hold dots itself, as an attribute's does.
func partAt(value gjson.Result, path string) (gjson.Result, bool) {
	if !value.IsObject() && !value.IsArray() {
		return gjson.Result{}, false
	}
	index := 0
	for key, member := range value.ForEach {
		name := key.Str
		if value.IsArray() {
			name = strconv.Itoa(index)
			index++
		}
		if name == path {
			return member, true
		}
		if rest, below := strings.CutPrefix(path, name+"."); below {
			if part, found := partAt(member, rest); found {
				return part, true
			}
		}
	}
	return gjson.Result{}, false
}
