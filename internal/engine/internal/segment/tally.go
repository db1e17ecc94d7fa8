package segment

import (
	"context"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// summed are the numeric fields that span.Totals reads.
var summed = []filter.Field{
	filter.Start, filter.End, filter.Cost, filter.InputTokens, filter.OutputTokens, filter.TotalTokens,
	filter.CacheReadTokens, filter.CacheWriteTokens, filter.ReasoningTokens,
}

// Tally adds rows to an aggregation.
func (s *Segment) Tally(ctx context.Context, rows Rows, table *tally.Table) error {
	if rows.Empty() {
		return nil
	}
	if _, err := s.open(ctx); err != nil {
		return err
	}
	coded, err := parallel.Map(ctx, append([]filter.Field{filter.Kind, filter.Status}, table.By...), 8,
		func(ctx context.Context, f filter.Field) (*Coded, error) { return s.Coded(ctx, f, rows) })
	if err != nil {
		return err
	}
	spanAt, err := s.summedSpans(ctx, coded[0], coded[1])
	if err != nil {
		return err
	}

	type localKey struct {
		bucket int64
		codes  [filter.MaxGroupFields]uint16
	}
	by, groups := coded[2:], map[localKey]*tally.Group{}
	bucketOf := table.Buckets()
	for row := range rows.Each() {
		current := spanAt(row)
		key := localKey{bucket: bucketOf(current.Start)}
		for i, column := range by {
			key.codes[i] = column.Codes[row]
		}
		group := groups[key]
		if group == nil {
			group = &tally.Group{}
			groups[key] = group
		}
		group.Include(current, table.Percentiles)
	}

	values := make([]span.Value, len(by))
	for key, group := range groups {
		for i, column := range by {
			values[i] = column.Dictionary[key.codes[i]]
		}
		if err := table.Merge(values, group.Start, group); err != nil {
			return err
		}
	}
	return nil
}

// summedSpans gives a function that fills one span, again and again, with what sums need of a row.
func (s *Segment) summedSpans(ctx context.Context, kinds, statuses *Coded) (func(row int) *span.Span, error) {
	numbers, err := parallel.Map(ctx, summed, len(summed), s.Numbers)
	if err != nil {
		return nil, err
	}
	repeated, err := s.flagged(ctx, columns.usageRepeated)
	if err != nil {
		return nil, err
	}
	start, end, costs, tokens := numbers[0], numbers[1], numbers[2], numbers[3:]
	var current span.Span
	var usage span.Usage
	var cost span.Cost
	return func(row int) *span.Span {
		current.Start, current.End = start.Values[row], end.At(row).Int()
		current.Kind, current.Failed = span.Kind(kinds.At(row).Text()), statuses.At(row).Text() == "error"
		current.UsageRepeated, current.Usage, current.Cost = repeated.Has(row), nil, nil
		if tokens[0].Present.Has(row) {
			usage = span.Usage{
				Input: tokens[0].Values[row], Output: tokens[1].Values[row], Total: tokens[2].Values[row],
				CacheRead: tokens[3].Values[row], CacheWrite: tokens[4].Values[row], Reasoning: tokens[5].Values[row],
			}
			current.Usage = &usage
		}
		if costs.Present.Has(row) {
			cost.Total, current.Cost = costs.At(row).Float(), &cost
		}
		return &current
	}, nil
}
