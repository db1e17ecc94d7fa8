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
	// maxTrees bounds the traces that are read whole for the facts of their spans.
	maxTrees = 100
)

var errTooMany = errors.New("too many spans for the indexes")

// indexOf gives the index of each field that has one.
var indexOf = map[filter.Field]store.Index{filter.TraceID: store.ByTrace, filter.Thread: store.ByThread, filter.Run: store.ByRun}

// lookup names a span, trace, thread or run.
type lookup struct {
	field filter.Field
	id    string
}

// named is what the indexes tell of the matches of a predicate.
type named struct {
	// complete is set where spans holds every match, and perhaps more.
	complete bool
	spans    []*span.Span
	// facts has those of each span, if they were asked for.
	facts map[*span.Span]span.Facts
	// whole is set where the spans hold more than their heads.
	whole bool
	// bounds covers the starts of the matches.
	bounds filter.Interval
	// traceOrThread is set where the predicate names what it selects, whether or not the indexes were read.
	traceOrThread bool
}

// lookupsFor gives look-ups that together find every match, if there are such.
func lookupsFor(compiled filter.Expr) ([]lookup, bool) {
	switch e := compiled.(type) {
	case *filter.Test:
		_, indexed := indexOf[e.Field]
		if e.Op != filter.Equal || !indexed && e.Field != filter.SpanID || e.IgnoreCase && !e.ComparesKeys() {
			return nil, false
		}
		if keys := e.Keys(); keys != nil {
			return lookupsOfKeys(e.Field, keys), keys.Len() <= maxLookups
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

func lookupsOfKeys(field filter.Field, keys *filter.KeySet) (lookups []lookup) {
	for key := range keys.All() {
		if len(lookups) > maxLookups {
			break
		}
		lookups = append(lookups, lookup{field, key.Hex()})
	}
	return lookups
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

func allBy(lookups []lookup, fields ...filter.Field) bool {
	return !slices.ContainsFunc(lookups, func(l lookup) bool { return !slices.Contains(fields, l.field) })
}

// lookUp reads the indexes, unless the predicate names nothing or too much. The spans have been
// given their facts if the engine inherits. With forSums the facts are worked out in any case.
func (p planner) lookUp(ctx context.Context, compiled filter.Expr, bounds filter.Interval, forSums bool) (n named, err error) {
	lookups, ok := lookupsFor(compiled)
	n = named{bounds: bounds, traceOrThread: ok}
	if !ok || p.scanOnly || len(lookups) > maxLookups {
		return n, nil
	}
	// The thread index lacks the spans that only inherit their thread.
	if p.inherit && !allBy(lookups, filter.TraceID, filter.SpanID, filter.Run) {
		n.bounds, err = p.narrow(ctx, compiled, bounds)
		return n, err
	}
	var spans []*span.Span
	if p.inherit || forSums {
		n.facts = map[*span.Span]span.Facts{}
		spans, err = p.fetchWithFacts(ctx, lookups, bounds, n.facts)
	} else {
		spans, err = p.fetch(ctx, lookups, bounds, maxLookedUp)
		n.whole = allBy(lookups, filter.SpanID)
	}
	if errors.Is(err, errTooMany) {
		return n, nil
	}
	n.complete, n.spans, n.bounds = true, spans, bounds.Intersect(startsOf(spans))
	return n, err
}

// fetchWithFacts gives the heads of all spans in the traces that look-ups lead to, and adds their facts to a map.
func (p planner) fetchWithFacts(ctx context.Context, lookups []lookup, bounds filter.Interval, facts map[*span.Span]span.Facts) ([]*span.Span, error) {
	traceIDs := map[span.Key]string{}
	if allBy(lookups, filter.TraceID) {
		for _, l := range lookups {
			traceIDs[span.KeyOf(l.id)] = l.id
		}
	} else {
		found, err := p.fetch(ctx, lookups, bounds, maxLookedUp)
		if err != nil {
			return nil, err
		}
		for _, s := range found {
			traceIDs[span.KeyOf(s.TraceID)] = s.TraceID
		}
	}
	if len(traceIDs) > maxTrees {
		return nil, errTooMany
	}
	trees, err := p.trees(ctx, slices.Collect(maps.Values(traceIDs)), maxLookedUp)
	var spans []*span.Span
	for _, tree := range trees {
		p.giveFacts(tree)
		for _, node := range tree.Nodes {
			spans, facts[node.Span] = append(spans, node.Span), node.Facts
		}
	}
	return spans, err
}

// narrow gives the start times, within bounds, to which a scan with inherited fields can keep. It asks
// the indexes only where the predicate names a few things, and there are many segments to rule out.
func (p planner) narrow(ctx context.Context, compiled filter.Expr, bounds filter.Interval) (filter.Interval, error) {
	const fewSegments, fewLookups, fewSpans = 32, 20, 1000
	lookups, ok := lookupsFor(compiled)
	if !ok || len(lookups) > fewLookups {
		return bounds, nil
	}
	view, err := p.exactView(ctx)
	if err != nil || len(view.Within(bounds)) <= fewSegments {
		return bounds, err
	}
	spans, err := p.fetch(ctx, lookups, filter.Always, fewSpans)
	if errors.Is(err, errTooMany) {
		return bounds, nil
	}
	if err != nil {
		return bounds, err
	}
	around, err := view.Around(ctx, startsOf(spans))
	return bounds.Intersect(around), err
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

func (l listed) page(_ context.Context, order filter.Order, after *filter.Position, offset, limit int) ([]match, error) {
	all := make([]match, len(l))
	for i, s := range l {
		all[i] = match{Position: order.PositionOf(s), head: s}
	}
	return window(all, order, after, offset, limit), nil
}

func (l listed) traces(context.Context) ([]span.Key, error) {
	keys := make([]span.Key, len(l))
	for i, s := range l {
		keys[i] = span.KeyOf(s.TraceID)
	}
	return keys, nil
}

// window sorts matches in place, and cuts a page from those that follow after.
func window(all []match, order filter.Order, after *filter.Position, offset, limit int) []match {
	if after != nil {
		all = slices.DeleteFunc(all, func(m match) bool { return order.Compare(m.Position, *after) <= 0 })
	}
	slices.SortFunc(all, func(a, b match) int { return order.Compare(a.Position, b.Position) })
	all = all[min(offset, len(all)):]
	return all[:min(limit, len(all))]
}
