package ingest

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
)

const (
	// tinyBatchBytes bounds a catalog entry that holds its rows. Beyond it, writing and removing the entry
	// costs more than a file and the requests that read it.
	tinyBatchBytes = 8 << 10
	// tinyBatchSpans bounds the rows that leave their text in their items, each of which a merge then reads.
	tinyBatchSpans = 16
	// lightBatchBytes takes the place of tinyBatchBytes for rows that lack their payloads, since a file would need those.
	lightBatchBytes = 300 << 10
)

// listing is a stored record that is yet to get its rows.
type listing struct {
	*item.Record
	// rewrite is false only for the one row that a span's first writer lists.
	rewrite bool
}

// rowsOf gives each record's own row, and a tombstone at each of its former start times.
func rowsOf(listings []listing) (rows []catalog.Row) {
	for _, l := range listings {
		rows = append(rows, catalog.Row{Record: l.Record, At: l.Start, Tombstone: l.Deleted, Rewrite: l.rewrite})
		for _, start := range slices.Compact(slices.Sorted(slices.Values(l.FormerStarts))) {
			rows = append(rows, catalog.Row{Record: l.Record, At: start, Tombstone: true})
		}
	}
	return rows
}

// commit lists the batch's records, and so makes them visible to scans.
func (b *batch) commit(ctx context.Context) error {
	if b.id == "" {
		return nil
	}
	garbage := b.strays
	for _, l := range b.listings {
		for _, former := range l.FormerPayloads {
			garbage = append(garbage, item.PayloadGarbage(former, l.Ref))
		}
	}
	if err := b.discard(ctx, b.projectID, garbage); err != nil {
		return err
	}
	if len(b.listings) == 0 {
		return b.catalog.Retire(ctx, b.projectID, b.id)
	}
	entry := &catalog.Batch{ID: b.id, At: b.now(), Decided: b.decided}
	if err := b.placeRows(ctx, entry); err != nil {
		return err
	}
	listed, err := b.catalog.Commit(ctx, b.projectID, entry)
	if listed || err != nil {
		return err
	}
	again := b.newBatch(b.projectID)
	for _, l := range b.listings {
		again.listings = append(again.listings, listing{l.Record, true})
	}
	return again.list(ctx)
}

// list lists records that need no writing.
func (b *batch) list(ctx context.Context) error {
	if err := b.announce(ctx, nil); err != nil {
		return err
	}
	return b.commit(ctx)
}

// placeRows puts the rows into the entry if they are few, and otherwise writes a segment for each day.
func (b *batch) placeRows(ctx context.Context, entry *catalog.Batch) error {
	var light []*item.Record
	for _, l := range b.listings {
		if l.Light {
			light = append(light, l.Record)
		} else if !l.Deleted {
			l.Span.Call = b.options.Resolver.ReadCall(l.Span)
		}
	}
	rows := rowsOf(b.listings)
	if b.fitEntry(entry, rows, len(light) > 0) {
		return nil
	}
	if err := item.Open(ctx, b.store.Blobs, light); err != nil {
		return err
	}
	if err := catalog.ResolveFacts(ctx, b.options.Resolver, rows); err != nil {
		return err
	}
	byDay := catalog.ByDay(rows)
	days := slices.Sorted(maps.Keys(byDay))
	// A retried write can come to a day that the intent does not name.
	unnamed := slices.DeleteFunc(slices.Clone(days), func(day segment.Day) bool { return slices.Contains(b.days, day) })
	if err := b.discard(ctx, b.projectID, segmentNames(b.projectID, b.id, unnamed)); err != nil {
		return err
	}
	var err error
	entry.Segments, err = parallel.Map(ctx, days, 8, func(ctx context.Context, day segment.Day) (segment.Info, error) {
		return b.writeSegment(ctx, day, byDay[day])
	})
	return err
}

// fitEntry puts rows into an entry in the cheapest form that fits. Whole rows are read fastest. But the entry
// is paid for by its size, twice, so beyond one or two spans it is cheaper to leave their text in their items.
func (b *batch) fitEntry(entry *catalog.Batch, rows []catalog.Row, someLight bool) bool {
	limit := cmp.Or(b.options.TinyBatchBytes, tinyBatchBytes)
	if someLight {
		return entry.SetRows(rows, false, lightBatchBytes)
	}
	if len(b.listings) > tinyBatchSpans {
		return entry.SetRows(rows, false, limit)
	}
	return entry.SetRows(rows, false, limit/4) || entry.SetRows(rows, true, limit)
}

func segmentNames(projectID, batchID string, days []segment.Day) (names []string) {
	for _, day := range days {
		names = append(names, segment.Info{ID: batchID, Day: day}.Name(projectID))
	}
	return names
}

func (b *batch) writeSegment(ctx context.Context, day segment.Day, rows []catalog.Row) (segment.Info, error) {
	file, info, err := catalog.WriteFresh(b.id, day, rows)
	if err != nil {
		return info, err
	}
	if err := b.store.Blobs.Put(ctx, info.Name(b.projectID), file); err != nil {
		return info, fmt.Errorf("write segment: %w", err)
	}
	return info, nil
}
