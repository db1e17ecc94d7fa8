package filter

import (
	"cmp"
	"math"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/span"
)

// Of gives the field's value in a span: null, a number, text, or an array for a List.
// A family's values are always text.
func (f Field) Of(s *span.Span) span.Value {
	if !f.IsFamily() {
		return f.Follow(f.Value(s))
	}
	entries := f.Entries(s)
	if f.Key == "" {
		return f.OfEntries(entries)
	}
	value := entries.Get(f.Key)
	if value.IsNull() {
		return value
	}
	return f.Follow(span.String(value.Text()))
}

// OfEntries gives the value of a family with no key: a JSON object of its entries' texts, or null
// when there are none.
func (f Field) OfEntries(entries span.Attributes) span.Value {
	var texts span.Attributes
	for _, entry := range entries.Distinct() {
		texts = append(texts, span.Attribute{Key: entry.Key, Value: span.String(entry.Value.Text())})
	}
	if len(texts) == 0 {
		return span.Value{}
	}
	return f.Follow(span.String(string(texts.AppendJSON(nil))))
}

// Base gives the field without its path.
func (f Field) Base() Field { return Field{Column: f.Column, Key: f.Key} }

// Follow leads from the value of the field's Base along its path.
func (f Field) Follow(base span.Value) span.Value {
	if f.path == "" || base.IsNull() {
		return base
	}
	found := gjson.Parse(base.Text())
	for step := range strings.SplitSeq(strings.TrimSuffix(f.path, pathEnd), pathEnd) {
		if !found.IsObject() && !found.IsArray() {
			return span.Value{}
		}
		found = found.Get(gjson.Escape(step))
	}
	switch found.Type {
	case gjson.Null:
		return span.Value{}
	case gjson.String:
		return span.String(found.Str)
	default:
		return span.String(found.Raw)
	}
}

// CompareValues orders two values of a type, neither of them null. Among Dynamic values, those
// that spell numbers come first, by size.
func CompareValues(kind Type, a, b span.Value) int {
	switch {
	case kind == ID:
		return span.KeyOf(a.Text()).Compare(span.KeyOf(b.Text()))
	case kind.Numeric():
		return compareNumbers(a, b)
	case kind == Dynamic:
		x, y := a.Number(), b.Number()
		switch {
		case !x.IsNull() && !y.IsNull():
			return cmp.Or(compareNumbers(x, y), strings.Compare(a.Text(), b.Text()))
		case !x.IsNull():
			return -1
		case !y.IsNull():
			return 1
		}
	}
	return strings.Compare(a.Text(), b.Text())
}

// compareNumbers is exact, also between an integer above 2^53 and a float.
func compareNumbers(a, b span.Value) int {
	switch aIsInt, bIsInt := a.Type() == span.TypeInt, b.Type() == span.TypeInt; {
	case aIsInt && bIsInt:
		return cmp.Compare(a.Int(), b.Int())
	case aIsInt:
		return compareIntToFloat(a.Int(), b.Float())
	case bIsInt:
		return -compareIntToFloat(b.Int(), a.Float())
	default:
		return cmp.Compare(a.Float(), b.Float())
	}
}

func compareIntToFloat(n int64, f float64) int {
	switch {
	case f >= 0x1p63:
		return -1
	case f < -0x1p63:
		return 1
	}
	whole := math.Floor(f)
	return cmp.Or(cmp.Compare(n, int64(whole)), cmp.Compare(whole, f))
}
