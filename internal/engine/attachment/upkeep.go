package attachment

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// Wait is how long a file is kept for an owner that has not arrived.
const Wait = 24 * time.Hour

// RemoveOf drops all files of these spans, and of their traces.
func (s Files) RemoveOf(ctx context.Context, projectID string, refs []span.Ref) error {
	if some, err := s.Store.Table.Query(ctx, store.Range{Partition: partitionPrefix + projectID, Limit: 1}); err != nil || len(some) == 0 {
		return err
	}
	var keys []store.Key
	for _, ref := range refs {
		keys = append(keys, Owner{projectID, Span, ref.Span}.key(), Owner{projectID, Trace, ref.Trace}.key())
	}
	items, err := s.Store.Table.Get(ctx, keys)
	for _, it := range items {
		if it != nil && err == nil {
			owner, _ := OwnerOfItem(it.Key)
			err = s.Remove(ctx, owner, func(File) bool { return true })
		}
	}
	return err
}

// Fate is what becomes of a blob that was filed as garbage.
type Fate int

// The fates. A Waiting blob is reviewed again later.
const (
	Unused Fate = iota
	InUse
	Waiting
)

// Review tells a blob's fate. It drops a file whose owner was deleted, or has not come in time.
func (s Files) Review(ctx context.Context, owner Owner, blob string) (Fate, error) {
	files, err := s.List(ctx, owner)
	inBlob := func(f File) bool { return owner.blob(f) == blob }
	i := slices.IndexFunc(files, inBlob)
	if err != nil || i < 0 {
		return Unused, err
	}
	stored, deleted, err := s.lookFor(ctx, owner)
	switch {
	case err != nil || stored:
		return InUse, err
	case !deleted && s.Now().Sub(span.Time(files[i].at)) < Wait:
		return Waiting, nil
	}
	return Unused, s.Remove(ctx, owner, inBlob)
}

// lookFor tells whether the owner is stored, or else was deleted. An Opik trace is a span too.
func (s Files) lookFor(ctx context.Context, owner Owner) (stored, deleted bool, err error) {
	project := item.ProjectOf(owner.ProjectID)
	if owner.Kind == Trace {
		members, err := s.Store.Table.QueryIndex(ctx, store.ByTrace, project.IndexKey(store.ByTrace, owner.ID.Hex()), math.MinInt64, math.MaxInt64, 1)
		if err != nil || len(members) > 0 {
			return true, false, err
		}
	}
	items, err := s.Store.Table.Query(ctx, project.WithSpanID(owner.ID))
	for i := range items {
		if record, err := item.Decode(&items[i]); err != nil || !record.Deleted {
			return true, false, err
		}
	}
	return false, len(items) > 0, err
}

// Check reads all of a project's files, and gives each that cannot be read to damaged.
func (s Files) Check(ctx context.Context, projectID string, damaged func(error)) error {
	items, err := s.Store.Table.Query(ctx, store.Range{Partition: partitionPrefix + projectID})
	for i := 0; i < len(items) && err == nil; i++ {
		_, err = s.Pack(ctx, items[i], damaged)
	}
	return err
}

// Pack gives an owner's item with the bytes of its files inside, for a backup. A file that cannot be
// read is left out, and given to damaged.
func (s Files) Pack(ctx context.Context, it store.Item, damaged func(error)) (store.Item, error) {
	owner, _ := OwnerOfItem(it.Key)
	files, err := decode(&it)
	if err != nil {
		damaged(err)
	}
	var whole []File
	for _, f := range files {
		f.Data, err = s.Read(ctx, owner, f)
		switch {
		case err == nil:
			whole = append(whole, f)
		case !errors.As(err, new(*store.DamagedError)):
			return it, err
		default:
			// The item may be older than the grace period, and the file dropped since.
			if current, failure := s.List(ctx, owner); failure != nil || slices.ContainsFunc(current, func(c File) bool { return c.id == f.id }) {
				damaged(err)
			}
		}
	}
	it.Body = encode(whole)
	return it, nil
}

// Unpack stores the bytes in an item that Pack gave, and gives the item to store.
func (s Files) Unpack(ctx context.Context, it store.Item) (store.Item, error) {
	owner, _ := OwnerOfItem(it.Key)
	files, err := decode(&it)
	for i := 0; i < len(files) && err == nil; i++ {
		files[i].at = s.Now().UnixNano() // its owner may be restored later
		err = s.putBlob(ctx, owner, &files[i])
	}
	it.Body = encode(files)
	return it, err
}
