package ingest

import (
	"context"
	"path"
	"slices"
	"strings"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
)

// Relist writes rows for stored records of one project, whether or not they have some already.
// A record that cannot be read is left out if unreadable, given the error, returns nil.
func (w *Writer) Relist(ctx context.Context, projectID string, records []*item.Record, unreadable func(error) error) error {
	records = slices.DeleteFunc(slices.Clone(records), func(r *item.Record) bool { return r == nil })
	for len(records) > 0 {
		b := w.newBatch(projectID)
		copies := make([]*item.Record, relistLength(records)) // so that the caller's do not keep the payloads
		for i := range copies {
			copies[i] = new(*records[i])
		}
		records = records[len(copies):]
		if err := item.OpenEach(ctx, w.store.Blobs, copies, func(_ *item.Record, err error) error { return unreadable(err) }); err != nil {
			return err
		}
		for _, record := range copies {
			if record.Span != nil || record.Deleted {
				b.listings = append(b.listings, listing{record, true})
			}
		}
		if err := b.list(ctx); err != nil {
			return err
		}
	}
	return nil
}

// relistLength gives the number of the first records that fit one batch.
func relistLength(records []*item.Record) int {
	records = records[:item.Fitting(records[:min(len(records), batchSpans)], batchBytes)]
	days := map[segment.Day]bool{}
	for i, record := range records {
		days[segment.DayOf(record.Start)] = true
		if len(days) > batchDays {
			return i
		}
	}
	return len(records)
}

// Recover lists the spans of an interrupted write. If its writer has abandoned it for good, Recover also
// records what the write left behind as garbage, and removes its intent.
func (w *Writer) Recover(ctx context.Context, intent catalog.Intent, abandoned bool) error {
	if intent.Expiry != nil {
		return w.recoverExpiry(ctx, intent, abandoned)
	}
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
	if err := w.deliverScores(ctx, intent.Project, waitingKeysOf(intent.Refs), nil); err != nil || !abandoned {
		return err
	}
	leftovers := append(segmentNames(intent.Project, intent.Batch, intent.Days), item.AllPayloadsGarbage(project.SharedName(intent.Batch, 0)))
	if intent.Format1() {
		if leftovers, err = w.store.Blobs.List(ctx, project.PayloadPrefix(intent.Batch)); err != nil {
			return err
		}
	}
	if err := w.discard(ctx, intent.Project, leftovers); err != nil {
		return err
	}
	return w.catalog.Retire(ctx, intent.Project, intent.Batch)
}

// DiscardFormat1Segments records as garbage the segments of a project's abandoned writes of format 1.
// Their intents do not name them, so it lists the project's files, once for all.
func (w *Writer) DiscardFormat1Segments(ctx context.Context, projectID string, batches map[string]bool) error {
	if len(batches) == 0 {
		return nil
	}
	names, err := w.store.Blobs.List(ctx, segment.Prefix(projectID))
	if err != nil {
		return err
	}
	return w.discard(ctx, projectID, slices.DeleteFunc(names, func(name string) bool { return !batches[strings.TrimSuffix(path.Base(name), ".parquet")] }))
}
