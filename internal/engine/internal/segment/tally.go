package segment

import (
	"context"

	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Tally adds rows to an aggregation.
func (s *Segment) Tally(ctx context.Context, rows Rows, table *tally.Table) error {
	if rows.Empty() {
		return nil
	}
	var sums *SumColumns
	by, means := make([]*Coded, len(table.By)), make([]*Coded, len(table.MeanOf))
	reads := []func() error{into(&sums, func() (*SumColumns, error) { return s.Sums(ctx) })}
	for i, f := range table.By {
		reads = append(reads, into(&by[i], func() (*Coded, error) { return s.Coded(ctx, f, rows) }))
	}
	for i, f := range table.MeanOf {
		reads = append(reads, into(&means[i], func() (*Coded, error) { return s.Coded(ctx, f, rows) }))
	}
	if err := s.together(ctx, reads...); err != nil {
		return err
	}

	type localKey struct {
		bucket int64
		codes  [filter.MaxGroupFields]uint16
	}
	groups := map[localKey]*tally.Group{}
	var head Head
	var group *tally.Group
	var previous localKey
	bucketOf := table.Buckets()
	for row := range rows.Each() {
		sums.Fill(&head, row)
		key := localKey{bucket: bucketOf(head.Start)}
		for i, column := range by {
			key.codes[i] = column.Codes[row]
		}
		if group == nil || key != previous {
			group, previous = groups[key], key
		}
		if group == nil {
			group = table.NewGroup()
			groups[key] = group
		}
		group.Include(&head.Span, table.Percentiles)
		for i, column := range means {
			group.Means[i].Add(column.At(row))
		}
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
