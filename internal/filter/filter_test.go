package filter_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

var sample = &span.Span{
	TraceID: "0af7651916cd43dd8448eb211c80319c", SpanID: "b7ad6b7169203331", Name: "Chat", Start: 10, End: 30,
	Attributes: span.Attributes{
		{Key: "big", Value: span.Int(1<<53 + 1)}, {Key: "digits", Value: span.String("9007199254740993")},
		{Key: "nan", Value: span.Float(math.NaN())}, {Key: "twice", Value: span.Int(1)}, {Key: "twice", Value: span.Int(2)},
	},
	Derived: span.Derived{
		Metadata: span.Attributes{{Key: "m", Value: span.JSON(`{"a.b":[{"*":5}],"none":null}`)}}, Tags: []string{"red", "blue"},
	},
	Scores: []span.Score{{Name: "Tone", Author: "a", Value: new(1.0)}, {Name: "tone", Author: "b", Value: new(0.0), EvaluatorID: "E1"}},
}

func TestConditions(t *testing.T) {
	for i, c := range []struct {
		where filter.Expr
		want  bool
	}{
		{filter.Is(filter.SpanID, "00000000-0000-0000-B7AD-6B7169203331"), true},
		{filter.Is(filter.Name, "chat"), false},
		{filter.Condition{Field: filter.Name, Op: filter.Matches, Operands: []span.Value{span.String("^c.at$")}, IgnoreCase: true}, true},
		{filter.Not{Expr: filter.Is(filter.Model, "x")}, true},
		{filter.Compare(filter.Cost, filter.Less, span.Int(1)), false},
		{filter.Is(filter.Elapsed, "20"), true},
		{filter.Compare(filter.Attribute("big"), filter.Equal, span.Int(1<<53)), false},
		{filter.Compare(filter.Attribute("big"), filter.Greater, span.Float(1<<53)), true},
		{filter.Compare(filter.Attribute("digits"), filter.Equal, span.Int(1<<53+1)), true},
		{filter.Compare(filter.Attribute("nan"), filter.GreaterOrEqual, span.Int(0)), false},
		{filter.Is(filter.Attribute("twice"), "2"), true},
		{filter.Compare(filter.MetadataKey("m").At("a.b", "0", "*"), filter.Greater, span.Int(4)), true},
		{filter.Has(filter.MetadataKey("m").At("a*")), false},
		{filter.Has(filter.MetadataKey("m").At("none")), false},
		{filter.Is(filter.Tags, "blue"), true},
		{filter.Compare(filter.Score("TONE"), filter.Equal, span.Float(0.5)), true},
		{filter.Compare(filter.Score("e1"), filter.Equal, span.Int(0)), true},
		{filter.Or{}, false},
	} {
		compiled, err := filter.Compile(c.where, nil)
		require.NoError(t, err)
		require.Equal(t, c.want, filter.Match(compiled, sample), "case %d", i)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	_, err := filter.Compile(filter.Is(filter.Cost, "cheap"), nil)
	require.EqualError(t, err, `cost takes a finite number, not "cheap"`)
	_, err = filter.Compile(filter.Compare(filter.Name, filter.Matches, span.String("(")), nil)
	require.ErrorContains(t, err, "the pattern for name")

	terms := slices.Repeat(filter.And{filter.Has(filter.Name)}, limits.FilterTerms)
	require.NoError(t, filter.Check(terms))
	require.EqualError(t, filter.Check(append(terms, terms[0])), "filter terms: over the limit of 200")
}

func TestACursorBelongsToItsOrder(t *testing.T) {
	order := filter.Order{filter.Desc(filter.Start), filter.Asc(filter.Model)}
	want := filter.Cursor{Position: order.PositionOf(sample), AsOf: 5}
	text := order.EncodeCursor(want)
	got, err := order.DecodeCursor(text)
	require.NoError(t, err)
	require.Equal(t, want, got)

	_, err = filter.Order{filter.Asc(filter.Start), filter.Asc(filter.Model)}.DecodeCursor(text)
	require.ErrorContains(t, err, "not from a page with this sort")
}

func FuzzCursor(f *testing.F) {
	order := filter.Order{filter.Desc(filter.Start), filter.Asc(filter.Tags)}
	f.Add(order.EncodeCursor(filter.Cursor{Position: order.PositionOf(sample)}))
	f.Add("AAAA")
	f.Fuzz(func(t *testing.T, text string) {
		if cursor, err := order.DecodeCursor(text); err == nil {
			require.Zero(t, order.Compare(cursor.Position, cursor.Position))
		} else {
			require.ErrorAs(t, err, new(*filter.Error))
		}
	})
}

func FuzzFieldPath(f *testing.F) {
	for _, key := range []string{"a", "a.b", "#", "@this", "*", `\`, "0", "", "[x]", "!true", "a|b", "{"} {
		f.Add(key)
	}
	f.Fuzz(func(t *testing.T, key string) {
		if key = string([]rune(key)); slices.Contains([]rune(key), 0) {
			t.Skip("NUL separates steps")
		}
		s := &span.Span{Derived: span.Derived{Input: string(span.Attributes{{Key: key + "x", Value: span.Int(1)}, {Key: key, Value: span.Int(2)}}.AppendJSON(nil))}}
		require.Equal(t, span.String("2"), filter.Input.At(key).Of(s))
	})
}
