package ingest

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
)

// listing is a record whose item is stored, and which still needs its rows in a segment.
type listing struct {
	*item.Record
	// rewrite is set if another segment may hold a row of this span: always, except on its first write.
	rewrite bool
}

// rowSource is a row to write: a record's own, or a tombstone at one of its start times.
type rowSource struct {
	listing
	start     int64
	tombstone bool
	facts     span.Facts
}

// commit lists the batch's records in segments, and so makes them visible to scans.
func (b *batch) commit(ctx context.Context) error {
	if !b.announced {
		return nil
	}
	days := map[segment.Day][]rowSource{}
	add := func(source rowSource) {
		day := segment.DayOf(source.start)
		days[day] = append(days[day], source)
	}
	facts, err := b.factsOfListings(ctx)
	if err != nil {
		return err
	}
	garbage := catalog.Garbage{Project: b.projectID, Names: b.strays}
	for _, l := range b.listings {
		add(rowSource{l, l.Start, l.Deleted, facts[l.Span]})
		for _, start := range slices.Compact(slices.Sorted(slices.Values(l.FormerStarts))) {
			add(rowSource{listing: l, start: start, tombstone: true})
		}
		garbage.Names = append(garbage.Names, l.FormerPayloads...)
	}
	infos, err := parallel.Map(ctx, slices.Sorted(maps.Keys(days)), 8, func(ctx context.Context, day segment.Day) (segment.Info, error) {
		return b.writeSegment(ctx, day, days[day])
	})
	if err != nil {
		return err
	}
	garbage.At = b.now()
	if err := b.catalog.Discard(ctx, garbage); err != nil {
		return err
	}
	if len(infos) > 0 {
		if err := b.catalog.AddBatch(ctx, b.projectID, catalog.Batch{ID: b.id, At: b.now(), Decided: b.decided, Segments: infos}); err != nil {
			return err
		}
	}
	// The spans are durable and listed. An intent left behind only makes the scheduled job list them again.
	_ = b.catalog.Retire(ctx, b.id)
	return nil
}

// factsOfListings works out the facts that follow from the batch's own spans. They are final for a
// trace that has no span in any other segment.
func (b *batch) factsOfListings(ctx context.Context) (map[*span.Span]span.Facts, error) {
	spans := make([]*span.Span, 0, len(b.listings))
	for _, l := range b.listings {
		if !l.Deleted {
			l.Span.Call = b.options.Resolver.ReadCall(l.Span)
			spans = append(spans, l.Span)
		}
	}
	trees, err := b.options.Resolver.Trees(ctx, spans)
	facts := make(map[*span.Span]span.Facts, len(spans))
	for _, tree := range trees {
		for _, node := range tree.Nodes {
			facts[node.Span] = node.Facts
		}
	}
	return facts, err
}

func (b *batch) writeSegment(ctx context.Context, day segment.Day, sources []rowSource) (segment.Info, error) {
	writer := segment.NewWriter(b.id, day, segment.Fresh)
	var row segment.Row
	for _, source := range sources {
		if source.tombstone {
			row.SetTombstone(source.Ref, source.start, source.Version)
		} else {
			row.Set(source.Span, source.Version, source.rewrite)
			row.Facts = source.facts
		}
		writer.Add(&row)
	}
	file, info, err := writer.Finish()
	if err != nil {
		return info, err
	}
	if err := b.store.Blobs.Put(ctx, info.Name(b.projectID), file); err != nil {
		return info, fmt.Errorf("write segment: %w", err)
	}
	return info, nil
}
