package genai

import (
	"cmp"
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// maxPathDepth bounds the nesting that dotted keys make. What lies deeper stays one dotted key.
const maxPathDepth = 12

// flattened rebuilds the JSON that a sender flattened into dotted keys: gen_ai.prompt.0.role and its
// neighbours become an array of messages. If two conventions record the list, the first one wins.
func (r *reader) flattened(l list) jsontext.Value {
	var entries []listEntry
	for _, entry := range r.listed {
		if entry.list != l || len(entries) > 0 && entry.prefix != entries[0].prefix ||
			l == listTexts && !strings.HasSuffix(entry.path, ".text") {
			continue
		}
		if entries == nil {
			entries = make([]listEntry, 0, len(r.listed))
		}
		entries = append(entries, entry)
	}
	return r.nest(entries)
}

// eventBody gives an event's attributes as a JSON object.
func (r *reader) eventBody(event *span.Event) jsontext.Value {
	for _, attribute := range event.Attributes {
		if attribute.Key == "gen_ai.event.content" || attribute.Key == "body" {
			return toJSON(attribute.Value)
		}
	}
	return r.nestFields(event.Attributes)
}

// nestFields gives attributes with dotted keys as a JSON object.
func (r *reader) nestFields(attributes span.Attributes) jsontext.Value {
	entries := make([]listEntry, 0, len(attributes))
	for i := range attributes {
		if attribute := &attributes[i]; attribute.Key != "" {
			entries = append(entries, listEntry{path: attribute.Key, value: &attribute.Value})
		}
	}
	return r.nest(entries)
}

func (r *reader) nest(entries []listEntry) jsontext.Value {
	if len(entries) == 0 {
		return ""
	}
	slices.SortStableFunc(entries, func(a, b listEntry) int { return comparePaths(a.path, b.path) })
	r.buffer = appendNested(r.buffer[:0], entries, 0)
	return jsontext.Value(r.buffer)
}

// comparePaths orders by segment, shorter first, which puts 2 before 10.
func comparePaths(a, b string) int {
	for a != "" && b != "" {
		var headA, headB string
		headA, a, _ = strings.Cut(a, ".")
		headB, b, _ = strings.Cut(b, ".")
		if headA != headB {
			return cmp.Or(cmp.Compare(len(headA), len(headB)), cmp.Compare(headA, headB))
		}
	}
	return cmp.Compare(len(a), len(b))
}

// appendNested writes sorted entries as nested JSON. It shortens their paths as it descends.
func appendNested(out []byte, entries []listEntry, depth int) []byte {
	if entries[0].path == "" {
		last := 0
		for last+1 < len(entries) && entries[last+1].path == "" {
			last++
		}
		return appendLeaf(out, *entries[last].value)
	}
	array := isDigit(entries[0].path[0])
	opener, closer := byte('{'), byte('}')
	if array {
		opener, closer = '[', ']'
	}
	for separator := opener; len(entries) > 0; separator = ',' {
		name, _ := cutPath(entries[0].path, depth)
		count := 0
		for ; count < len(entries); count++ {
			head, rest := cutPath(entries[count].path, depth)
			if head != name {
				break
			}
			entries[count].path = rest
		}
		out = append(out, separator)
		if !array {
			out = append(span.AppendQuoted(out, name), ':')
		}
		out = appendNested(out, entries[:count], depth+1)
		entries = entries[count:]
	}
	return append(out, closer)
}

func cutPath(path string, depth int) (head, rest string) {
	if depth == maxPathDepth {
		return path, ""
	}
	head, rest, _ = strings.Cut(path, ".")
	return head, rest
}

func appendLeaf(out []byte, value span.Value) []byte {
	if value.Type() == span.TypeArray || value.Type() == span.TypeMap {
		return append(out, toJSON(value)...)
	}
	return value.AppendJSON(out)
}
