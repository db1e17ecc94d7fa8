package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Get returns one span, or ErrNotFound.
func (e *Engine) Get(ctx context.Context, p *project.Project, traceID, spanID string) (*span.Span, error) {
	spans, err := e.load(ctx, p, []span.Ref{span.RefOf(traceID, spanID)})
	if err == nil {
		spans, err = e.keepVisible(ctx, p, spans)
	}
	if err != nil {
		return nil, err
	}
	if len(spans) == 0 {
		return nil, notFound(spanID)
	}
	return spans[0], nil
}

func notFound(spanID string) error { return fmt.Errorf("%w: %.100q", ErrNotFound, spanID) }

// keepVisible drops the spans that are hidden, and gives the others their facts if the engine inherits.
func (e *Engine) keepVisible(ctx context.Context, p *project.Project, spans []*span.Span) ([]*span.Span, error) {
	plan, err := e.newPlanner(ctx, p)
	if err != nil {
		return nil, err
	}
	spans = keepMatching(plan.visible(), spans)
	for _, s := range spans {
		if err := plan.inheritFromTrace(ctx, s); err != nil {
			return nil, err
		}
	}
	return spans, nil
}

// FindByID returns the span with this id in a project that allowed accepts, or ErrNotFound.
// Of several it returns the one that started last.
func (e *Engine) FindByID(ctx context.Context, spanID string, allowed func(projectID string) bool) (*span.Span, error) {
	records, err := item.WithSpanID(ctx, e.store.Table, "", span.KeyOf(spanID))
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(records, func(a, b *item.Record) int { return cmp.Compare(b.Start, a.Start) })
	for i, record := range records {
		if !allowed(record.Project.ID()) {
			continue
		}
		p, err := e.projects.Find(ctx, record.Project.ID())
		if errors.Is(err, project.ErrNotFound) { // it is being deleted
			continue
		}
		if err != nil {
			return nil, err
		}
		if err := e.loading.Open(ctx, e.store.Blobs, records[i:i+1]); err != nil {
			return nil, err
		}
		if visible, err := e.keepVisible(ctx, p, []*span.Span{record.Span}); err != nil {
			return nil, err
		} else if len(visible) > 0 {
			return visible[0], nil
		}
	}
	return nil, notFound(spanID)
}

// Heads returns, by start time, every span whose field (filter.TraceID, Thread or Run) is one of
// ids and that matches where. It reads the index alone where that can decide, so rely only on
// the fields that filter.Column.InHead marks. Nothing in them is inherited.
func (e *Engine) Heads(ctx context.Context, p *project.Project, by filter.Field, ids []string, where filter.Expr) ([]*span.Span, error) {
	if _, indexed := indexOf[by]; !indexed {
		return nil, filter.Errorf("%s has no index", by)
	}
	if err := filter.Check(where); err != nil {
		return nil, err
	}
	plan, compiled, err := e.plain().compile(ctx, p, filter.And{filter.Is(by, ids...), where})
	if err != nil {
		return nil, err
	}
	bounds, rest := filter.StartBounds(compiled)
	spans, err := plan.fetch(ctx, lookupsOf(by, ids), bounds, 0)
	if err != nil {
		return nil, err
	}
	if inHead(filter.FieldsOf(rest)) {
		spans = keepMatching(compiled, spans)
	} else if spans, err = plan.keepScanned(ctx, rest, spans); err != nil {
		return nil, err
	}
	slices.SortFunc(spans, compareStarts)
	return spans, nil
}

func compareStarts(a, b *span.Span) int {
	if order := cmp.Compare(a.Start, b.Start); order != 0 {
		return order
	}
	return a.Ref().Compare(b.Ref())
}

// keepScanned keeps the heads whose rows in the segments match.
func (p planner) keepScanned(ctx context.Context, rest filter.And, heads []*span.Span) ([]*span.Span, error) {
	found, err := p.scan(ctx, rest, startsOf(heads))
	if err != nil {
		return nil, err
	}
	positions, err := found.page(ctx, filter.Order{filter.Asc(filter.Start)}, nil, 0, found.total())
	matching := make(map[span.Ref]bool, len(positions))
	for _, position := range positions {
		matching[position.Ref] = true
	}
	return slices.DeleteFunc(heads, func(s *span.Span) bool { return !matching[s.Ref()] }), err
}

// Load returns the whole spans behind heads, in order, leaving out any deleted since. If the engine
// inherits, they keep the facts that the heads have.
func (e *Engine) Load(ctx context.Context, p *project.Project, heads []*span.Span) ([]*span.Span, error) {
	page := make([]match, len(heads))
	for i, head := range heads {
		page[i] = match{Position: filter.Position{Ref: head.Ref()}, head: head}
	}
	spans, _, err := e.loadMatches(ctx, p, page, item.Loading{Light: e.loading.Light})
	return spans, err
}

// FirstChildren returns for each parent its earliest child with the preferred name, else its
// earliest child, else nil.
func (e *Engine) FirstChildren(ctx context.Context, p *project.Project, parents []*span.Span, preferred string) ([]*span.Span, error) {
	traceIDs := make([]string, len(parents))
	for i, parent := range parents {
		traceIDs[i] = parent.TraceID
	}
	slices.Sort(traceIDs)
	heads, err := e.Heads(ctx, p, filter.TraceID, slices.Compact(traceIDs), nil)
	if err != nil {
		return nil, err
	}
	firstOf := map[span.Ref]*span.Span{}
	for _, s := range heads {
		parent := span.RefOf(s.TraceID, s.ParentID)
		first := firstOf[parent]
		if s.ParentID != "" && parent != s.Ref() && (first == nil || first.Name != preferred && s.Name == preferred) {
			firstOf[parent] = s
		}
	}
	var refs []span.Ref
	var places []int
	for i, parent := range parents {
		if first := firstOf[parent.Ref()]; first != nil {
			refs, places = append(refs, first.Ref()), append(places, i)
		}
	}
	loaded, err := item.Load(ctx, e.store, item.ProjectOf(p.ID), refs)
	children := make([]*span.Span, len(parents))
	for i, child := range loaded {
		children[places[i]] = child
	}
	return children, err
}
