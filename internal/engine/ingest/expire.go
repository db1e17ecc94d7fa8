package ingest

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// A deletion leaves a tombstone item, which is removed later: two writes. Retention, which meets every span,
// lists a tombstone row and removes the item at once. An intent stands meanwhile, so that a crash leaves no
// item without a row.

const (
	// ExpiredAtOnce bounds the spans of one call of Expire, which keeps its intent within an item.
	ExpiredAtOnce = 2000
	// clockMargin is how old a version must be for any later write to get a higher one from its clock alone.
	clockMargin = time.Minute
)

// Expire removes those of the spans that start before a time, and returns their number.
func (w *Writer) Expire(ctx context.Context, projectID string, refs []span.Ref, before int64) (int, error) {
	return w.expire(ctx, projectID, refs, before, func(r *item.Record) bool { return r.Start < before })
}

func (w *Writer) expire(ctx context.Context, projectID string, refs []span.Ref, before int64, expired func(*item.Record) bool) (int, error) {
	b := w.newBatch(projectID)
	records, err := item.Read(ctx, w.store.Table, b.project, refs)
	if err != nil {
		return 0, err
	}
	unfinished, err := b.unfinishedWriters(ctx, records)
	if err != nil {
		return 0, err
	}
	var old []*item.Record
	var others []span.Ref
	for _, r := range records {
		switch {
		case r == nil:
		case !r.Deleted && expired(r) && !unfinished[r.Batch] && r.Version < (w.now()-int64(clockMargin))/1000:
			old = append(old, r)
		default:
			others = append(others, r.Ref)
		}
	}
	dropped, err := b.drop(ctx, old, before)
	if err != nil {
		return 0, err
	}
	removed, err := w.Remove(ctx, projectID, others, expired)
	return dropped + removed, err
}

// drop lists tombstones for records, and removes their items unless they have changed.
func (b *batch) drop(ctx context.Context, records []*item.Record, before int64) (dropped int, err error) {
	if len(records) == 0 {
		return 0, nil
	}
	if err := b.StampFormat(ctx); err != nil {
		return 0, err
	}
	intent := catalog.Intent{Project: b.projectID, Expiry: &catalog.Expiry{Before: before}}
	var tombstones []*item.Record
	var writes []store.Write
	byPayload := map[string][]int{}
	for i, r := range records {
		intent.Refs = append(intent.Refs, r.Ref)
		tombstones = append(tombstones, &item.Record{Project: r.Project, Ref: r.Ref, Version: r.Version + 1, Start: r.Start, Deleted: true})
		writes = append(writes, store.Write{Item: store.Item{Key: r.Project.Key(r.Ref)}, Delete: true, IfVersion: r.Version, Lazy: true})
		if r.Payload != "" {
			byPayload[r.Payload] = append(byPayload[r.Payload], i)
		}
	}
	intent.Expiry.Payloads = slices.Sorted(maps.Keys(byPayload))
	id, err := b.catalog.Announce(ctx, intent)
	if err != nil {
		return 0, err
	}
	if err := b.Relist(ctx, b.projectID, tombstones, nil); err != nil {
		return 0, err
	}
	applied, err := b.store.Table.Write(ctx, writes)
	if err != nil {
		return 0, fmt.Errorf("remove spans: %w", err)
	}
	var garbage []string
	for name, members := range byPayload {
		// An object whose spans have all gone is removed without being read.
		if len(members) == records[members[0]].Place.Members && !slices.ContainsFunc(members, func(i int) bool { return !applied[i] }) {
			garbage = append(garbage, name)
			continue
		}
		for _, i := range members {
			garbage = append(garbage, item.PayloadGarbage(name, records[i].Ref))
		}
	}
	if err := b.discard(ctx, b.projectID, garbage); err != nil {
		return 0, err
	}
	return len(records), b.catalog.Retire(ctx, b.projectID, id)
}

// recoverExpiry finishes an interrupted drop. It spares a span that has been written since.
func (w *Writer) recoverExpiry(ctx context.Context, intent catalog.Intent, abandoned bool) error {
	_, err := w.expire(ctx, intent.Project, intent.Refs, intent.Expiry.Before, func(r *item.Record) bool {
		return r.Start < intent.Expiry.Before && r.Version < (intent.At-int64(clockMargin))/1000
	})
	if err != nil || !abandoned {
		return err
	}
	var garbage []string
	for _, name := range intent.Expiry.Payloads {
		garbage = append(garbage, item.AllPayloadsGarbage(name))
	}
	if err := w.discard(ctx, intent.Project, garbage); err != nil {
		return err
	}
	return w.catalog.Retire(ctx, intent.Project, intent.Batch)
}
