package property_test

import (
	"cmp"
	"encoding/json"
	"maps"
	"math/big"
	"slices"
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// model is the naive answer: every span in memory. It takes a field's value from package filter,
// and does all comparing, searching, sorting and summing in its own way.
type model map[span.Ref]*span.Span

func (m model) matching(where filter.Expr) []*span.Span {
	return slices.DeleteFunc(slices.Collect(maps.Values(m)), func(s *span.Span) bool { return !m.matches(where, s) })
}

func (m model) matches(e filter.Expr, s *span.Span) bool {
	switch e := e.(type) {
	case filter.And:
		return !slices.ContainsFunc(e, func(part filter.Expr) bool { return !m.matches(part, s) })
	case filter.Or:
		return slices.ContainsFunc(e, func(part filter.Expr) bool { return m.matches(part, s) })
	case filter.Not:
		return !m.matches(e.Expr, s)
	case filter.InTraceWith:
		for _, other := range m {
			if other.TraceID == s.TraceID && m.matches(e.Expr, other) {
				return true
			}
		}
		return false
	case filter.Search:
		return searchHolds(e, s)
	case filter.Condition:
		values := []span.Value{e.Field.Of(s)}
		if e.Field == filter.Tags {
			values = values[0].Items()
		}
		return slices.ContainsFunc(values, func(value span.Value) bool {
			return !value.IsNull() && slices.ContainsFunc(e.Operands, func(operand span.Value) bool { return holds(e, value, operand) })
		})
	}
	return true
}

func searchHolds(search filter.Search, s *span.Span) bool {
	var input map[string]string
	var output string
	if search.In != filter.InOutput {
		_ = json.Unmarshal([]byte(s.Input), &input)
	}
	if search.In != filter.InInput {
		_ = json.Unmarshal([]byte(s.Output), &output)
	}
	text := strings.ToLower(" " + input["weather"] + " | " + input["n"] + " | " + output + " ")
	terms := strings.Fields(strings.ToLower(strings.Trim(search.Query, `"`)))
	if search.Query[0] == '"' {
		terms = []string{strings.Join(terms, " ")}
	}
	return !slices.ContainsFunc(terms, func(term string) bool { return !strings.Contains(text, " "+term+" ") })
}

func number(v span.Value) (*big.Rat, bool) { return new(big.Rat).SetString(v.Text()) }

func holds(c filter.Condition, value, operand span.Value) bool {
	a, b := value.Text(), operand.Text()
	if c.IgnoreCase {
		a, b = strings.ToLower(a), strings.ToLower(b)
	}
	order := strings.Compare(a, b)
	switch {
	case c.Op == filter.Exists:
		return true
	case c.Op == filter.Contains:
		return strings.Contains(a, b)
	case c.Op == filter.HasPrefix:
		return strings.HasPrefix(a, b)
	case c.Op == filter.HasSuffix:
		return strings.HasSuffix(a, b)
	case c.Field.Type == filter.ID:
		order = strings.Compare(span.KeyOf(value.Text()).UUID(), span.KeyOf(operand.Text()).UUID())
	case operand.Type() == span.TypeInt || operand.Type() == span.TypeFloat:
		x, isNumber := number(value)
		if !isNumber {
			return false
		}
		y, _ := number(operand)
		order = x.Cmp(y)
	}
	return map[filter.Op]bool{
		filter.Equal: order == 0, filter.Less: order < 0, filter.LessOrEqual: order <= 0,
		filter.Greater: order > 0, filter.GreaterOrEqual: order >= 0,
	}[c.Op]
}

func sorted(spans []*span.Span, keys []filter.SortKey) []*span.Span {
	if len(keys) == 0 {
		keys = []filter.SortKey{filter.Desc(filter.Start)}
	}
	directed := func(key filter.SortKey, order int) int {
		return map[bool]int{false: order, true: -order}[key.Descending]
	}
	ids := func(s *span.Span) string { return span.KeyOf(s.SpanID).Hex() + span.KeyOf(s.TraceID).Hex() }
	return slices.SortedFunc(slices.Values(spans), func(a, b *span.Span) int {
		for _, key := range keys {
			x, y := key.Field.Of(a), key.Field.Of(b)
			if x.IsNull() != y.IsNull() {
				return map[bool]int{false: -1, true: 1}[x.IsNull()]
			}
			if order := compare(key.Field, x, y); order != 0 {
				return directed(key, order)
			}
		}
		return directed(keys[len(keys)-1], strings.Compare(ids(a), ids(b)))
	})
}

func compare(field filter.Field, a, b span.Value) int {
	if field.Type == filter.ID {
		return strings.Compare(span.KeyOf(a.Text()).Hex(), span.KeyOf(b.Text()).Hex())
	}
	x, aIsNumber := number(a)
	y, bIsNumber := number(b)
	switch {
	case aIsNumber && bIsNumber:
		return cmp.Or(x.Cmp(y), strings.Compare(a.Text(), b.Text()))
	case aIsNumber != bIsNumber:
		return map[bool]int{false: 1, true: -1}[aIsNumber]
	}
	return strings.Compare(a.Text(), b.Text())
}

// counted gives a span as sums take it. These traces have every shape, so it uses the product's rules;
// trace_model_test.go has naive ones.
func (m model) counted(s *span.Span) *span.Span {
	var trace []*span.Span
	for n := 1; n <= 8; n++ {
		if other := m[span.RefOf(s.TraceID, spanID(n))]; other != nil {
			trace = append(trace, other)
		}
	}
	counted := *s
	for _, node := range span.NewTree(trace).Nodes {
		if node.Span == s {
			node.Facts.Count(&counted)
		}
	}
	return &counted
}
