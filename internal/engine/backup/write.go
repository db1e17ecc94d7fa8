package backup

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/project"
	"spanwell/internal/store"
)

// payloadsAtOnce bounds the payloads in memory.
const payloadsAtOnce = 32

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
	var spans []store.Item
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
		spans = append(spans, it)
		if len(spans) < payloadsAtOnce {
			return nil
		}
		defer func() { spans = nil }()
		return w.addSpans(ctx, spans)
	})
	if err != nil {
		return err
	}
	return w.addSpans(ctx, spans)
}

func (w *writer) addSpans(ctx context.Context, spans []store.Item) error {
	damage := make([]error, len(spans))
	whole := make([]*store.Item, len(spans))
	err := parallel.For(ctx, len(spans), payloadsAtOnce, func(ctx context.Context, i int) (err error) {
		whole[i], err = w.latestWhole(ctx, &spans[i])
		if isDamage(err) {
			damage[i], err = err, nil
		}
		return err
	})
	for i := 0; err == nil && i < len(spans); i++ {
		if damage[i] != nil {
			w.damaged(damage[i])
		} else if whole[i] != nil {
			err = w.add(*whole[i])
		}
	}
	return err
}

func isDamage(err error) bool { return errors.As(err, new(*store.DamagedError)) }

// latestWhole is withPayload, but turns to the span's current item where the payload has gone with its version.
func (w *writer) latestWhole(ctx context.Context, it *store.Item) (*store.Item, error) {
	for it != nil {
		whole, failure := w.withPayload(ctx, it)
		if !isDamage(failure) {
			return whole, failure
		}
		current, err := store.GetOne(ctx, w.Table, it.Key)
		if err != nil {
			return nil, err
		}
		if current != nil && current.Version == it.Version {
			return nil, failure
		}
		it = current
	}
	return nil, nil
}

// withPayload gives a span's item with the payload inside, whatever its size, or nil for a tombstone.
func (w *writer) withPayload(ctx context.Context, it *store.Item) (*store.Item, error) {
	record, err := openRecord(ctx, w.Blobs, it)
	if err != nil || record.Deleted {
		return nil, err
	}
	whole, _ := record.Encode(item.Packing{InlineBytes: math.MaxInt}, nil)
	return &whole, nil
}

// openRecord reads a whole span, and cuts its ties to the files and the index of its store.
func openRecord(ctx context.Context, blobs store.Blobs, it *store.Item) (*item.Record, error) {
	record, err := item.Decode(it)
	if err == nil {
		err = item.Open(ctx, blobs, []*item.Record{record})
	}
	if err != nil {
		return nil, err
	}
	record.Payload, record.FormerStarts, record.FormerPayloads = "", nil, nil
	return record, nil
}
