package traces

import (
	"context"
	"maps"
	"slices"
	"sync"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// partRows is some rows of a part, with the columns that summaries are made of.
type partRows struct {
	catalog.Part
	rows   segment.Rows
	traces *segment.Groups
	*segment.SummaryColumns
}

func readRows(ctx context.Context, part catalog.Part, rows segment.Rows) (_ *partRows, err error) {
	p := &partRows{Part: part, rows: rows}
	if p.traces, err = part.Traces(ctx); err != nil {
		return nil, err
	}
	p.SummaryColumns, err = part.SummaryColumns(ctx)
	return p, err
}

func (p *partRows) traceAt(row int) span.Key { return p.traces.Keys[p.traces.Codes[row]] }

func (p *partRows) annotate(b *summariser, row int, start int64) {
	for _, tag := range p.Tags(row) {
		b.addTag(tag.Text())
	}
	for name, value := range p.Scores(row) {
		b.addScore(name, value, start)
	}
}

// addTo adds each of some rows to its draft, under a lock that guards all drafts.
func (p *partRows) addTo(ctx context.Context, rows segment.Rows, mu *sync.Mutex, draftOf func(row int) *draft) error {
	ids, err := p.IDs(ctx, filter.SpanID, rows)
	if err != nil {
		return err
	}
	mu.Lock()
	defer mu.Unlock()
	var head segment.Head
	for row := range rows.Each() {
		p.Fill(&head, row)
		id, _ := ids.Key(row)
		d := draftOf(row)
		d.add(&head.Span, span.Ref{Trace: p.traceAt(row), Span: id}, p.IsRoot(row))
		p.annotate(&d.summariser, row, head.Start)
	}
	return nil
}

// Traces summarises the traces that RankTraces gave, leaving out any deleted since.
func (v View) Traces(ctx context.Context, page []Ranked, load Loader) ([]*Trace, error) {
	drafts, byKey := make([]*draft, len(page)), make(map[span.Key]*draft, len(page))
	for i, entry := range page {
		drafts[i] = &draft{}
		byKey[entry.Key] = drafts[i]
	}
	parts := slices.DeleteFunc(slices.Clone(v), func(part catalog.Part) bool {
		return !slices.ContainsFunc(page, func(entry Ranked) bool { return entry.within.Overlaps(part.Starts()) })
	})
	wanted := filter.NewKeySet(slices.Collect(maps.Keys(byKey)))
	var mu sync.Mutex
	err := parallel.For(ctx, len(parts), scanWorkers, func(ctx context.Context, i int) error {
		traces, err := parts[i].Traces(ctx)
		if err != nil {
			return err
		}
		live, err := parts[i].LiveRows(ctx)
		if err != nil {
			return err
		}
		rows := traces.RowsOf(traces.Mark(wanted.Has), live)
		if rows.Empty() {
			return nil
		}
		p, err := readRows(ctx, parts[i], rows)
		if err != nil {
			return err
		}
		return p.addTo(ctx, rows, &mu, func(row int) *draft { return byKey[p.traceAt(row)] })
	})
	if err != nil {
		return nil, err
	}
	traces, err := newItems(load).complete(ctx, drafts)
	return slices.DeleteFunc(traces, func(t *Trace) bool { return t == nil }), err
}
