// Package filter states what a query asks, for every endpoint: predicates, order and paging.
// It also defines what each of them means for one span, which every plan must agree with.
package filter

import (
	"strings"

	"spanwell/internal/span"
)

// Type is the type of a field's values.
type Type uint8

// The types. Time is in Unix nanoseconds and Duration in nanoseconds, both as integers.
const (
	Text Type = iota
	// ID is text that equals and orders by span.KeyOf, so any spelling of an id matches.
	ID
	Integer
	Decimal
	Time
	Duration
	// List holds several texts. A condition holds if it holds for one of them.
	List
	// Dynamic is text that also compares as a number where it spells one and so does the operand.
	Dynamic
)

// Numeric tells whether values of the type are numbers.
func (t Type) Numeric() bool { return t >= Integer && t <= Duration }

// Column is a field of every span, or a family of named values.
type Column struct {
	Name string
	Type Type
	// Help describes the column to users.
	Help string
	// InHead is set for the columns of a span's head, which the trace, thread and run indexes carry.
	InHead bool

	value   func(*span.Span) span.Value
	entries func(*span.Span) span.Attributes
}

// IsFamily tells whether the column holds named values, which a Field picks from by key.
func (c *Column) IsFamily() bool { return c.entries != nil }

// Value gives a plain column's value in a span: null, text, a number, or an array for a List.
func (c *Column) Value(s *span.Span) span.Value { return c.value(s) }

// Entries gives a family's values in a span.
func (c *Column) Entries(s *span.Span) span.Attributes { return c.entries(s) }

// Field is something to filter, sort or group by. Fields are comparable with ==.
type Field struct {
	*Column
	// Key picks one value of a family. Without one, a family gives its values as one text.
	Key string
	// path leads into the value's JSON. Each step ends with pathEnd.
	path string
}

const pathEnd = "\x00\x01"

// Attribute is the span attribute with this key.
func Attribute(key string) Field { return Field{Column: Attributes.Column, Key: key} }

// ResourceAttribute is the resource attribute with this key.
func ResourceAttribute(key string) Field { return Field{Column: Resource.Column, Key: key} }

// MetadataKey is the metadata value with this key.
func MetadataKey(key string) Field { return Field{Column: Metadata.Column, Key: key} }

// Facet is the facet with this name.
func Facet(name string) Field { return Field{Column: Facets.Column, Key: name} }

// Score is the score with this name or evaluator id, in any case; see span.ScoreValues.
func Score(name string) Field { return Field{Column: Scores.Column, Key: strings.ToLower(name)} }

// At leads into the JSON that the field holds, by object keys and array indexes. The result is Dynamic.
func (f Field) At(steps ...string) Field {
	for _, step := range steps {
		f.path += step + pathEnd
	}
	return f
}

// Path gives the steps that At added.
func (f Field) Path() []string {
	if f.path == "" {
		return nil
	}
	return strings.Split(strings.TrimSuffix(f.path, pathEnd), pathEnd)
}

// ValueType gives the type of the field's values.
func (f Field) ValueType() Type {
	if f.path != "" {
		return Dynamic
	}
	return f.Type
}

// String names the field, as in "metadata.tier".
func (f Field) String() string {
	parts := []string{f.Name}
	if f.Key != "" {
		parts = append(parts, f.Key)
	}
	return strings.Join(append(parts, f.Path()...), ".")
}
