package lang

import (
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

var aliases = map[filter.Field][]string{
	filter.TraceID:          {"trace"},
	filter.SpanID:           {"span", "id"},
	filter.ParentID:         {"parent"},
	filter.Thread:           {"session", "session_id", "thread_id"},
	filter.Run:              {"run_id"},
	filter.User:             {"user_id"},
	filter.Environment:      {"env"},
	filter.Start:            {"start", "time"},
	filter.End:              {"end"},
	filter.Elapsed:          {"latency"},
	filter.TimeToFirstToken: {"ttft"},
	filter.InputTokens:      {"prompt_tokens"},
	filter.OutputTokens:     {"completion_tokens"},
	filter.TotalTokens:      {"tokens"},
	filter.Tags:             {"tag"},
	filter.Attributes:       {"attribute", "attr"},
	filter.Facets:           {"facet"},
	filter.Scores:           {"score"},
}

// fieldNames holds every name and alias, and keyedNames those that take a key or path.
var fieldsByName, fieldNames, keyedNames = indexFields()

func indexFields() (byName map[string]filter.Field, names, keyed []string) {
	byName = map[string]filter.Field{}
	for _, field := range filter.Fields {
		for _, name := range append([]string{field.Name}, aliases[field]...) {
			byName[name] = field
			names = append(names, name)
			if field.IsFamily() || field == filter.Input || field == filter.Output {
				keyed = append(keyed, name)
			}
		}
	}
	return byName, names, keyed
}

func fieldNamed(name string) (filter.Field, bool) {
	field, ok := fieldsByName[strings.ToLower(name)]
	return field, ok
}

// Aliases gives a field's other names.
func Aliases(field filter.Field) []string { return aliases[field] }

// Member gives the value of a family that has this key.
func Member(family filter.Field, key string) filter.Field {
	if family == filter.Scores {
		return filter.Score(key)
	}
	return filter.Field{Column: family.Column, Key: key}
}

// Choices gives every value of a field that has a fixed set, and nil for any other.
func Choices(field filter.Field) []string {
	var choices []string
	switch field {
	case filter.Kind:
		for _, kind := range span.Kinds {
			choices = append(choices, string(kind))
		}
	case filter.Status:
		choices = []string{"ok", "error"}
	case filter.StatusCode:
		choices = []string{span.StatusUnset.String(), span.StatusOK.String(), span.StatusError.String()}
	case filter.OTelKind:
		for kind := range span.OTelKind(6) {
			choices = append(choices, kind.String())
		}
	}
	return choices
}
