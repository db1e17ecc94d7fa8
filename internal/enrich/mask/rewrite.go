package mask

import (
	"slices"

	"spanwell/internal/span"
)

// rewriter gives a text as it should be stored.
type rewriter func(text string, at place) string

// rewriteSpan passes every text of a raw span but its ids through a rewriter. It copies a list before
// changing it, since spans may share one.
func rewriteSpan(s *span.Span, rewrite rewriter) {
	for _, text := range []*string{
		&s.Name, &s.StatusMessage, &s.TraceState, &s.Resource.SchemaURL, &s.Scope.Name, &s.Scope.Version, &s.Scope.SchemaURL,
	} {
		*text = rewrite(*text, place{})
	}
	s.Attributes, _ = rewrite.attributes(s.Attributes)
	s.Resource.Attributes, _ = rewrite.attributes(s.Resource.Attributes)
	s.Scope.Attributes, _ = rewrite.attributes(s.Scope.Attributes)
	s.Events, _ = changeEach(s.Events, func(event span.Event) (_ span.Event, changed bool) {
		name := event.Name
		event.Name = rewrite(name, place{isKey: true})
		event.Attributes, changed = rewrite.attributes(event.Attributes)
		return event, changed || event.Name != name
	})
	s.Links, _ = changeEach(s.Links, func(link span.Link) (_ span.Link, changed bool) {
		state := link.TraceState
		link.TraceState = rewrite(state, place{})
		link.Attributes, changed = rewrite.attributes(link.Attributes)
		return link, changed || link.TraceState != state
	})
}

func (rewrite rewriter) attributes(attributes span.Attributes) (span.Attributes, bool) {
	return changeEach(attributes, func(attribute span.Attribute) (span.Attribute, bool) {
		if isBookkeeping(attribute) {
			return attribute, false
		}
		key := rewrite(attribute.Key, place{isKey: true})
		value, changed := rewrite.value(attribute.Value, attribute.Key)
		return span.Attribute{Key: key, Value: value}, changed || key != attribute.Key
	})
}

// value turns a number that held a secret into text.
func (rewrite rewriter) value(value span.Value, key string) (span.Value, bool) {
	switch value.Type() {
	case span.TypeNull, span.TypeBool:
	case span.TypeMap:
		if fields, changed := rewrite.attributes(value.Fields()); changed {
			return span.Map(fields), true
		}
	case span.TypeArray:
		if items, changed := changeEach(value.Items(), func(item span.Value) (span.Value, bool) { return rewrite.value(item, key) }); changed {
			return span.Array(items...), true
		}
	case span.TypeBytes:
		text := string(value.Bytes())
		if rewritten := rewrite(text, place{key: key}); rewritten != text {
			return span.Bytes([]byte(rewritten)), true
		}
	default:
		text := value.Text()
		if rewritten := rewrite(text, place{key: key}); rewritten != text {
			return span.String(rewritten), true
		}
	}
	return value, false
}

// changeEach gives a copy of a list with the changes, or the list itself if there are none.
func changeEach[S ~[]T, T any](list S, change func(T) (T, bool)) (S, bool) {
	copied := false
	for i := range list {
		if item, changed := change(list[i]); changed {
			if !copied {
				list, copied = slices.Clone(list), true
			}
			list[i] = item
		}
	}
	return list, copied
}
