package query

import (
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Page is one page of spans.
type Page struct {
	Spans []*span.Span
	// Total counts all matches, on every page.
	Total int64
	// Next is the cursor of the following page, and empty on the last.
	Next string
}

// List returns a page of whole spans.
func (e *Engine) List(ctx context.Context, p *project.Project, q filter.Query) (Page, error) {
	order, err := filter.NewOrder(q.Sort)
	if err != nil {
		return Page{}, err
	}
	if err := q.Page.Check(); err != nil {
		return Page{}, err
	}
	after, err := e.resume(ctx, p, order, q.Page.Cursor)
	if err != nil {
		return Page{}, err
	}
	if err := filter.Check(q.Where); err != nil {
		return Page{}, err
	}
	found, err := e.find(ctx, p, q.Where, order)
	if err != nil {
		return Page{}, err
	}
	page := Page{Total: int64(found.total())}
	if q.Page.Limit == 0 {
		return page, nil
	}
	positions, err := found.page(ctx, order, after, q.Page.Offset, q.Page.Limit+1)
	if err != nil {
		return Page{}, err
	}
	spans, loaded, err := e.loadMatches(ctx, p, positions[:min(len(positions), q.Page.Limit)], e.loading)
	if err != nil {
		return Page{}, err
	}
	page.Spans = spans
	if loaded < len(positions) {
		page.Next = order.EncodeCursor(filter.Cursor{Position: positions[loaded-1].Position})
	}
	return page, nil
}

func (e *Engine) find(ctx context.Context, p *project.Project, where filter.Expr, order filter.Order) (matches, error) {
	plan, compiled, err := e.compile(ctx, p, where)
	if err != nil {
		return nil, err
	}
	return plan.find(ctx, compiled, order.Fields())
}

// resume gives the position that a cursor holds, or nil for none.
func (e *Engine) resume(ctx context.Context, p *project.Project, order filter.Order, text string) (*filter.Position, error) {
	if text == "" {
		return nil, nil
	}
	cursor, err := order.DecodeCursor(text)
	if err != nil || !cursor.Cut {
		return &cursor.Position, err
	}
	spans, err := item.Load(ctx, e.store, item.ProjectOf(p.ID), []span.Ref{cursor.Ref})
	for _, s := range slices.DeleteFunc(spans, func(s *span.Span) bool { return s == nil }) {
		for i, value := range order.PositionOf(s).Values {
			if short := cursor.Values[i].Text(); len(short) == filter.MaxCursorText && strings.HasPrefix(value.Text(), short) {
				cursor.Values[i] = value
			}
		}
	}
	return &cursor.Position, err
}

// load reads spans, in order, leaving out any deleted since they were found.
func (e *Engine) load(ctx context.Context, p *project.Project, refs []span.Ref) ([]*span.Span, error) {
	spans, err := item.Loading{Light: e.loading.Light}.Load(ctx, e.store, item.ProjectOf(p.ID), refs)
	return slices.DeleteFunc(spans, func(s *span.Span) bool { return s == nil }), err
}

// loadMatches is load for the spans of a page, which it gives their facts if the engine inherits. It also
// returns the number of matches that it has covered, which is less than all only with loading.MaxBytes.
func (e *Engine) loadMatches(ctx context.Context, p *project.Project, page []match, loading item.Loading) (spans []*span.Span, loaded int, err error) {
	var facts map[span.Ref]span.Facts
	steps := 1
	if e.inherit {
		steps++
	}
	err = parallel.For(ctx, steps, steps, func(ctx context.Context, i int) (err error) {
		if i == 0 {
			spans, err = loading.Load(ctx, e.store, item.ProjectOf(p.ID), refsOf(page))
		} else {
			facts, err = factsOfMatches(ctx, page)
		}
		return err
	})
	loaded = len(spans)
	spans = slices.DeleteFunc(spans, func(s *span.Span) bool { return s == nil })
	for i := 0; e.inherit && i < len(spans); i++ {
		facts[spans[i].Ref()].Inherit(spans[i])
	}
	return spans, loaded, err
}

func factsOfMatches(ctx context.Context, page []match) (map[span.Ref]span.Facts, error) {
	var hits []*hit
	for _, m := range page {
		if m.hit != nil && !slices.Contains(hits, m.hit) {
			hits = append(hits, m.hit)
		}
	}
	columns, err := parallel.Map(ctx, hits, parallel.Requests, func(ctx context.Context, h *hit) (*segment.FactColumns, error) { return h.Facts(ctx) })
	if err != nil {
		return nil, err
	}
	facts := make(map[span.Ref]span.Facts, len(page))
	for _, m := range page {
		if m.hit == nil {
			facts[m.Ref] = factsOf(m.head)
		} else {
			facts[m.Ref] = columns[slices.Index(hits, m.hit)].At(m.row)
		}
	}
	return facts, nil
}

// Each yields every match in order, a page at a time, and ends after an error.
func (e *Engine) Each(ctx context.Context, p *project.Project, where filter.Expr, sort []filter.SortKey) iter.Seq2[*span.Span, error] {
	return func(yield func(*span.Span, error) bool) {
		if err := e.each(ctx, p, where, sort, func(s *span.Span) bool { return yield(s, nil) }); err != nil {
			yield(nil, err)
		}
	}
}

func (e *Engine) each(ctx context.Context, p *project.Project, where filter.Expr, sort []filter.SortKey, visit func(*span.Span) bool) error {
	const (
		positionsAtOnce = 5000
		spansAtOnce     = 100
		bytesAtOnce     = 8 << 20
		// Matches are found again after this long, well before a merge may remove their segments.
		matchesLast = time.Minute
	)
	order, err := filter.NewOrder(sort)
	if err != nil {
		return err
	}
	if err := filter.Check(where); err != nil {
		return err
	}
	var found matches
	var foundAt time.Time
	for after := (*filter.Position)(nil); ; {
		if found == nil || e.now().Sub(foundAt) > matchesLast {
			foundAt = e.now()
			if found, err = e.find(ctx, p, where, order); err != nil {
				return err
			}
		}
		positions, err := found.page(ctx, order, after, 0, positionsAtOnce)
		if err != nil {
			return err
		}
		for rest, step := positions, spansAtOnce; len(rest) > 0; {
			spans, loaded, err := e.loadMatches(ctx, p, rest[:min(len(rest), step)], item.Loading{Light: e.loading.Light, MaxBytes: bytesAtOnce})
			// Twice as many as last fitted, so that few items are read in vain.
			rest, step = rest[loaded:], min(2*loaded, spansAtOnce)
			if err != nil || slices.ContainsFunc(spans, func(s *span.Span) bool { return !visit(s) }) {
				return err
			}
		}
		if len(positions) < positionsAtOnce {
			return nil
		}
		after = &positions[len(positions)-1].Position
	}
}
