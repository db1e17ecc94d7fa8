package mask

import (
	"slices"
	"strings"

	"spanwell/internal/span"
)

// place tells where a text stands: under which key, or as a key itself.
type place struct {
	key   string
	isKey bool
}

var labelKeys = []string{
	"role", "type", "kind", "origin", "model", "model_name", "provider", "system", "finish_reason", "finish_reasons",
}

// isStructure tells whether a text gives a span its shape rather than its content: a key such as
// gen_ai.prompt.0.content, a role or a model. Only text that is clearly a secret is masked there.
func (p place) isStructure(text string) bool {
	if text == "" || len(text) > 100 || strings.ContainsFunc(text, func(r rune) bool {
		return r > 'z' || !isWordByte(byte(r)) && !strings.ContainsRune("._-/:", r)
	}) {
		return false
	}
	return p.isKey || slices.Contains(labelKeys, lastPart(p.key)) ||
		strings.HasSuffix(p.key, "operation.name") || strings.HasSuffix(p.key, "provider.name")
}

// isUsage tells whether a text is a count of tokens or a cost, which no rule changes.
func (p place) isUsage(text string) bool {
	if p.isKey || len(text) > 24 || !isNumber(text) {
		return false
	}
	key := strings.ToLower(p.key)
	return strings.Contains(key, "tokens") || strings.Contains(key, "token_count") || strings.Contains(key, "usage.") ||
		strings.HasSuffix(key, "cost") || strings.Contains(key, "cost.")
}

// isBookkeeping tells whether an attribute holds only the numbers by which the writes to one span are ordered,
// or the id of a log record.
func isBookkeeping(a span.Attribute) bool {
	switch a.Key {
	case "opik.last_updated_at", span.AttrLogRecord:
		return a.Value.Type() == span.TypeInt
	case "opik.patched_at", "spanwell.field_ranks":
		return a.Value.Type() == span.TypeMap &&
			!slices.ContainsFunc(a.Value.Fields(), func(field span.Attribute) bool { return field.Value.Type() != span.TypeInt })
	}
	return false
}

func lastPart(key string) string { return key[strings.LastIndexByte(key, '.')+1:] }
