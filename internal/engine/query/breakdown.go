package query

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Breakdown holds the details of a trace or thread that its summary lacks.
type Breakdown struct {
	// Cost holds the parts of the cost, with each call counted once. Its Total is not set. A cost that
	// was reported as one figure is in no part.
	Cost span.Cost
	// Observations counts the spans by their observation type.
	Observations map[string]int64
	// Environment is that of the earliest span that has one.
	Environment string
}

var costParts = []filter.Field{filter.InputCost, filter.OutputCost, filter.CacheReadCost, filter.CacheWriteCost, filter.ReasoningCost}

// Breakdowns gives, for each of ids, the breakdown of the spans whose field (filter.TraceID or
// Thread) has that value. All those spans must start within starts.
func (e *Engine) Breakdowns(ctx context.Context, p *project.Project, by filter.Field, ids []string, starts filter.Interval) (map[string]Breakdown, error) {
	found := make(map[string]Breakdown, len(ids))
	if len(ids) == 0 {
		return found, nil
	}
	plan, compiled, err := e.Inherited().compile(ctx, p, filter.And{filter.Is(by, ids...), filter.Since(starts.From), filter.Until(starts.To)})
	if err != nil {
		return nil, err
	}
	// The table's indexes lack the parts of a cost, so only the segments are read.
	plan.exact = true
	bounds, rest := filter.StartBounds(compiled)
	kinds := tally.NewTable(filter.Aggregation{By: []filter.Field{by, filter.Observation, filter.Environment}, Order: filter.ByStart})
	costs := tally.NewTable(filter.Aggregation{By: []filter.Field{by, filter.InputCost, filter.OutputCost}, MeanOf: costParts})
	for _, table := range []*tally.Table{kinds, costs} {
		if err := plan.tallySegments(ctx, rest, bounds, table); err != nil {
			return nil, err
		}
	}
	for _, id := range ids {
		found[id] = Breakdown{Observations: map[string]int64{}}
	}
	groups, _ := kinds.Groups()
	for _, group := range groups { // the latest first, so the earliest environment is left
		if b, wanted := found[group.Values[0].Text()]; wanted {
			b.Observations[group.Values[1].Text()] += group.Count
			b.Environment = cmp.Or(group.Values[2].Text(), b.Environment)
			found[group.Values[0].Text()] = b
		}
	}
	groups, _ = costs.Groups()
	for _, group := range groups {
		b := found[group.Values[0].Text()]
		// The spans of a group cost alike, and WithCost leaves out those that repeat a call.
		for i, part := range []*float64{&b.Cost.Input, &b.Cost.Output, &b.Cost.CacheRead, &b.Cost.CacheWrite, &b.Cost.Reasoning} {
			*part += group.Means[i].Value() * float64(min(group.WithCost, group.Means[i].Count))
		}
		found[group.Values[0].Text()] = b
	}
	return found, nil
}

// ValueCount is a value and how often it occurs.
type ValueCount struct {
	Value span.Value
	Count int64
}

// CommonValues gives a field's commonest values among the matches. It counts the distinct values of
// per that go with each, such as the traces that use a model.
func (e *Engine) CommonValues(ctx context.Context, p *project.Project, where filter.Expr, field, per filter.Field, limit int) ([]ValueCount, error) {
	pairs, err := e.Aggregate(ctx, p, filter.Aggregation{Where: filter.And{where, filter.Has(per)}, By: []filter.Field{field, per}})
	if err != nil {
		return nil, err
	}
	counts := map[string]ValueCount{}
	for _, pair := range pairs.Groups {
		value := pair.Values[0]
		counts[value.Text()] = ValueCount{value, counts[value.Text()].Count + 1}
	}
	common := slices.SortedFunc(maps.Values(counts), func(a, b ValueCount) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Value.Text(), b.Value.Text()))
	})
	return common[:min(len(common), limit)], nil
}
