package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/store"
)

// Bounds of one write of a restore.
const (
	itemsAtOnce = 1000
	bytesAtOnce = 16 << 20
)

// ErrNotEmpty refuses a restore that would mix an archive with other data.
var ErrNotEmpty = errors.New("the store is not empty")

// Target is a store to restore into.
type Target struct {
	store.Store
	Packing item.Packing
	// Reindex builds the index, once the table is whole.
	Reindex func(context.Context) error
}

// Restore copies an archive into a store that holds nothing but keys, which it keeps. It writes nothing
// unless the whole archive is sound. One that was interrupted can be repeated with the same archive.
func Restore(ctx context.Context, archive io.ReadSeeker, target Target) (Contents, error) {
	contents, err := Check(archive)
	if err != nil {
		return Contents{}, err
	}
	if _, err := archive.Seek(0, io.SeekStart); err != nil {
		return Contents{}, err
	}
	if err := target.claim(ctx, contents.checksum); err != nil {
		return Contents{}, err
	}
	err = target.fill(ctx, archive, contents.checksum)
	if err == nil {
		err = target.Reindex(ctx)
	}
	if err == nil {
		err = store.DeleteKeys(ctx, target.Table, restoreKey)
	}
	if err != nil {
		return Contents{}, fmt.Errorf("the restore is unfinished, and can be run again: %w", err)
	}
	return contents, nil
}

func checkTableFormat(version int64) error {
	if version > item.Format {
		return fmt.Errorf("the backup is of a table with format version %d, and this Spanwell knows version %d at most: upgrade it", version, item.Format)
	}
	return nil
}

// claim marks the store as being restored from one archive.
func (t Target) claim(ctx context.Context, checksum []byte) error {
	claimed, err := store.GetOne(ctx, t.Table, restoreKey)
	if err == nil && claimed == nil {
		if err = t.checkEmpty(ctx); err != nil {
			return err
		}
		claim := store.Write{Item: store.Item{Key: restoreKey, Version: 1, Body: checksum}, IfVersion: store.IfAbsent}
		if _, err = store.WriteOne(ctx, t.Table, claim); err == nil {
			claimed, err = store.GetOne(ctx, t.Table, restoreKey)
		}
	}
	if err == nil && (claimed == nil || !bytes.Equal(claimed.Body, checksum)) {
		return fmt.Errorf("%w: it holds an unfinished restore of another backup", ErrNotEmpty)
	}
	return err
}

func (t Target) checkEmpty(ctx context.Context) error {
	err := t.Table.Scan(ctx, func(it store.Item) error {
		switch {
		case isSpan(it.Key):
			return fmt.Errorf("%w: it holds spans", ErrNotEmpty)
		case isDerived(it.Partition) || it.Partition == keyPartition || it.Partition == formatPartition:
			return nil
		}
		return fmt.Errorf("%w: it holds projects, scores or settings", ErrNotEmpty)
	})
	// Files beside an empty table are another table's, and reindexing would remove them.
	for _, prefix := range []string{"segments/", "payloads/"} {
		var names []string
		if err == nil {
			names, err = t.Blobs.List(ctx, prefix)
		}
		if len(names) > 0 {
			return fmt.Errorf("%w: it holds files under %s", ErrNotEmpty, prefix)
		}
	}
	return err
}

func (t Target) fill(ctx context.Context, archive io.Reader, checksum []byte) error {
	var pending []store.Item
	size := 0
	read, err := readArchive(archive, func(it store.Item) error {
		pending, size = append(pending, it), size+len(it.Body)
		if len(pending) < itemsAtOnce && size < bytesAtOnce {
			return nil
		}
		defer func() { pending, size = nil, 0 }()
		return t.put(ctx, pending)
	})
	if err != nil {
		return err
	}
	if !bytes.Equal(read, checksum) {
		return errors.New("the backup changed while it was read")
	}
	return t.put(ctx, pending)
}

func (t Target) put(ctx context.Context, items []store.Item) error {
	writes, err := parallel.Map(ctx, items, payloadsAtOnce, func(ctx context.Context, it store.Item) (_ store.Write, err error) {
		if isSpan(it.Key) {
			it, err = t.placePayload(ctx, it)
		} else if listsAttachments(it.Key) {
			it, err = attachment.Files{Store: t.Store, Now: time.Now}.Unpack(ctx, it)
		}
		return store.Write{Item: it, IfVersion: store.Always}, err
	})
	if err == nil && len(writes) > 0 {
		_, err = t.Table.Write(ctx, writes)
	}
	return err
}

// placePayload stores a span's payload as a blob if it is large for this back end, and gives its item.
func (t Target) placePayload(ctx context.Context, whole store.Item) (store.Item, error) {
	record, err := openRecord(ctx, t.Blobs, &whole)
	if err != nil {
		return whole, err
	}
	it, payload := record.Encode(t.Packing, func() string { return record.Project.PayloadName(record.Batch, record.Ref, "0") })
	if payload != nil {
		err = t.Blobs.Put(ctx, record.Payload, payload)
	}
	return it, err
}
