package query

import (
	"context"
	"errors"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Group is the totals of the spans that share some values.
type Group = tally.Group

// Groups is a window on the groups of an aggregate.
type Groups struct {
	Groups []*Group
	// Total counts all groups.
	Total int64
}

// Aggregate returns the totals of groups of spans. Usage is counted once: at once when the filter
// names traces, or threads or runs of moderate size, and otherwise after the next run of the scheduled job at the latest.
func (e *Engine) Aggregate(ctx context.Context, p *project.Project, a filter.Aggregation) (Groups, error) {
	switch {
	case len(a.By) > filter.MaxGroupFields:
		return Groups{}, filter.Errorf("an aggregate groups by at most %d fields", filter.MaxGroupFields)
	case a.Offset < 0 || a.Limit < 0 || a.Bucket < 0:
		return Groups{}, filter.Errorf("an aggregate's offset, limit and bucket cannot be negative")
	}
	if err := filter.Check(a.Where); err != nil {
		return Groups{}, err
	}
	plan, compiled, err := e.compile(ctx, p, a.Where)
	if err != nil {
		return Groups{}, err
	}
	table := tally.NewTable(a)
	bounds, rest := filter.StartBounds(compiled)
	candidates, err := plan.lookUp(ctx, rest, bounds)
	switch {
	case err != nil:
	case candidates != nil:
		err = plan.tallyCandidates(ctx, p, candidates, compiled, table)
	default:
		err = plan.tallySegments(ctx, rest, bounds, table)
	}
	if err != nil {
		return Groups{}, err
	}
	groups, total := table.Groups()
	return Groups{groups, int64(total)}, nil
}

func (p planner) tallyCandidates(ctx context.Context, project *project.Project, c *candidates, compiled filter.Expr, table *tally.Table) (err error) {
	spans := c.spans
	switch {
	case c.whole || inSummary(append(filter.FieldsOf(compiled), table.By...)):
		spans = keepMatching(compiled, spans)
	case inSummary(table.By):
		spans, err = p.keepScanned(ctx, filter.And{compiled}, spans)
	default:
		spans, err = p.Load(ctx, project, spans)
		spans = keepMatching(compiled, spans)
	}
	if err != nil {
		return err
	}
	if err := p.markRepeatedUsage(ctx, spans); err != nil {
		return err
	}
	for _, s := range spans {
		if err := table.Include(s); err != nil {
			return err
		}
	}
	return nil
}

// markRepeatedUsage works out from their traces which spans repeat usage, without waiting for the scheduled job.
func (p planner) markRepeatedUsage(ctx context.Context, spans []*span.Span) error {
	withUsage := slices.DeleteFunc(slices.Clone(spans), func(s *span.Span) bool { return s.Usage == nil && s.Cost == nil })
	traceIDs, _ := listed(withUsage).traceIDs(ctx)
	if len(traceIDs) > maxLookups {
		return nil
	}
	const maxRelatives = 10 * maxLookedUp
	relatives, err := p.fetch(ctx, lookupsOf(filter.TraceID, traceIDs), filter.Always, maxRelatives)
	if errors.Is(err, errTooMany) {
		return nil
	}
	traces := map[span.Key][]*span.Span{}
	for _, s := range relatives {
		traces[span.KeyOf(s.TraceID)] = append(traces[span.KeyOf(s.TraceID)], s)
	}
	repeats := map[span.Ref]bool{}
	for _, trace := range traces {
		for _, node := range span.NewTree(trace).Nodes {
			repeats[node.Ref()] = node.RepeatsUsage()
		}
	}
	for _, s := range withUsage {
		if repeated, known := repeats[s.Ref()]; known {
			s.UsageRepeated = repeated
		}
	}
	return err
}

func (p planner) tallySegments(ctx context.Context, rest filter.And, bounds filter.Interval, table *tally.Table) error {
	parts, err := p.parts(ctx, bounds)
	if err != nil {
		return err
	}
	useRollups, workers := segment.RollupsFit(table.Aggregation, rest), parallel.Requests
	if !useRollups { // a scan holds a dozen decoded columns of each segment that it works on
		workers = textWorkers
	}
	return parallel.For(ctx, len(parts), workers, func(ctx context.Context, i int) error {
		return tallyPart(ctx, parts[i], rest, bounds, table, useRollups)
	})
}

// tallyPart takes from the rollup the hours that it covers, and scans the rest.
func tallyPart(ctx context.Context, part catalog.Part, rest filter.And, bounds filter.Interval, table *tally.Table, useRollup bool) error {
	covered := filter.Never()
	if useRollup && part.Lost == nil && !table.SplitsAnHour(part.Starts()) {
		rollup, err := part.Totals(ctx)
		if err != nil {
			return err
		}
		if covered, err = rollup.Tally(table, rest, bounds, part.Starts()); err != nil || covered.Covers(bounds.Intersect(part.Starts())) {
			return err
		}
	}
	rows, err := matchPart(ctx, part, rest, bounds)
	if err != nil {
		return err
	}
	counted, err := part.Between(ctx, filter.Start, covered, rows)
	if err != nil {
		return err
	}
	return part.Tally(ctx, rows.Without(counted), table)
}
