package metered

import (
	"bytes"
	"context"

	"spanwell/internal/store"
	"spanwell/internal/store/awscall"
	"spanwell/internal/store/dynamo"
)

const (
	readUnitBytes  = 4 << 10
	writeUnitBytes = 1 << 10
)

type table struct {
	inner store.Table
	meter *Meter
}

func (t *table) countItem(c *Counts, key store.Key) {
	c.ItemsRead++
	if t.meter.OnRead != nil {
		t.meter.OnRead(key)
	}
}

func (t *table) Get(ctx context.Context, keys []store.Key) (items []*store.Item, err error) {
	defer t.meter.begin(ctx, false)(func(c *Counts) int {
		seen := make(map[store.Key]bool, len(items))
		for i, item := range items {
			if seen[keys[i]] {
				continue
			}
			seen[keys[i]] = true
			size := 0
			if item != nil {
				size = dynamo.ItemBytes(item)
				t.countItem(c, item.Key)
			}
			c.TableBytesRead += size
			c.ReadUnits += float64(max(1, started(size, readUnitBytes))) // An absent item is billed too.
		}
		requests := started(len(seen), dynamo.KeysPerGet)
		c.TableRequests += requests
		return started(requests, awscall.Parallel)
	})
	return t.inner.Get(ctx, keys)
}

// countPages bills a read of this many bytes, and returns its pages.
func countPages(c *Counts, size int, unitsPer4KB float64) int {
	pages := max(1, started(size, dynamo.PageBytes))
	c.TableRequests += pages
	c.TableBytesRead += size
	c.ReadUnits += unitsPer4KB * float64(max(1, started(size, readUnitBytes)))
	return pages
}

func (t *table) Query(ctx context.Context, r store.Range) (items []store.Item, err error) {
	defer t.meter.begin(ctx, false)(func(c *Counts) int {
		size := 0
		for i := range items {
			size += dynamo.ItemBytes(&items[i])
			t.countItem(c, items[i].Key)
		}
		return countPages(c, size, 1)
	})
	return t.inner.Query(ctx, r)
}

func (t *table) QueryIndex(ctx context.Context, index store.Index, key string, from, to int64, limit int) (items []store.Item, err error) {
	defer t.meter.begin(ctx, false)(func(c *Counts) int {
		size := 0
		for i := range items {
			size += dynamo.EntryBytes(&items[i], key)
		}
		c.IndexEntriesRead += len(items)
		return countPages(c, size, 0.5)
	})
	return t.inner.QueryIndex(ctx, index, key, from, to, limit)
}

func (t *table) Scan(ctx context.Context, visit func(store.Item) error) error {
	size := 0
	defer t.meter.begin(ctx, false)(func(c *Counts) int {
		c.Scans++
		return countPages(c, size, 1)
	})
	return t.inner.Scan(ctx, func(item store.Item) error {
		size += dynamo.ItemBytes(&item)
		t.meter.mu.Lock()
		t.countItem(&t.meter.counts, item.Key)
		t.meter.mu.Unlock()
		return visit(item)
	})
}

// Write first reads the items, uncounted, since the bill depends on what a write replaces.
func (t *table) Write(ctx context.Context, writes []store.Write) (applied []bool, err error) {
	keys := make([]store.Key, len(writes))
	for i := range writes {
		keys[i] = writes[i].Key
	}
	end := t.meter.begin(ctx, false)
	before, err := t.inner.Get(ctx, keys)
	if err != nil {
		return nil, err
	}
	defer end(func(c *Counts) int {
		conditional := 0
		for i := range applied {
			if writes[i].IfVersion != store.Always {
				conditional++
			}
			countWrite(c, before[i], &writes[i], applied[i])
		}
		requests := conditional + started(len(applied)-conditional, dynamo.WritesPerBatch)
		c.TableRequests += requests
		return started(requests, awscall.Parallel)
	})
	return t.inner.Write(ctx, writes)
}

func countWrite(c *Counts, old *store.Item, w *store.Write, applied bool) {
	var before, after store.Item
	size := 1
	if old != nil {
		before, size = *old, dynamo.ItemBytes(old)
	}
	if !w.Delete {
		after, size = w.Item, max(size, dynamo.ItemBytes(&w.Item))
		c.TableBytesWritten += dynamo.ItemBytes(&w.Item)
	}
	c.WriteUnits += started(size, writeUnitBytes) // A failed condition is billed too.
	if !applied {
		return
	}
	c.ItemsWritten++
	for index := range store.IndexCount {
		units := func(item *store.Item) int {
			if item.IndexKeys[index] == "" {
				return 0
			}
			return started(dynamo.EntryBytes(item, item.IndexKeys[index]), writeUnitBytes)
		}
		if before.IndexKeys[index] != after.IndexKeys[index] || before.IndexOrder != after.IndexOrder {
			c.WriteUnits += units(&before) + units(&after)
		} else if before.Version != after.Version || !bytes.Equal(before.Head, after.Head) {
			c.WriteUnits += max(units(&before), units(&after))
		}
	}
}
