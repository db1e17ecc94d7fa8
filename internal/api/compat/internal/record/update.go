package record

import (
	"slices"
	"strings"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// attrFieldRanks maps each field of a span to the rank of the Update that last set it. Package mask
// knows this key, and leaves it alone.
const attrFieldRanks = "spanwell.field_ranks"

// Update is the fields that one write states of a span which several writes build. Each field keeps
// the value of its highest-ranking update, so that the order of arrival, and a retry, change nothing.
// Among equal ranks the later arrival wins.
type Update struct {
	// Rank is at least zero. It may be a time.
	Rank   int64
	fields []updateField
}

type updateField struct {
	name  string
	merge func(s *span.Span, wins bool)
}

// Merge states a field that combines with the stored value. wins is false where a higher rank set that.
// The name is stored unmasked, so it must not come from the sender.
func (u *Update) Merge(name string, merge func(s *span.Span, wins bool)) {
	u.fields = append(u.fields, updateField{name, merge})
}

// Set states a field that replaces the stored value.
func (u *Update) Set(name string, set func(*span.Span)) {
	u.Merge(name, func(s *span.Span, wins bool) {
		if wins {
			set(s)
		}
	})
}

// SetAttribute states a field that one attribute holds. A null value states nothing.
func (u *Update) SetAttribute(name, key string, value span.Value) {
	if !value.IsNull() {
		u.Set(name, func(s *span.Span) { s.Attributes.Set(key, value) })
	}
}

// MergeObject states a field that an attribute holds as JSON text. Two objects are joined by their keys.
func (u *Update) MergeObject(name, key string, object jsontext.Value) {
	if object.IsEmpty() {
		return
	}
	u.Merge(name, func(s *span.Span, wins bool) {
		weak, strong := JSONAt(s, key), object
		if !wins {
			weak, strong = strong, weak
		}
		s.Attributes.Set(key, span.String(string(JoinObjects(weak, strong))))
	})
}

// ApplyTo makes the update.
func (u *Update) ApplyTo(s *span.Span) {
	ranks := slices.Clone(s.Attributes.Get(attrFieldRanks).Fields())
	for _, field := range u.fields {
		stored := ranks.Get(field.name).Int()
		field.merge(s, u.Rank >= stored)
		if u.Rank > stored {
			ranks.Set(field.name, span.Int(u.Rank))
		}
	}
	if len(ranks) > 0 {
		s.Attributes.Set(attrFieldRanks, span.Map(ranks))
	}
}

// JSONAt gives an attribute as JSON. Text that is not JSON is a string, and an absent attribute is "".
func JSONAt(s *span.Span, key string) jsontext.Value {
	switch value := s.Attributes.Get(key); {
	case value.IsNull():
		return ""
	case value.Type() == span.TypeString:
		return jsontext.Value(jsontext.OrString(value.Text()))
	default:
		return jsontext.Value(value.AppendJSON(nil))
	}
}

// JoinObjects gives the members of both objects, with the second's value for a key that they share.
// Unless both are objects, it gives the second, or the first if there is no second.
func JoinObjects(weak, strong jsontext.Value) jsontext.Value {
	if strong == "" {
		return weak
	}
	if !weak.IsObject() || !strong.IsObject() {
		return strong
	}
	var joined jsontext.Object
	places := map[string]int{}
	for _, member := range strong.AppendMembers(weak.AppendMembers(nil)) {
		if at, seen := places[member.Key]; seen {
			joined[at] = member
			continue
		}
		places[member.Key] = len(joined)
		joined = append(joined, member)
	}
	return ObjectOf(joined)
}

// ObjectOf gives members as one JSON object.
func ObjectOf(members jsontext.Object) jsontext.Value {
	parts := make([]string, len(members))
	for i, member := range members {
		parts[i] = `"` + member.Key + `":` + string(member.Value)
	}
	return jsontext.Value("{" + strings.Join(parts, ",") + "}")
}

// Except gives an object of the members that are not null and have none of the keys.
func Except(members jsontext.Object, keys ...string) jsontext.Value {
	return ObjectOf(slices.DeleteFunc(slices.Clone(members), func(member jsontext.Member) bool {
		return member.Value == "null" || slices.Contains(keys, member.Key)
	}))
}

// JSONText gives JSON as the text of an attribute, and null for none.
func JSONText(value jsontext.Value) span.Value { return Text(string(value)) }
