// Package spantest copies and prints whole spans, for tests.
package spantest

import (
	"fmt"
	"reflect"
	"slices"

	"spanwell/internal/span"
)

// Text prints every field of a span, with texts unescaped. Equal spans give equal text. Nil gives none.
func Text(s *span.Span) string { return string(appendValue(nil, reflect.ValueOf(s))) }

func appendValue(out []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			out = appendValue(out, v.Elem())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			out = appendValue(out, v.Field(i))
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			out = appendValue(out, v.Index(i))
		}
	default:
		out = fmt.Appendln(out, v)
	}
	return out
}

// Clone copies a span, so that a change to the copy's lists leaves the original as it is.
func Clone(s *span.Span) *span.Span {
	c := new(*s)
	c.Events, c.Links, c.Tags, c.Scores = slices.Clone(s.Events), slices.Clone(s.Links), slices.Clone(s.Tags), slices.Clone(s.Scores)
	lists := []*span.Attributes{&c.Attributes, &c.Resource.Attributes, &c.Scope.Attributes, &c.Metadata, &c.Facets}
	for i := range c.Events {
		lists = append(lists, &c.Events[i].Attributes)
	}
	for i := range c.Links {
		lists = append(lists, &c.Links[i].Attributes)
	}
	for _, list := range lists {
		*list = slices.Clone(*list)
	}
	if s.Usage != nil {
		c.Usage = new(*s.Usage)
	}
	if s.Cost != nil {
		c.Cost = new(*s.Cost)
	}
	return c
}
