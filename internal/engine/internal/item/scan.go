package item

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"spanwell/internal/store"
)

const (
	// gatheredBytes bounds the items that a Gatherer holds.
	gatheredBytes = 48 << 20
	// A group has at most groupSpans records, whose payloads take groupBytes unless one alone is larger.
	groupSpans = 2000
	groupBytes = 16 << 20
)

// Gatherer takes the records of a scan, which come in no order, and hands them on in groups whose payloads
// lie together. A shared object is then read once for many of its spans.
type Gatherer struct {
	// Visit gets each group, of one project and not yet opened.
	Visit func(ctx context.Context, records []*Record) error

	pending []*Record
	bytes   int
}

// Add takes the record of an item, and may call Visit.
func (g *Gatherer) Add(ctx context.Context, record *Record, it *store.Item) error {
	const recordOverhead = 400
	g.pending = append(g.pending, record)
	g.bytes += len(it.Body) + len(it.Head) + recordOverhead
	if g.bytes < gatheredBytes {
		return nil
	}
	return g.Flush(ctx)
}

// Flush visits the records that are left.
func (g *Gatherer) Flush(ctx context.Context) error {
	pending := g.pending
	g.pending, g.bytes = nil, 0
	slices.SortFunc(pending, func(a, b *Record) int {
		return cmp.Or(strings.Compare(string(a.Project), string(b.Project)), ComparePlaces(a, b), cmp.Compare(a.Start, b.Start))
	})
	for len(pending) > 0 {
		group := pending[:Fitting(pending[:min(len(pending), groupSpans)], groupBytes)]
		if other := slices.IndexFunc(group, func(r *Record) bool { return r.Project != group[0].Project }); other >= 0 {
			group = group[:other]
		}
		if err := g.Visit(ctx, slices.Clone(group)); err != nil {
			return err
		}
		clear(group) // lets go of their payloads
		pending = pending[len(group):]
	}
	return nil
}
