package maintain

import (
	"context"
	"errors"
	"fmt"
	"math"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/store"
)

// scanRecords visits the records of all span items, a project and a few megabytes of payloads at a time.
func (j *Job) scanRecords(ctx context.Context, visit func(projectID string, records []*item.Record) error, damaged func(error) error) error {
	gatherer := item.Gatherer{Visit: func(_ context.Context, records []*item.Record) error { return visit(records[0].Project.ID(), records) }}
	err := j.Store.Table.Scan(ctx, func(it store.Item) error {
		if _, _, isSpan := item.ParseKey(it.Key); !isSpan {
			return nil
		}
		record, err := item.Decode(&it)
		if err != nil {
			return damaged(err)
		}
		return gatherer.Add(ctx, record, &it)
	})
	if err != nil {
		return err
	}
	return gatherer.Flush(ctx)
}

// Reindex rebuilds segments, rollups and word indexes from the table, and returns the number of
// spans. It needs nothing of the old index, and drops that only when the new one is whole. Spans that
// cannot be read are left out, and reported as damage once the rest is done.
func (j *Job) Reindex(ctx context.Context) (int, error) {
	r := j.newRun()
	if err := r.lease.take(ctx); err != nil {
		return 0, err
	}
	defer r.lease.release(ctx)
	if err := j.Writer.StampFormat(ctx); err != nil {
		return 0, err
	}
	projects, err := j.Projects.ListWithDeleted(ctx)
	if err != nil {
		return 0, err
	}
	var oldBatches, oldManifests []store.Key
	var oldFiles []catalog.Garbage
	for _, p := range projects {
		batches, _, err := r.catalog.Keys(ctx, p.ID)
		if err != nil {
			return 0, err
		}
		// Merging first puts each row in one manifest with its tombstone. Otherwise a crash while the old
		// entries are being removed could remove the tombstone alone, and bring the row back.
		if err := r.compact(ctx, p); err != nil && !errors.As(err, new(*store.DamagedError)) {
			return 0, err
		}
		_, manifests, err := r.catalog.Keys(ctx, p.ID)
		if err != nil {
			return 0, err
		}
		names, err := j.Store.Blobs.List(ctx, segment.Prefix(p.ID))
		if err != nil {
			return 0, err
		}
		oldBatches, oldManifests = append(oldBatches, batches...), append(oldManifests, manifests...)
		oldFiles = append(oldFiles, catalog.Garbage{Project: p.ID, Names: names})
	}

	spans, unreadable := 0, Verification{}
	leaveOut := func(err error) error {
		spans--
		return unreadable.noteDamage(err)
	}
	err = j.scanRecords(ctx, func(projectID string, records []*item.Record) error {
		for _, record := range records {
			if !record.Deleted {
				spans++
			}
		}
		if err := r.lease.renewIfOld(ctx); err != nil {
			return err
		}
		return j.Writer.Relist(ctx, projectID, records, leaveOut)
	}, unreadable.noteDamage)
	if err != nil {
		return 0, err
	}

	for _, garbage := range oldFiles {
		garbage.At = j.now()
		if err := r.catalog.Discard(ctx, garbage); err != nil {
			return 0, err
		}
	}
	// Batches go first: without its manifest, an absorbed batch would count again.
	for _, keys := range [][]store.Key{oldBatches, oldManifests} {
		if err := store.DeleteKeys(ctx, j.Store.Table, keys...); err != nil {
			return 0, err
		}
	}
	// A table that was copied or restored may hold both a span and a score or log record that still waits for it.
	for _, p := range projects {
		for _, err := range []error{j.Writer.RetryWaitingScores(ctx, p.ID, math.MaxInt64), j.Writer.RetryWaitingLogs(ctx, p)} {
			if err != nil && !errors.As(err, new(*store.DamagedError)) {
				return 0, err
			}
		}
	}
	err = r.runSteps(ctx)
	if unreadable.Problems > 0 {
		what := fmt.Sprintf("the other %d spans are indexed, but %d", spans, unreadable.Problems)
		err = errors.Join(&store.DamagedError{What: what, Cause: errors.New("first: " + unreadable.Examples[0])}, err)
	}
	return spans, err
}
