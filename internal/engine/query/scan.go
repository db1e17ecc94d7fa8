package query

import (
	"context"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// textWorkers bounds the segments whose prompts are in memory at a time.
const textWorkers = 32

// hit is the matching rows of one segment.
type hit struct {
	catalog.Part
	count int
	// rows is nil where all live rows match. Such a segment is counted without being read.
	rows segment.Rows
}

func (h *hit) matchingRows(ctx context.Context) (segment.Rows, error) {
	if h.rows != nil {
		return h.rows, nil
	}
	return h.LiveRows(ctx)
}

// scanned is matches that lie in segments.
type scanned []*hit

// parts gives the segments that may hold spans starting within bounds.
func (p planner) parts(ctx context.Context, bounds filter.Interval) (parts []catalog.Part, err error) {
	switch {
	case bounds.Empty():
	case p.exact || p.viewIsRead:
		var view traces.View
		view, err = p.exactView(ctx)
		parts = view.Within(bounds)
	default:
		parts, err = p.storedParts(ctx, bounds)
	}
	for i, part := range parts {
		parts[i] = p.reading(part)
	}
	return parts, err
}

// reading gives a part whose fields are inherited if the engine's are.
func (p planner) reading(part catalog.Part) catalog.Part {
	if p.inherit {
		part.Segment = new(*part.Segment)
		part.Inherit = true
	}
	return part
}

func (p planner) exactView(ctx context.Context) (traces.View, error) {
	if p.viewIsRead {
		return p.view, nil
	}
	parts, err := p.storedParts(ctx, filter.Always)
	if err != nil {
		return nil, err
	}
	p.view, err = p.resolver.NewView(ctx, p.segments, parts, p.hidden)
	p.viewIsRead = err == nil
	return p.view, err
}

func (p planner) storedParts(ctx context.Context, bounds filter.Interval) ([]catalog.Part, error) {
	snapshot, err := p.snapshot(ctx, bounds.From)
	if err != nil {
		return nil, err
	}
	return snapshot.Parts(ctx, p.segments, p.resolver, bounds)
}

func (p planner) scan(ctx context.Context, rest filter.And, bounds filter.Interval) (scanned, error) {
	parts, err := p.parts(ctx, bounds)
	if err != nil {
		return nil, err
	}
	hits := make(scanned, len(parts))
	var open scanned
	for i, part := range parts {
		count, known := part.KnownCount()
		hits[i] = &hit{Part: part, count: count}
		if !known || count > 0 && (len(rest) > 0 || !bounds.Covers(part.Starts())) {
			open = append(open, hits[i])
		}
	}
	err = parallel.For(ctx, len(open), workersFor(filter.FieldsOf(rest)), func(ctx context.Context, i int) (err error) {
		open[i].rows, err = matchPart(ctx, open[i].Part, rest, bounds)
		open[i].count = open[i].rows.Count()
		return err
	})
	return slices.DeleteFunc(hits, func(h *hit) bool { return h.count == 0 }), err
}

func matchPart(ctx context.Context, part catalog.Part, rest filter.And, bounds filter.Interval) (segment.Rows, error) {
	rows, err := part.LiveRows(ctx)
	if err != nil {
		return nil, err
	}
	if rows, err = part.Between(ctx, filter.Start, bounds, rows); err != nil || rows.Empty() {
		return rows, err
	}
	return part.Match(ctx, rest, rows)
}

func workersFor(fields []filter.Field) int {
	readsPrompts := func(f filter.Field) bool {
		return segment.IsLongText(f) && (f.Key == "" || f.Column == filter.Attributes.Column)
	}
	if slices.ContainsFunc(fields, readsPrompts) {
		return textWorkers
	}
	return parallel.Requests
}

func (s scanned) total() (total int) {
	for _, h := range s {
		total += h.count
	}
	return total
}

func (s scanned) traces(ctx context.Context) ([]span.Key, error) {
	keys, err := parallel.Map(ctx, s, parallel.Requests, func(ctx context.Context, h *hit) ([]span.Key, error) { return h.traces(ctx) })
	return slices.Concat(keys...), err
}

func (h *hit) traces(ctx context.Context) (keys []span.Key, err error) {
	rows, err := h.matchingRows(ctx)
	if err != nil {
		return nil, err
	}
	keyAt, err := h.TraceKeys(ctx, rows)
	if err != nil {
		return nil, err
	}
	for row := range rows.Each() {
		if key := keyAt(row); len(keys) == 0 || key != keys[len(keys)-1] {
			keys = append(keys, key)
		}
	}
	return keys, nil
}
