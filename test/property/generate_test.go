package property_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/testkit/enginetest"
)

// dice draws from small pools of values, so that ties, rewrites and matches are common.
type dice struct {
	*rand.Rand
	traces int
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

var (
	vocabulary = []string{"refund", "order", "Paris", "weather", "failed", "über", "retry"}
	longText   = strings.Repeat("long ", 80)
)

func (d dice) traceID() string {
	n := 1 + d.IntN(d.traces)
	if n%7 == 0 {
		return fmt.Sprint("free-text trace ", n)
	}
	return fmt.Sprintf("%016x%016x", uint64(n)*0x9e3779b97f4a7c15, n)
}

func (d dice) spanID() string { return spanID(1 + d.IntN(8)) }

func spanID(n int) string {
	switch n {
	case 7:
		return "step-seven"
	case 8:
		return "0193a1b2c3d47e8f9a0b1c2d3e4f5a6b"
	}
	return fmt.Sprintf("%016x", n)
}

func (d dice) start() int64 {
	offset := time.Duration(d.IntN(12)-6)*7*time.Hour + pick(d, 0, 0, time.Nanosecond, 20*time.Minute, time.Duration(d.IntN(1000))*time.Second)
	return enginetest.Midnight.Add(offset).UnixNano()
}

func (d dice) sentence() string {
	words := make([]string, 1+d.IntN(4))
	for i := range words {
		words[i] = pick(d, vocabulary...)
	}
	return strings.Join(words, " ")
}

func (d dice) dynamic() span.Value {
	return pick(d, span.String("a"), span.String("B"), span.String(""), span.String("10"), span.Int(9), span.Int(-3), span.Float(0.5),
		span.Bool(true), span.String(longText+"x"), span.String(longText+"y"), span.Int(1<<53+1), span.Int(1<<53), span.String("\x00"))
}

func (d dice) entries() (entries span.Attributes) {
	for range d.IntN(4) {
		entries = append(entries, span.Attribute{Key: pick(d, "k", "j", "a.b"), Value: d.dynamic()})
	}
	return entries
}

func (d dice) span() *span.Span {
	number := 1 + d.IntN(8)
	s := &span.Span{TraceID: d.traceID(), SpanID: spanID(number), Name: pick(d, "chat", "Chat", "tool", "", longText+longText), Start: d.start()}
	if parent := d.IntN(number); parent > 0 { // a lower number, so there is no cycle
		s.ParentID = spanID(parent)
	}
	if d.IntN(8) > 0 {
		s.End = s.Start + int64(pick(d, 0, time.Millisecond, time.Second, time.Duration(d.IntN(5000))*time.Millisecond))
	}
	s.Kind, s.Failed = pick(d, span.KindLLM, span.KindTool, span.KindAgent), d.IntN(5) == 0
	s.Model, s.User = pick(d, "", "gpt-4o", "gpt-4o-mini", "claude"), pick(d, "", "ann", "bob")
	s.Thread, s.Run = pick(d, "", "", "t1", "t2", "T1"), pick(d, "", "r1", "r2")
	if d.IntN(2) == 0 {
		s.Usage = &span.Usage{Input: int64(d.IntN(4)) * 100, Output: int64(d.IntN(2))}
		s.Usage.Total = s.Usage.Input + s.Usage.Output
		s.Cost = pick(d, nil, &span.Cost{Total: float64(d.IntN(4)) / 8})
	}
	s.Tags = pick(d, nil, []string{"red"}, []string{"blue", "red"}, []string{"green"})
	s.Attributes, s.Metadata = d.entries(), d.entries()
	if d.IntN(4) > 0 {
		s.Input = fmt.Sprintf(`{"weather":%q,"n":%q}`, d.sentence(), pick(d, "one", "two"))
		s.Output = pick(d, "", fmt.Sprintf("%q", d.sentence()))
	}
	if d.IntN(25) == 0 { // too large and too random for its item
		noise := make([]byte, 10_000)
		for i := range noise {
			noise[i] = byte(d.Uint32())
		}
		s.Attributes.Set("noise", span.Bytes(noise))
	}
	return s
}

// field gives a field, and a source of operands that are likely to match it.
func (d dice) field() (filter.Field, func() span.Value) {
	text := func(choices ...string) func() span.Value {
		return func() span.Value { return span.String(pick(d, choices...)) }
	}
	number := func(choices ...span.Value) func() span.Value { return func() span.Value { return pick(d, choices...) } }
	type choice struct {
		field   filter.Field
		operand func() span.Value
	}
	c := pick(d,
		choice{filter.TraceID, func() span.Value { id := d.traceID(); return span.String(pick(d, id, span.KeyOf(id).UUID())) }},
		choice{filter.SpanID, func() span.Value { return span.String(d.spanID()) }},
		choice{filter.ParentID, func() span.Value { return span.String(d.spanID()) }},
		choice{filter.Name, text("chat", "Chat", "to", "long")},
		choice{filter.Kind, text("llm", "tool")},
		choice{filter.Status, text("ok", "error")},
		choice{filter.Model, text("gpt-4o", "claude", "mini")},
		choice{filter.Thread, text("t1", "t2", "none")},
		choice{filter.Run, text("r1", "r2")},
		choice{filter.User, text("ann", "Bob")},
		choice{filter.Tags, text("red", "blue", "e")},
		choice{filter.Input, text("refund", "one")},
		choice{filter.Input.At("n"), text("one", "two")},
		choice{filter.Start, func() span.Value { return span.Int(d.start()) }},
		choice{filter.Elapsed, number(span.Int(0), span.Int(1e9), span.Float(1e6+0.5))},
		choice{filter.InputTokens, number(span.Int(100), span.Int(0), span.Float(150.5))},
		choice{filter.Cost, number(span.Float(0.125), span.Int(0))},
		choice{filter.Attribute(pick(d, "k", "a.b", "absent")), d.dynamic},
		choice{filter.MetadataKey(pick(d, "k", "j")), d.dynamic},
		choice{filter.Score(pick(d, "Quality", "tone")), number(span.Float(0.5), span.Int(1))},
	)
	return c.field, c.operand
}

func (d dice) predicate(depth int) filter.Expr {
	switch n := d.IntN(16); {
	case depth > 0 && n < 3:
		return filter.And{d.predicate(depth - 1), d.predicate(depth - 1)}
	case depth > 0 && n < 5:
		return filter.Or{d.predicate(depth - 1), d.predicate(depth - 1)}
	case depth > 0 && n < 7:
		return filter.Not{Expr: d.predicate(depth - 1)}
	case depth > 0 && n == 7:
		return filter.InTraceWith{Expr: d.predicate(0)}
	case n == 8:
		query := strings.ToUpper(pick(d, vocabulary...)) + " " + pick(d, "", pick(d, vocabulary...))
		return filter.Search{Query: pick(d, query, `"`+query+`"`), In: pick(d, filter.InBoth, filter.InInput, filter.InOutput)}
	case n == 9:
		return nil
	}
	field, operand := d.field()
	ops := []filter.Op{filter.Equal, filter.Equal, filter.Equal, filter.Exists, filter.Less, filter.LessOrEqual, filter.Greater, filter.GreaterOrEqual}
	if !field.Type.Numeric() {
		ops = append(ops, filter.Contains, filter.HasPrefix, filter.HasSuffix)
	}
	c := filter.Condition{Field: field, Op: pick(d, ops...), Operands: []span.Value{operand()}, IgnoreCase: d.IntN(5) == 0}
	if d.IntN(4) == 0 {
		c.Operands = append(c.Operands, operand())
	}
	return c
}

// where favours the shapes for which the planner has a plan of their own.
func (d dice) where() filter.Expr {
	return filter.And{
		pick[filter.Expr](d, nil, nil, nil, filter.Is(filter.TraceID, d.traceID()), filter.Is(filter.Thread, "t1"), filter.Is(filter.Run, "r1", "r2")),
		pick[filter.Expr](d, nil, nil, filter.Since(d.start()), filter.And{filter.Since(d.start()), filter.Until(d.start())}),
		pick(d, nil, d.predicate(0), d.predicate(2), d.predicate(3)),
	}
}

func (d dice) sort() (keys []filter.SortKey) {
	for range d.IntN(3) {
		field, _ := d.field()
		keys = append(keys, filter.SortKey{Field: pick(d, field, field, filter.Start), Descending: d.IntN(2) == 0})
	}
	return keys
}
