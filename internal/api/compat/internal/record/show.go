package record

import (
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Text gives text as a value, and null for none.
func Text(text string) span.Value {
	if text == "" {
		return span.Value{}
	}
	return span.String(text)
}

// JSON gives JSON text as a value, and null for none. Text that a masking rule has left invalid
// becomes a string.
func JSON(text string) span.Value {
	if text == "" {
		return span.Value{}
	}
	return span.JSON(jsontext.OrString(text))
}

// Strings gives texts as an array.
func Strings(texts []string) span.Value {
	items := make([]span.Value, len(texts))
	for i, text := range texts {
		items[i] = span.String(text)
	}
	return span.Array(items...)
}

// SetIfAny sets an attribute, unless the value is null.
func SetIfAny(s *span.Span, key string, value span.Value) {
	if !value.IsNull() {
		s.Attributes.Set(key, value)
	}
}

// IsHexID tells whether an id is a UUID or an OpenTelemetry id, rather than free text.
func IsHexID(id string) bool {
	id = span.NormalizeID(id)
	return (len(id) == 16 || len(id) == 32) && strings.HasSuffix(span.KeyOf(id).Hex(), id)
}

// conventions are the roots of the attribute keys that a record's own fields stand for.
var conventions = strings.Fields(`spanwell gen_ai llm ai input output opik respan keywordsai traceloop ioa_observe
	langfuse langsmith brokle mlflow openinference vllora langdb gcp.vertex.agent pydantic_ai logfire embedding
	retrieval reranker metadata request response request_data response_data usage tags tag.tags session.id user.id
	thread_id events final_result system_prompt tool_arguments tool_response`)

func isConventional(key string) bool {
	return slices.ContainsFunc(conventions, func(root string) bool {
		return strings.HasPrefix(key, root) && (len(key) == len(root) || key[len(root)] == '.')
	})
}

// Metadata gives a span's metadata, followed by its attributes that belong to no LLM convention:
// a record has no other place for those.
func Metadata(s *span.Span) span.Attributes {
	if s.Origin != "" {
		return s.Metadata
	}
	metadata := slices.Clone(s.Metadata)
	seen := make(map[string]bool, len(metadata))
	for _, entry := range metadata {
		seen[entry.Key] = true
	}
	for _, attribute := range slices.Backward(s.Attributes) {
		if !seen[attribute.Key] && !isConventional(attribute.Key) {
			seen[attribute.Key] = true
			metadata = append(metadata, attribute)
		}
	}
	slices.Reverse(metadata[len(s.Metadata):])
	return metadata
}

// OnMetadata puts a condition on what Metadata gives under a key.
func OnMetadata(key string, condition func(filter.Field) filter.Expr) filter.Expr {
	own := filter.MetadataKey(key)
	if isConventional(key) {
		return condition(own)
	}
	return filter.Or{condition(own), filter.And{filter.Lacks(filter.Origin), filter.Lacks(own), condition(filter.Attribute(key))}}
}

// Holds tells whether a span matches a predicate that needs no other span.
func Holds(e filter.Expr, s *span.Span) bool {
	compiled, err := filter.Compile(e, nil)
	return err == nil && filter.Match(compiled, s)
}
