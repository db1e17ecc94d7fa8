package ingest

import (
	"context"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// Log records that precede their span wait in the project's partition "l#". The records that one
// request has for one span are a bundle, which is compressed and cut into pieces that fit an item.
// A small item for each span lists its bundles, so that finding out what waits reads no text.
//
// A bundle is listed before its pieces are written, and unlisted after they are removed, so no crash
// leaves text that a deletion or expiry cannot find. The sender then looks for the span, and the
// writer of a span looks for the list once the span is stored. At least one of them sees the other.

// maxBundles keeps a span's list small.
const maxBundles = 1000

// bundle describes the records that one request had for one span.
type bundle struct {
	id     string
	at     int64 // when it came
	size   int   // before compression
	pieces int
}

// waitingLogs is the bundles that wait for one span.
type waitingLogs struct {
	ref     span.Ref
	bundles []bundle
}

func logPartition(projectID string) string { return "l#" + projectID }

// The sort keys of lists come before those of pieces, which is the order in which a backup must read them.
const (
	listPrefix  = "l"
	piecePrefix = "p"
)

func logListKey(projectID string, ref span.Ref) store.Key {
	return store.Key{Partition: logPartition(projectID), Sort: listPrefix + item.EncodeKey(ref.Trace) + item.EncodeKey(ref.Span)}
}

func (b bundle) pieceKeys(projectID string) []store.Key {
	keys := make([]store.Key, b.pieces)
	for i := range keys {
		keys[i] = store.Key{Partition: logPartition(projectID), Sort: fmt.Sprint(piecePrefix, b.id, "#", i)}
	}
	return keys
}

func (l waitingLogs) encode() []byte {
	var out wire.Encoder
	out.Raw(l.ref.Trace[:])
	out.Raw(l.ref.Span[:])
	out.Len(len(l.bundles))
	for _, b := range l.bundles {
		out.String(b.id)
		out.Int(b.at)
		out.Uint(uint64(b.size))
		out.Uint(uint64(b.pieces))
	}
	return out.Bytes
}

func decodeWaitingLogs(it *store.Item) (waitingLogs, error) {
	in := wire.NewDecoder(it.Body)
	list := waitingLogs{ref: span.Ref{Trace: in.Key(), Span: in.Key()}}
	list.bundles = wire.List(in, func() bundle {
		return bundle{id: in.Text(), at: in.Int(), size: int(in.Uint()), pieces: int(in.Uint())}
	})
	if err := in.Finish(); err != nil {
		return list, &store.DamagedError{What: "the waiting log records " + it.Sort, Cause: err}
	}
	return list, nil
}

// editBundles changes a span's list, atomically.
func (w *Writer) editBundles(ctx context.Context, projectID string, ref span.Ref, edit func([]bundle) []bundle) error {
	return w.editItem(ctx, logListKey(projectID, ref), func(current *store.Item) (body []byte, err error) {
		list := waitingLogs{ref: ref}
		if current != nil {
			if list, err = decodeWaitingLogs(current); err != nil {
				return nil, err
			}
		}
		list.bundles = edit(list.bundles)
		if len(list.bundles) == 0 {
			return nil, nil
		}
		return list.encode(), nil
	})
}

// parkLogs stores records to wait for their spans, and sets the error of each group that it refuses.
func (w *Writer) parkLogs(ctx context.Context, p *project.Project, groups []*spanLogs) error {
	if len(groups) == 0 {
		return nil
	}
	if err := w.StampFormat(ctx); err != nil {
		return err
	}
	lists := make([]waitingLogs, len(groups))
	pieces := make([][]store.Write, len(groups))
	err := parallel.For(ctx, len(groups), parallel.Requests, func(ctx context.Context, i int) error {
		group := groups[i]
		added, writes := w.newBundle(p.ID, group.events)
		err := w.editBundles(ctx, p.ID, group.ref, func(bundles []bundle) []bundle {
			bundles = slices.DeleteFunc(bundles, func(b bundle) bool { return b.id == added.id }) // a write that the store retried
			group.err = checkRoom(append(bundles, added))
			if group.err != nil {
				return bundles
			}
			return append(bundles, added)
		})
		if group.err == nil {
			lists[i], pieces[i] = waitingLogs{group.ref, []bundle{added}}, writes
		}
		return err
	})
	if err != nil {
		return err
	}
	if writes := slices.Concat(pieces...); len(writes) > 0 {
		if _, err := w.store.Table.Write(ctx, writes); err != nil {
			return fmt.Errorf("write waiting log records: %w", err)
		}
	}
	return w.deliverLogs(ctx, p, slices.DeleteFunc(lists, func(l waitingLogs) bool { return l.bundles == nil }))
}

func (w *Writer) newBundle(projectID string, events []span.Event) (bundle, []store.Write) {
	encoded := encodeEvents(events)
	pieces := slices.Collect(slices.Chunk(wire.Compress(nil, encoded), store.MaxBodyBytes))
	b := bundle{id: item.EncodeKey(span.Key(uuid.New())), at: w.now(), size: len(encoded), pieces: len(pieces)}
	writes := make([]store.Write, len(pieces))
	for i, key := range b.pieceKeys(projectID) {
		writes[i] = store.Write{Item: store.Item{Key: key, Version: 1, Body: pieces[i]}, IfVersion: store.Always}
	}
	return b, writes
}

func checkRoom(bundles []bundle) error {
	size := 0
	for _, b := range bundles {
		size += b.size
	}
	switch {
	case size > limits.SpanBytes:
		return &limits.Error{What: "the text of the log records that wait for one span", Limit: limits.SpanBytes, Size: true}
	case len(bundles) > maxBundles:
		return &limits.Error{What: "requests whose log records wait for one span", Limit: maxBundles}
	}
	return nil
}

// readBundle gives a bundle's events, or nil if its pieces are not all there: its sender is still
// writing them, or has failed and was told so, or they have been delivered.
func (w *Writer) readBundle(ctx context.Context, projectID string, b bundle) ([]span.Event, error) {
	pieces, err := w.store.Table.Get(ctx, b.pieceKeys(projectID))
	if err != nil || slices.Contains(pieces, nil) {
		return nil, err
	}
	var compressed []byte
	for _, piece := range pieces {
		compressed = append(compressed, piece.Body...)
	}
	var events []span.Event
	encoded, err := wire.Decompress(nil, compressed)
	if err == nil {
		events, err = decodeEvents(encoded)
	}
	if err != nil {
		return nil, &store.DamagedError{What: "the waiting log records " + b.id, Cause: err}
	}
	return events, nil
}

// removeBundles removes the pieces of these bundles, and then unlists them.
func (w *Writer) removeBundles(ctx context.Context, projectID string, lists []waitingLogs) error {
	var keys []store.Key
	for _, list := range lists {
		for _, b := range list.bundles {
			keys = append(keys, b.pieceKeys(projectID)...)
		}
	}
	if err := store.DeleteKeys(ctx, w.store.Table, keys...); err != nil {
		return fmt.Errorf("remove waiting log records: %w", err)
	}
	return parallel.For(ctx, len(lists), parallel.Requests, func(ctx context.Context, i int) error {
		return w.editBundles(ctx, projectID, lists[i].ref, func(bundles []bundle) []bundle {
			return slices.DeleteFunc(bundles, func(b bundle) bool { return slices.Contains(lists[i].bundles, b) })
		})
	})
}
