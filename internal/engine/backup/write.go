package backup

import (
	"context"
	"io"
	"slices"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// Write streams an archive of a store, which may be in use. It holds every change that was
// acknowledged before the call, and perhaps some later ones. A span or attachment that cannot be read
// is left out and given to damaged.
func Write(ctx context.Context, st store.Store, out io.Writer, damaged func(error)) (Contents, error) {
	archive, err := newArchiveWriter(out)
	if err != nil {
		return Contents{}, err
	}
	w := &writer{Store: st, archive: archive, damaged: damaged, projects: map[string]bool{}}
	// A waiting score or log record, or a project's pending deletion, goes once the spans show it. So those are read
	// before the spans. A project made meanwhile is read after them.
	for _, step := range []func(context.Context) error{w.addProjects, w.addWaiting, w.addTheRest, w.addProjects} {
		if err := step(ctx); err != nil {
			return Contents{}, err
		}
	}
	return w.contents, archive.finish()
}

type writer struct {
	store.Store
	archive  *archiveWriter
	contents Contents
	damaged  func(error)
	// projects holds the ids of those added.
	projects map[string]bool
}

func (w *writer) add(items ...store.Item) error {
	for _, it := range items {
		if err := w.archive.add(it); err != nil {
			return err
		}
		w.contents.count(it)
	}
	return nil
}

func (w *writer) addProjects(ctx context.Context) error {
	items, err := w.Table.Query(ctx, store.Range{Partition: projectPartition})
	if err != nil {
		return err
	}
	items = slices.DeleteFunc(items, func(it store.Item) bool { return w.projects[it.Sort] })
	for _, it := range items {
		w.projects[it.Sort] = true
	}
	return w.add(items...)
}

func (w *writer) addWaiting(ctx context.Context) error {
	ids := []string{project.IDOf(project.DefaultName)} // it exists without an item
	for id := range w.projects {
		if id != ids[0] {
			ids = append(ids, id)
		}
	}
	for _, id := range ids {
		for _, prefix := range []string{waitingPrefix, waitingLogPrefix} {
			if err := w.addPartition(ctx, prefix+id); err != nil {
				return err
			}
		}
	}
	return nil
}

// addPartition adds a partition's items in order, a page at a time.
func (w *writer) addPartition(ctx context.Context, partition string) error {
	const itemsPerPage = 100
	page := store.Range{Partition: partition, Limit: itemsPerPage}
	for {
		items, err := w.Table.Query(ctx, page)
		if err == nil {
			err = w.add(items...)
		}
		if err != nil || len(items) < itemsPerPage {
			return err
		}
		page.From = items[len(items)-1].Sort + " " // the least character that such a key can hold
	}
}

func (w *writer) addTheRest(ctx context.Context) error {
	spans := item.Gatherer{Visit: w.addSpans}
	err := w.Table.Scan(ctx, func(it store.Item) error {
		switch {
		case isDerived(it.Partition) || isWaiting(it.Partition) || it.Partition == projectPartition:
			return nil
		case listsAttachments(it.Key):
			packed, err := attachment.Files{Store: w.Store}.Pack(ctx, it, w.damaged)
			if err != nil {
				return err
			}
			return w.add(packed)
		case !isSpan(it.Key):
			return w.add(it)
		}
		record, err := item.Decode(&it)
		if err != nil {
			w.damaged(err)
			return nil
		}
		return spans.Add(ctx, record, &it)
	})
	if err != nil {
		return err
	}
	return spans.Flush(ctx)
}

// addSpans adds each span with its payload inside, whatever its size, and no tombstone.
func (w *writer) addSpans(ctx context.Context, records []*item.Record) error {
	err := item.OpenEach(ctx, w.Blobs, records, func(record *item.Record, damage error) error { return w.openLatest(ctx, record, damage) })
	for i := 0; err == nil && i < len(records); i++ {
		if records[i].Span != nil {
			detach(records[i])
			err = w.add(records[i].Encode(item.Packing{}))
		}
	}
	return err
}

// openLatest turns to a span's current item, in case the payload that could not be read has gone with its version.
func (w *writer) openLatest(ctx context.Context, record *item.Record, failure error) error {
	for store.IsDamage(failure) {
		current, err := item.Read(ctx, w.Table, record.Project, []span.Ref{record.Ref})
		switch {
		case store.IsDamage(err) || err == nil && current[0] != nil && current[0].Version == record.Version:
			record.Span = nil
			w.damaged(failure)
			return nil
		case err != nil || current[0] == nil:
			record.Span = nil
			return err
		}
		*record = *current[0]
		failure = item.Open(ctx, w.Blobs, []*item.Record{record})
	}
	return failure
}

// detach cuts an opened record's ties to the files and the index of its store.
func detach(record *item.Record) {
	record.Payload, record.Place, record.FormerStarts, record.FormerPayloads = "", item.Place{}, nil, nil
}
