package segment

import (
	"context"
	"math"
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// addedInFormat2 names the columns that a segment of format 1 lacks.
var addedInFormat2 = []string{
	"inherited_user", "inherited_thread", "counted_cost", "trace_root", "response", "ends_stream", "cost_reported", "written_at",
}

// leavesOfFormat1 puts the leaves of a segment of format 1 in today's places, with empty ones for
// the columns that it lacks. It gives nil if their number is wrong.
func leavesOfFormat1(old []chunk) []chunk {
	if len(old)+len(addedInFormat2) != len(columns.leaves) {
		return nil
	}
	leaves := make([]chunk, len(columns.leaves))
	for i, path := range columns.schema.Columns() {
		leaves[i].bounds = filter.Never()
		if !slices.Contains(addedInFormat2, path[0]) {
			leaves[i], old = old[0], old[1:]
		}
	}
	return leaves
}

// DeriveCalls gives a fetched segment of format 1 the columns that tell its model calls apart, from
// each row's kind and attributes.
func (s *Segment) DeriveCalls(ctx context.Context, callOf func(*span.Span) span.Call) error {
	calls := &callColumns{&Numbers{Values: make([]int64, s.Rows), Present: AllRows(s.Rows)}, NewRows(s.Rows), NewRows(s.Rows)}
	number := 0
	err := s.AsWritten().Each(ctx, AllRows(s.Rows), func(row *Row) {
		source := &span.Span{Derived: span.Derived{Kind: span.Kind(row.value(filter.Kind).Text())}}
		if source.IsModelCall() {
			source.Attributes = row.attributes()
			call := callOf(source)
			calls.response.Values[number] = call.Response
			if call.EndsStream {
				calls.endsStream.Add(number)
			}
		}
		// The parts of a computed cost add up to its total.
		rest := row.value(filter.Cost).Float()
		for _, part := range []filter.Field{filter.InputCost, filter.OutputCost, filter.CacheReadCost, filter.CacheWriteCost, filter.ReasoningCost} {
			rest -= row.value(part).Float()
		}
		if math.Abs(rest) > 1e-10 {
			calls.costReported.Add(number)
		}
		number++
	})
	s.derivedCalls = calls
	return err
}

func (r *Row) value(f filter.Field) span.Value { return r.values[slices.Index(columns.plain, f)] }

// attributes gives the row's span attributes, each as text.
func (r *Row) attributes() (attributes span.Attributes) {
	for _, p := range r.families[slices.Index(columns.families, filter.Attributes)] {
		if p.value == movedMarker {
			p.value, _ = valueIn(r.text, textKey(filter.Attributes, p.key))
		}
		attributes = append(attributes, span.Attribute{Key: p.key, Value: span.String(p.value)})
	}
	return attributes
}
