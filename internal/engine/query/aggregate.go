package query

import (
	"context"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
	"spanwell/internal/project"
)

// Group is the totals of the spans that share some values.
type Group = tally.Group

// Groups is a window on the groups of an aggregate.
type Groups struct {
	Groups []*Group
	// Total counts all groups.
	Total int64
}

// Aggregate returns the totals of groups of spans. Each call is counted once: at once when the filter
// names traces, threads or runs, and otherwise after the next run of the scheduled job at the latest.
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
	if err := plan.tally(ctx, compiled, table); err != nil {
		return Groups{}, err
	}
	groups, total := table.Groups()
	return Groups{groups, int64(total)}, nil
}

func (p planner) tally(ctx context.Context, compiled filter.Expr, table *tally.Table) error {
	bounds, rest := filter.StartBounds(compiled)
	named, err := p.lookUp(ctx, rest, bounds, true)
	if err != nil {
		return err
	}
	if !named.complete || !inHead(slices.Concat(filter.FieldsOf(rest), table.By, table.MeanOf)) {
		p.exact = p.exact || named.traceOrThread
		return p.tallySegments(ctx, rest, named.bounds, table)
	}
	for _, s := range keepMatching(compiled, named.spans) {
		if err := table.Include(s, named.facts[s]); err != nil {
			return err
		}
	}
	return nil
}

func (p planner) tallySegments(ctx context.Context, rest filter.And, bounds filter.Interval, table *tally.Table) error {
	parts, err := p.parts(ctx, bounds)
	if err != nil {
		return err
	}
	useRollups, workers := segment.RollupsFit(table.Aggregation, rest), parallel.Requests
	if !useRollups && wantsTopGroups(table.Aggregation) {
		return tallyTopGroups(ctx, parts, rest, bounds, table)
	}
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
	if useRollup && part.Lost == nil && part.Overlay == nil && !table.SplitsAnHour(part.Starts()) {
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
