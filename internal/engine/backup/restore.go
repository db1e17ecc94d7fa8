package backup

import (
	"bytes"
	"context"
	"encoding/hex"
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
	bytesAtOnce = 8 << 20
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
	// The archive may be of an earlier format, but its spans are written in this one.
	if err := item.StampFormat(ctx, t.Table); err != nil {
		return err
	}
	var pending group
	// The names of shared objects follow from the archive, so that a repeated restore replaces them.
	batch, number := hex.EncodeToString(checksum[:12]), 0
	flush := func() error {
		number++
		defer func() { pending = group{} }()
		return t.put(ctx, pending, batch, number)
	}
	read, err := readArchive(archive, func(it store.Item) error {
		if err := pending.add(it); err != nil || len(pending.spans)+len(pending.others) < itemsAtOnce && pending.bytes < bytesAtOnce {
			return err
		}
		return flush()
	})
	if err != nil {
		return err
	}
	if !bytes.Equal(read, checksum) {
		return errors.New("the backup changed while it was read")
	}
	return flush()
}

// group is the items of one write.
type group struct {
	spans  []*item.Record
	others []store.Item
	bytes  int
}

func (g *group) add(it store.Item) error {
	if !isSpan(it.Key) {
		if it.Partition != formatPartition {
			g.others = append(g.others, it)
			g.bytes += len(it.Body)
		}
		return nil
	}
	record, err := item.Decode(&it)
	g.spans = append(g.spans, record)
	g.bytes += record.PayloadBytes()
	return err
}

func (t Target) put(ctx context.Context, g group, batch string, number int) error {
	const attachmentsAtOnce = 32
	items, err := parallel.Map(ctx, g.others, attachmentsAtOnce, func(ctx context.Context, it store.Item) (store.Item, error) {
		if listsAttachments(it.Key) {
			return attachment.Files{Store: t.Store, Now: time.Now}.Unpack(ctx, it)
		}
		return it, nil
	})
	if err == nil {
		err = item.Open(ctx, t.Blobs, g.spans)
	}
	if err != nil {
		return err
	}
	byProject := map[item.Project][]*item.Record{}
	for _, record := range g.spans {
		detach(record)
		byProject[record.Project] = append(byProject[record.Project], record)
	}
	for project, records := range byProject {
		name := project.SharedName(batch, number)
		packed, object := t.Packing.Pack(records, name)
		if object != nil {
			if err := t.Blobs.Put(ctx, name, object); err != nil {
				return err
			}
		}
		items = append(items, packed...)
	}
	if len(items) == 0 {
		return nil
	}
	writes := make([]store.Write, len(items))
	for i, it := range items {
		writes[i] = store.Write{Item: it, IfVersion: store.Always}
	}
	_, err = t.Table.Write(ctx, writes)
	return err
}
