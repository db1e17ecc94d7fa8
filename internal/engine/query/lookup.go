package query

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// Past these bounds a scan of the segments is cheaper than the indexes.
const (
	maxLookups  = 1000
	maxLookedUp = 10_000
)

var errTooMany = errors.New("too many spans for the indexes")

// indexOf gives the index of each field that has one.
var indexOf = map[filter.Field]store.Index{filter.TraceID: store.ByTrace, filter.Thread: store.ByThread, filter.Run: store.ByRun}

// lookup names a span, trace, thread or run.
type lookup struct {
	field filter.Field
	id    string
}

// candidates is a superset of the matches.
type candidates struct {
	spans []*span.Span
	// whole is set where the spans hold more than their summaries.
	whole bool
}

// lookupsFor gives look-ups that together find every match, if there are such.
func lookupsFor(compiled filter.Expr) ([]lookup, bool) {
	switch e := compiled.(type) {
	case *filter.Test:
		_, indexed := indexOf[e.Field]
		if e.Op != filter.Equal || !indexed && e.Field != filter.SpanID || e.IgnoreCase && !e.ComparesKeys() {
			return nil, false
		}
		lookups := make([]lookup, len(e.Operands))
		for i, operand := range e.Operands {
			lookups[i] = lookup{e.Field, operand.Text()}
		}
		return lookups, true
	case filter.Or:
		var all []lookup
		for _, part := range e {
			lookups, ok := lookupsFor(part)
			if !ok {
				return nil, false
			}
			all = append(all, lookups...)
		}
		return all, true
	case filter.And:
		var best []lookup
		found := false
		for _, part := range e {
			if lookups, ok := lookupsFor(part); ok && (!found || costOf(lookups) < costOf(best)) {
				best, found = lookups, true
			}
		}
		return best, found
	}
	return nil, false
}

// costOf guesses the spans that look-ups return.
func costOf(lookups []lookup) (cost int) {
	for _, l := range lookups {
		switch l.field {
		case filter.SpanID:
			cost++
		case filter.TraceID:
			cost += 10
		default:
			cost += 50
		}
	}
	return cost
}

// lookUp gives nil where the predicate names nothing, or too much.
func (p planner) lookUp(ctx context.Context, compiled filter.Expr, bounds filter.Interval) (*candidates, error) {
	lookups, ok := lookupsFor(compiled)
	if !ok || p.scanOnly || len(lookups) > maxLookups {
		return nil, nil
	}
	spans, err := p.fetch(ctx, lookups, bounds, maxLookedUp)
	if errors.Is(err, errTooMany) {
		return nil, nil
	}
	return &candidates{spans, !slices.ContainsFunc(lookups, func(l lookup) bool { return l.field != filter.SpanID })}, err
}

// fetch gives the distinct spans that look-ups find, or errTooMany past a limit above zero.
func (p planner) fetch(ctx context.Context, lookups []lookup, bounds filter.Interval, limit int) ([]*span.Span, error) {
	var mu sync.Mutex
	found := map[span.Ref]item.Indexed{}
	err := parallel.For(ctx, len(lookups), parallel.Requests, func(ctx context.Context, i int) error {
		entries, err := p.fetchOne(ctx, lookups[i], bounds, limit)
		mu.Lock()
		defer mu.Unlock()
		for _, entry := range entries {
			if entry.Version > found[entry.Ref].Version {
				entry.Span.ProjectID, found[entry.Ref] = p.projectID, entry
			}
		}
		if limit > 0 && len(found) > limit {
			return errTooMany
		}
		return err
	})
	return item.SpansOf(slices.Collect(maps.Values(found))), err
}

func (p planner) fetchOne(ctx context.Context, l lookup, bounds filter.Interval, limit int) ([]item.Indexed, error) {
	project := item.ProjectOf(p.projectID)
	if l.field != filter.SpanID {
		entries, all, err := item.ReadIndex(ctx, p.store, project, indexOf[l.field], l.id, bounds.From, bounds.To, limit)
		if err == nil && !all {
			err = errTooMany
		}
		return entries, err
	}
	records, err := item.WithSpanID(ctx, p.store.Table, project, span.KeyOf(l.id))
	if err == nil {
		err = item.Open(ctx, p.store.Blobs, records)
	}
	if err != nil {
		return nil, err
	}
	entries := make([]item.Indexed, len(records))
	for i, record := range records {
		entries[i] = item.Indexed{Ref: record.Ref, Version: record.Version, Span: record.Span}
	}
	return entries, nil
}

func lookupsOf(field filter.Field, ids []string) []lookup {
	lookups := make([]lookup, len(ids))
	for i, id := range ids {
		lookups[i] = lookup{field, id}
	}
	return lookups
}

// listed is matches that are in memory.
type listed []*span.Span

func (l listed) total() int { return len(l) }

func (l listed) page(_ context.Context, order filter.Order, after *filter.Position, offset, limit int) ([]filter.Position, error) {
	positions := make([]filter.Position, len(l))
	for i, s := range l {
		positions[i] = order.PositionOf(s)
	}
	return window(positions, order, after, offset, limit), nil
}

func (l listed) traceIDs(context.Context) ([]string, error) {
	ids := map[span.Key]string{}
	for _, s := range l {
		ids[span.KeyOf(s.TraceID)] = s.TraceID
	}
	return slices.Collect(maps.Values(ids)), nil
}

// window sorts positions in place, and cuts a page from those that follow after.
func window(positions []filter.Position, order filter.Order, after *filter.Position, offset, limit int) []filter.Position {
	if after != nil {
		positions = slices.DeleteFunc(positions, func(p filter.Position) bool { return order.Compare(p, *after) <= 0 })
	}
	slices.SortFunc(positions, order.Compare)
	positions = positions[min(offset, len(positions)):]
	return positions[:min(limit, len(positions))]
}
