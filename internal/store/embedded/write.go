package embedded

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"spanwell/internal/store"
	"spanwell/internal/store/valid"
)

func (t *table) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if err := cmp.Or(ctx.Err(), valid.Writes(writes)); err != nil || len(writes) == 0 {
		return nil, err
	}
	// Deleting stays possible on a nearly full disk.
	added := addedBytes(writes)
	if added > 0 {
		if err := t.disk.checkFreeSpace(added); err != nil {
			return nil, err
		}
	}
	order := inKeyOrder(len(writes), func(i int) *store.Key { return &writes[i].Key })
	applied := make([]bool, len(writes))
	durability := pebble.NoSync
	if slices.ContainsFunc(writes, func(w store.Write) bool { return !w.Lazy }) {
		durability = pebble.Sync
	}
	err := t.commit(ctx, added, durability, func(v *view, e *edit) error {
		for _, i := range order {
			old, err := v.find(writes[i].Key)
			if err != nil {
				return err
			}
			applied[i] = valid.ConditionHolds(writes[i].IfVersion, old.version)
			if !applied[i] {
				continue
			}
			if old.sequence != 0 {
				var item store.Item
				if err := v.load(old, false, &item); err != nil {
					return err
				}
				e.dropRecord(&item, old.sequence)
			}
			if writes[i].Delete && old.version != 0 {
				e.check(e.batch.Delete(appendPrimaryKey(e.key[:0], writes[i].Key), nil))
			}
		}
		if len(writes) >= bulkWrites {
			t.startFilter()
		}
		t.put(e, writes, applied, order)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return applied, nil
}

// addedBytes is a little more than the puts among the writes take in a batch.
func addedBytes(writes []store.Write) (total int) {
	const overhead = 160
	for i := range writes {
		if w := &writes[i]; !w.Delete {
			total += overhead + 2*(len(w.Partition)+len(w.Sort)) + len(w.Head) + len(w.Body)
			for _, key := range w.IndexKeys {
				total += len(key)
			}
		}
	}
	return total
}

// commit lets prepare build an edit while no other is under way, and applies it. The wait
// for the disk comes after the next writer is let in, so that writers share an fsync.
func (t *table) commit(ctx context.Context, size int, durability *pebble.WriteOptions, prepare func(*view, *edit) error) error {
	if err := t.acquire(ctx); err != nil {
		return err
	}
	if err := t.lockWrites(ctx); err != nil {
		t.release()
		return err
	}
	e := &edit{batch: t.db.NewBatchWithSize(size + 64), key: make([]byte, 0, 256)}
	err := t.withView(primaryStart, primaryEnd, func(v *view) error { return prepare(v, e) })
	// The counter keeps the batch from being empty. So a write whose condition failed also syncs, and
	// returns only when the competing write is durable.
	e.check(e.batch.Set([]byte{counterSpace}, binary.AppendUvarint(nil, t.lastSequence), nil))
	if err := cmp.Or(err, e.err); err != nil {
		<-t.writing
		t.release()
		return err
	}
	return t.disk.await(context.WithoutCancel(ctx), func() error {
		defer t.release()
		if !durability.Sync {
			err := t.db.Apply(e.batch, durability)
			<-t.writing
			return cmp.Or(err, e.batch.Close())
		}
		err := t.db.ApplyNoSyncWait(e.batch, pebble.Sync)
		<-t.writing
		if err != nil {
			return err
		}
		return cmp.Or(e.batch.SyncWait(), e.batch.Close())
	})
}

// lockWrites takes t.writing, unless the disk stalls or the context ends first.
func (t *table) lockWrites(ctx context.Context) error {
	stalled := t.disk.whenStalled()
	select {
	case <-stalled:
		return t.disk.lastFailure()
	default:
	}
	select {
	case t.writing <- struct{}{}:
		return nil
	case <-stalled:
		return t.disk.lastFailure()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// edit is a batch under construction.
type edit struct {
	batch      *pebble.Batch
	key, value []byte
	err        error
}

// check keeps the first error.
func (e *edit) check(err error) {
	if e.err == nil {
		e.err = err
	}
}

// put adds the applied puts one kind of key after the other, because the memtable takes a key fastest
// next to the one before. Records are numbered in the caller's order, which keeps a trace together.
func (t *table) put(e *edit, writes []store.Write, applied []bool, keyOrder []int) {
	sequences := make([]uint64, len(writes))
	for i := range writes {
		if w := &writes[i]; applied[i] && !w.Delete && !fitsInline(&w.Item) {
			t.lastSequence++
			sequences[i] = t.lastSequence
			e.value = appendRecord(e.value[:0], &w.Item)
			e.check(e.batch.Set(appendRecordKey(e.key[:0], sequences[i]), e.value, nil))
		}
	}
	for index := range store.Index(store.IndexCount) {
		for i := range writes {
			if w := &writes[i]; sequences[i] != 0 && w.IndexKeys[index] != "" {
				e.check(e.batch.Set(appendIndexKey(e.key[:0], index, w.IndexKeys[index], w.IndexOrder, sequences[i]), nil, nil))
			}
		}
	}
	filter := t.filter.Load()
	for _, i := range keyOrder {
		if w := &writes[i]; applied[i] && !w.Delete {
			e.value = appendPointer(e.value[:0], w.Version, sequences[i])
			if sequences[i] == 0 {
				e.value = appendRecord(e.value, &w.Item)
			}
			e.key = appendPrimaryKey(e.key[:0], w.Key)
			filter.add(e.key)
			e.check(e.batch.Set(e.key, e.value, nil))
		}
	}
}

// dropRecord removes a record and its index entries. Each of these keys is set only once, which allows
// Pebble's SingleDelete, whose tombstone disappears as soon as it meets the value.
func (e *edit) dropRecord(item *store.Item, sequence uint64) {
	e.check(e.batch.SingleDelete(appendRecordKey(e.key[:0], sequence), nil))
	for index, key := range item.IndexKeys {
		if key != "" {
			e.check(e.batch.SingleDelete(appendIndexKey(e.key[:0], store.Index(index), key, item.IndexOrder, sequence), nil))
		}
	}
}
