package ingest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

const (
	// listsAtOnce bounds the lists that one request to the table reads.
	listsAtOnce = 500
	// logRetryTime is how long each run of the scheduled job looks for the span of a waiting record.
	// It covers a writer that died between storing a span and delivering its records.
	logRetryTime = 10 * time.Minute
)

// deliverLogsTo hands spans that have just been stored the log records that wait for them.
// Unless very many spans are awaited, one request to the table tells which those are.
func (w *Writer) deliverLogsTo(ctx context.Context, p *project.Project, spans []*span.Span) error {
	if len(spans) == 0 {
		return nil
	}
	wanted := make(map[store.Key]bool, len(spans))
	between := store.Range{Partition: logPartition(p.ID), From: piecePrefix, Limit: listsAtOnce}
	for _, s := range spans {
		key := logListKey(p.ID, s.Ref())
		wanted[key] = true
		between.From, between.To = min(between.From, key.Sort), max(between.To, key.Sort)
	}
	items, err := w.store.Table.Query(ctx, between)
	if err == nil && len(items) == listsAtOnce {
		items, err = w.getExisting(ctx, wanted)
	}
	if err != nil {
		return fmt.Errorf("look for waiting log records: %w", err)
	}
	lists, err := decodeLists(slices.DeleteFunc(items, func(it store.Item) bool { return !wanted[it.Key] }))
	if err != nil {
		return err
	}
	return w.deliverLogs(ctx, p, lists)
}

func (w *Writer) getExisting(ctx context.Context, wanted map[store.Key]bool) (existing []store.Item, err error) {
	keys := make([]store.Key, 0, len(wanted))
	for key := range wanted {
		keys = append(keys, key)
	}
	items, err := w.store.Table.Get(ctx, keys)
	for _, it := range items {
		if it != nil {
			existing = append(existing, *it)
		}
	}
	return existing, err
}

func decodeLists(items []store.Item) (lists []waitingLogs, err error) {
	lists = make([]waitingLogs, len(items))
	for i := range items {
		if lists[i], err = decodeWaitingLogs(&items[i]); err != nil {
			return nil, err
		}
	}
	return lists, nil
}

// deliverLogs joins waiting records to those of their spans that are stored.
func (w *Writer) deliverLogs(ctx context.Context, p *project.Project, lists []waitingLogs) error {
	if len(lists) == 0 {
		return nil
	}
	refs := make([]span.Ref, len(lists))
	for i, list := range lists {
		refs[i] = list.ref
	}
	records, err := item.Read(ctx, w.store.Table, item.ProjectOf(p.ID), refs)
	if err != nil {
		return err
	}
	var due []waitingLogs
	size := 0
	for i, list := range lists {
		if records[i] == nil || records[i].Deleted {
			continue
		}
		due = append(due, list)
		for _, b := range list.bundles {
			size += b.size
		}
		if size >= batchBytes {
			if err := w.joinWaiting(ctx, p, due); err != nil {
				return err
			}
			due, size = nil, 0
		}
	}
	return w.joinWaiting(ctx, p, due)
}

// joinWaiting reads bundles, adds their events to their spans, and removes them.
func (w *Writer) joinWaiting(ctx context.Context, p *project.Project, lists []waitingLogs) error {
	if len(lists) == 0 {
		return nil
	}
	prepare, err := w.preparer(p)
	if err != nil {
		return err
	}
	groups := make([]spanLogs, len(lists))
	complete := make([]waitingLogs, len(lists))
	err = parallel.For(ctx, len(lists), parallel.Requests, func(ctx context.Context, i int) error {
		complete[i].ref = lists[i].ref
		for _, b := range lists[i].bundles {
			events, err := w.readBundle(ctx, p.ID, b)
			if err != nil {
				return err
			}
			if events != nil {
				groups[i].events = append(groups[i].events, events...)
				complete[i].bundles = append(complete[i].bundles, b)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	var mutations mutationSet
	for i := range groups {
		mutations.of(lists[i].ref).edit = func(current *span.Span) *span.Span {
			groups[i].joined = current != nil
			if current == nil {
				return nil
			}
			return w.joinOrCountDropped(current, groups[i].events, prepare)
		}
	}
	if err := w.mutate(ctx, p.ID, mutations.list); err != nil {
		return err
	}
	var delivered []waitingLogs
	for i, list := range complete {
		if groups[i].joined && len(list.bundles) > 0 {
			delivered = append(delivered, list)
		}
	}
	return w.removeBundles(ctx, p.ID, delivered)
}

// joinOrCountDropped is joinLogs for records that were acknowledged earlier. If they would make the span
// too large, their sender can no longer be told, so the span counts them among its dropped events.
func (w *Writer) joinOrCountDropped(current *span.Span, events []span.Event, prepare Prepare) *span.Span {
	next, err := w.joinLogs(current, events, prepare)
	if err == nil {
		return next
	}
	counted := *current
	counted.DroppedEvents = max(counted.DroppedEvents, uint32(len(events)))
	return w.supersede(current, &counted)
}

// eachListPage visits all of a project's lists, a page at a time.
func (w *Writer) eachListPage(ctx context.Context, projectID string, visit func([]waitingLogs) error) error {
	page := store.Range{Partition: logPartition(projectID), To: piecePrefix, Limit: listsAtOnce}
	for {
		items, err := w.store.Table.Query(ctx, page)
		if err != nil {
			return fmt.Errorf("list waiting log records: %w", err)
		}
		lists, err := decodeLists(items)
		if err == nil {
			err = visit(lists)
		}
		if err != nil || len(items) < listsAtOnce {
			return err
		}
		page.From = items[len(items)-1].Sort + " "
	}
}

// selectBundles gives the lists that have a bundle which keep accepts, with only those bundles.
func selectBundles(lists []waitingLogs, keep func(span.Ref, bundle) bool) (selected []waitingLogs) {
	for _, list := range lists {
		bundles := slices.DeleteFunc(slices.Clone(list.bundles), func(b bundle) bool { return !keep(list.ref, b) })
		if len(bundles) > 0 {
			selected = append(selected, waitingLogs{list.ref, bundles})
		}
	}
	return selected
}

// DiscardWaitingLogs removes the log records that came no later than a time and wait for a trace which
// ofTrace accepts. It tells whether there were any.
func (w *Writer) DiscardWaitingLogs(ctx context.Context, projectID string, until int64, ofTrace func(span.Key) bool) (some bool, err error) {
	err = w.eachListPage(ctx, projectID, func(lists []waitingLogs) error {
		discarded := selectBundles(lists, func(ref span.Ref, b bundle) bool { return b.at <= until && ofTrace(ref.Trace) })
		some = some || len(discarded) > 0
		return w.removeBundles(ctx, projectID, discarded)
	})
	return some, err
}

// ExpireWaitingLogs removes the waiting log records that came before cutoff, and tells whether there were
// any. It first looks once more for their spans, and for those of recent records.
func (w *Writer) ExpireWaitingLogs(ctx context.Context, p *project.Project, cutoff int64) (expired bool, err error) {
	recent := w.now() - int64(logRetryTime)
	err = w.eachListPage(ctx, p.ID, func(lists []waitingLogs) error {
		// Damaged records can never be delivered, and must still expire.
		deliveryErr := w.deliverLogs(ctx, p, selectBundles(lists, func(_ span.Ref, b bundle) bool { return b.at < cutoff || b.at > recent }))
		if deliveryErr != nil && !errors.As(deliveryErr, new(*store.DamagedError)) {
			return deliveryErr
		}
		old := selectBundles(lists, func(_ span.Ref, b bundle) bool { return b.at < cutoff })
		expired = expired || len(old) > 0
		return errors.Join(deliveryErr, w.removeBundles(ctx, p.ID, old))
	})
	return expired, err
}

// RetryWaitingLogs delivers every waiting log record whose span is stored.
func (w *Writer) RetryWaitingLogs(ctx context.Context, p *project.Project) error {
	return w.eachListPage(ctx, p.ID, func(lists []waitingLogs) error { return w.deliverLogs(ctx, p, lists) })
}
