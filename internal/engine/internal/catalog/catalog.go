// Package catalog keeps, in the table, which segments make up each project's index, which writes
// are under way, and which files are waiting to be removed.
package catalog

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"time"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// Batches sort before manifests, and a query reads in order. So a reader that misses a batch,
// because a merge has just removed it, reads the manifest that holds its rows.
const (
	batchPrefix        = "a#"
	format1BatchPrefix = "b#"
	manifestPrefix     = "m#"
)

// Catalog reads and writes the catalogs of all projects.
type Catalog struct {
	store store.Store
	now   func() time.Time

	mu sync.Mutex
	// last keeps each recent project's last reading.
	last map[string]*reading
	// lastMillis is the time in the last batch id given out.
	lastMillis int64
}

// New keeps catalogs in a store.
func New(st store.Store, now func() time.Time) *Catalog {
	return &Catalog{store: st, now: now, last: map[string]*reading{}}
}

// IsPartition tells whether a partition of the table is a project's catalog.
func IsPartition(partition string) bool { return strings.HasPrefix(partition, partitionOf("")) }

func partitionOf(projectID string) string { return "c#" + projectID }

// manifestSortKey sorts the newest day first, so a query with a lower time bound stops early.
func manifestSortKey(day segment.Day) string {
	return fmt.Sprintf("%s%06d", manifestPrefix, 500_000-int(day))
}

func batchSortKey(id string) string {
	if isFormat1(id) {
		return format1BatchPrefix + id
	}
	return batchPrefix + id
}

func batchKey(projectID, id string) store.Key {
	return store.Key{Partition: partitionOf(projectID), Sort: batchSortKey(id)}
}

// encodeBody gives the format's number, and then compressed data. The number also makes a program that
// knows only format 1 fail on the item, where it would otherwise misread it.
func encodeBody(data []byte) []byte { return wire.Compress([]byte{item.Format}, data) }

// decodeBody undoes encodeBody. A body of format 1 has no number, and starts as a zstd frame does.
func decodeBody(it *store.Item) (data []byte, format int, err error) {
	const zstdStart = 0x28
	body, format := it.Body, 1
	if len(body) > 0 && body[0] != zstdStart {
		body, format = body[1:], int(body[0])
	}
	if format > item.Format {
		return nil, 0, damaged(it, fmt.Errorf("it has format version %d, which needs a newer Spanwell", format))
	}
	if data, err = wire.Decompress(nil, body); err != nil {
		return nil, 0, damaged(it, err)
	}
	return data, format, nil
}

func decodeJSON(it *store.Item, into any) error {
	data, _, err := decodeBody(it)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, into); err != nil {
		return damaged(it, err)
	}
	return nil
}

func damaged(it *store.Item, cause error) error {
	return &store.DamagedError{What: "catalog item " + it.Partition + " " + it.Sort, Derived: true, Cause: cause}
}

func (c *Catalog) put(ctx context.Context, key store.Key, version, ifVersion int64, body []byte) (bool, error) {
	applied, err := store.WriteOne(ctx, c.store.Table, store.Write{Item: store.Item{Key: key, Version: version, Body: body}, IfVersion: ifVersion})
	if err != nil {
		return false, fmt.Errorf("write catalog item %s: %w", key.Sort, err)
	}
	return applied, nil
}

func (c *Catalog) putJSON(ctx context.Context, key store.Key, version, ifVersion int64, value any) (bool, error) {
	data, err := json.Marshal(value)
	if err != nil {
		return false, fmt.Errorf("encode catalog item: %w", err)
	}
	return c.put(ctx, key, version, ifVersion, encodeBody(data))
}

// Keys lists the listed batches and the manifests of a project's catalog, damaged ones too.
func (c *Catalog) Keys(ctx context.Context, projectID string) (batches, manifests []store.Key, err error) {
	items, err := c.store.Table.Query(ctx, store.Range{Partition: partitionOf(projectID)})
	for i, it := range items {
		if strings.HasPrefix(it.Sort, manifestPrefix) {
			manifests = append(manifests, it.Key)
		} else if _, intent, _ := decodeEntry(projectID, &items[i]); intent == nil {
			batches = append(batches, it.Key)
		}
	}
	return batches, manifests, err
}
