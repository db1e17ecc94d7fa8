package lang

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

var (
	plainKey   = regexp.MustCompile(`^[\pL\pN_-]+(\.[\pL\pN_-]+)*$`)
	plainValue = regexp.MustCompile(`^[\pL_][\pL\pN_./-]*$`)
)

// Quote gives text as a quoted value.
func Quote(text string) string { return string(span.AppendQuoted(nil, text)) }

// FormatField spells a field so that it reads back as that field and no other.
func FormatField(field filter.Field) string {
	text := field.Name
	switch {
	case field.Key == "":
	case plainKey.MatchString(field.Key) && (field.Column != filter.Metadata.Column || !strings.Contains(field.Key, ".")):
		text += "." + field.Key
	default:
		text += "[" + Quote(field.Key) + "]"
	}
	for _, step := range field.Path() {
		text += "[" + Quote(step) + "]"
	}
	return text
}

// FormatTime spells Unix nanoseconds as RFC 3339, with no more decimals than it needs.
func FormatTime(nanos int64) string { return span.Time(nanos).Format(time.RFC3339Nano) }

// FormatText gives a field's value for people: a time or a duration as a query spells it, and
// anything else as it is.
func FormatText(field filter.Field, value span.Value) string {
	switch field.ValueType() {
	case filter.Time:
		return FormatTime(value.Int())
	case filter.Duration:
		return time.Duration(value.Int()).String()
	}
	return value.Text()
}

// FormatValue spells a field's value so that "field = value" selects it.
func FormatValue(field filter.Field, value span.Value) string {
	if value.IsNull() {
		return "null"
	}
	text := FormatText(field, value)
	word := token{text: text}
	if field.ValueType().Numeric() || plainValue.MatchString(text) && !word.is("null") && !slices.ContainsFunc(reserved, word.is) {
		return text
	}
	return Quote(text)
}

// FormatEqual spells the condition that a field has a value, which may be null.
func FormatEqual(field filter.Field, value span.Value) string {
	if value.IsNull() {
		return FormatField(field) + " is null"
	}
	return FormatField(field) + " = " + FormatValue(field, value)
}

// IsPlainKey tells whether a key may follow its family's name and a dot with no quotes.
func IsPlainKey(key string) bool { return plainKey.MatchString(key) }
