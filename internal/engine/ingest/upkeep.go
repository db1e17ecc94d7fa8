package ingest

import (
	"context"
	"slices"
	"strings"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
)

// Relist writes rows for stored records of one project, whether or not they have some already.
// A record that cannot be read is left out if unreadable, given the error, returns nil.
func (w *Writer) Relist(ctx context.Context, projectID string, records []*item.Record, unreadable func(error) error) error {
	records = slices.DeleteFunc(slices.Clone(records), func(r *item.Record) bool { return r == nil })
	slices.SortFunc(records, func(a, b *item.Record) int { return int(segment.DayOf(a.Start) - segment.DayOf(b.Start)) })
	for len(records) > 0 {
		b := w.newBatch(projectID)
		for bytes, days := 0, 0; len(records) > 0 && bytes < batchBytes && days < batchDays && len(b.listings) < batchSpans; {
			const payloadsAtOnce = 16
			group := records[:min(payloadsAtOnce, len(records))]
			copies := make([]*item.Record, len(group)) // so that the caller's do not keep the payloads
			for i, record := range group {
				copies[i] = new(*record)
			}
			if err := item.OpenEach(ctx, w.store.Blobs, copies, func(_ *item.Record, err error) error { return unreadable(err) }); err != nil {
				return err
			}
			for _, record := range copies {
				if record.Span == nil && !record.Deleted {
					continue
				}
				if len(b.listings) == 0 || segment.DayOf(b.listings[len(b.listings)-1].Start) != segment.DayOf(record.Start) {
					days++
				}
				b.listings = append(b.listings, listing{record, true})
				if record.Span != nil {
					bytes += item.SentBytes(record.Span)
				}
			}
			records = records[len(group):]
		}
		if err := b.announce(ctx, nil); err != nil {
			return err
		}
		if err := b.commit(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Recover lists the spans of an interrupted write. If the write is over for good, it also files
// what the write left behind as garbage, and removes its intent.
func (w *Writer) Recover(ctx context.Context, intent catalog.Intent, over bool) error {
	project := item.ProjectOf(intent.Project)
	records, err := item.Read(ctx, w.store.Table, project, intent.Refs)
	if err != nil {
		return err
	}
	// A span that another batch has written since is listed by that one.
	records = slices.DeleteFunc(records, func(r *item.Record) bool { return r == nil || r.Batch != intent.Batch })
	if err := w.Relist(ctx, intent.Project, records, func(err error) error { return err }); err != nil {
		return err
	}
	if err := w.deliverScores(ctx, intent.Project, waitingKeysOf(intent.Refs), nil); err != nil || !over {
		return err
	}
	payloads, err := w.store.Blobs.List(ctx, project.PayloadPrefix(intent.Batch))
	if err != nil {
		return err
	}
	segments, err := w.store.Blobs.List(ctx, segment.Prefix(intent.Project))
	if err != nil {
		return err
	}
	segments = slices.DeleteFunc(segments, func(name string) bool { return !strings.Contains(name, "/"+intent.Batch+".") })
	if err := w.catalog.Discard(ctx, catalog.Garbage{Project: intent.Project, At: w.now(), Names: append(payloads, segments...)}); err != nil {
		return err
	}
	return w.catalog.Retire(ctx, intent.Batch)
}

// Remove deletes those of the spans whose records accept takes, and returns their number.
// Their items stay as tombstones, which hold nothing but ids.
func (w *Writer) Remove(ctx context.Context, projectID string, refs []span.Ref, accept func(*item.Record) bool) (int, error) {
	var mutations mutationSet
	for _, ref := range refs {
		mutations.of(ref).removeIf = accept
	}
	err := w.mutate(ctx, projectID, mutations.list)
	return countChanged(mutations.list), err
}

func countChanged(mutations []*mutation) (count int) {
	for _, m := range mutations {
		if m.outcome != unchanged {
			count++
		}
	}
	return count
}
