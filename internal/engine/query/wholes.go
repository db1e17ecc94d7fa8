package query

import (
	"context"
	"maps"
	"slices"

	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
)

// compile gives a predicate with what is hidden taken out, and with each condition on whole traces or
// threads replaced by those that meet it.
func (p planner) compile(ctx context.Context, where filter.Expr) (filter.Expr, error) {
	var onStart filter.And
	for _, part := range filter.Conjuncts(where) {
		if condition, ok := part.(filter.Condition); ok && condition.Field == filter.Start {
			onStart = append(onStart, part)
		}
	}
	compiledStart, err := filter.Compile(onStart, nil)
	if err != nil {
		return nil, err
	}
	bounds, _ := filter.StartBounds(compiledStart)
	if nestsTotal(where, false) {
		bounds = filter.Always
	}
	compiled, err := p.compileParts(ctx, where, bounds)
	return filter.And{compiled, p.visible()}, err
}

// nestsTotal tells whether a total stands inside a condition on other spans, which may start at any time.
func nestsTotal(e filter.Expr, nested bool) bool {
	switch e.(type) {
	case filter.Total:
		return nested
	case filter.InTraceWith, filter.InThreadWith:
		nested = true
	}
	return slices.ContainsFunc(filter.PartsOf(e), func(part filter.Expr) bool { return nestsTotal(part, nested) })
}

// compileParts measures only the traces with a span that starts within bounds.
func (p planner) compileParts(ctx context.Context, where filter.Expr, bounds filter.Interval) (filter.Expr, error) {
	return filter.Compile(where, func(whole filter.Expr) (filter.Expr, error) {
		switch whole := whole.(type) {
		case filter.InTraceWith:
			return p.tracesWith(ctx, whole.Expr)
		case filter.InThreadWith:
			return p.threadsWith(ctx, whole.Expr)
		default:
			return p.withTotal(ctx, whole.(filter.Total), bounds)
		}
	})
}

func (p planner) tracesWith(ctx context.Context, compiled filter.Expr) (filter.Expr, error) {
	found, err := p.find(ctx, filter.And{compiled, p.visible()}, nil)
	if err != nil {
		return nil, err
	}
	traces, err := found.traces(ctx)
	return filter.InTraces(traces), err
}

func (p planner) threadsWith(ctx context.Context, compiled filter.Expr) (filter.Expr, error) {
	p.Engine, p.exact = p.Inherited(), true
	table := tally.NewTable(filter.Aggregation{By: []filter.Field{filter.Thread}})
	if err := p.tally(ctx, filter.And{compiled, p.visible()}, table); err != nil {
		return nil, err
	}
	names := map[string]bool{}
	groups, _ := table.Groups()
	for _, group := range groups {
		if !group.Values[0].IsNull() {
			names[group.Values[0].Text()] = true
		}
	}
	return filter.Compile(filter.Is(filter.Thread, slices.Collect(maps.Keys(names))...), nil)
}

// withoutLookups keeps the planner from asking the table about each trace that was just found in the
// segments. lookupsFor does not look inside a negation.
func withoutLookups(compiled filter.Expr) filter.Expr {
	return filter.Not{Expr: filter.Not{Expr: compiled}}
}

func (p planner) withTotal(ctx context.Context, total filter.Total, bounds filter.Interval) (filter.Expr, error) {
	view, err := p.exactView(ctx)
	if err != nil {
		return nil, err
	}
	if !p.totalsOfThreads {
		traces, err := view.Within(bounds).TracesWith(ctx, total)
		return withoutLookups(filter.InTraces(traces)), err
	}
	names, err := view.ThreadsWith(ctx, total)
	if err != nil {
		return nil, err
	}
	return filter.Compile(filter.Is(filter.Thread, names...), nil)
}
