// Package catalog keeps, in the table, which segments make up each project's index, which writes
// are under way, and which files are waiting to be removed.
package catalog

import (
	"context"
	"encoding/json"
	"fmt"
	"hash/maphash"
	"math"
	"strings"
	"sync"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// Batches sort before manifests, and a query reads in order. So a reader that misses a batch,
// because a merge has just removed it, reads the manifest that holds its rows.
const (
	batchPrefix    = "b#"
	manifestPrefix = "m#"
)

// Batch lists the segments of one write, a day each. They become visible together.
type Batch struct {
	ID      string `json:"id"`
	Version int64  `json:"-"`
	// At is when it was written, in Unix nanoseconds.
	At int64 `json:"at"`
	// Decided is when its writer last read the spans' items. The batch relies on the tombstones of the
	// batches that were listed by then, and does not repeat them.
	Decided  int64          `json:"decided"`
	Segments []segment.Info `json:"segments"`
}

// Manifest lists one day's merged segments. Only the scheduled job writes it.
type Manifest struct {
	Day      segment.Day `json:"day"`
	Version  int64       `json:"-"`
	Segments []Merged    `json:"segments"`
	// Absorbed names the batches whose rows of this day are in Segments, so that a reader that saw
	// such a batch does not count it twice. The value is when the job first found the batch's entry
	// removed, or zero.
	Absorbed map[string]int64 `json:"absorbed,omitempty"`
	// PrunedAt is when ids were last dropped from Absorbed before their grace period was over, or zero.
	PrunedAt int64 `json:"pruned_at,omitempty"`
}

// Merged is a segment of a manifest.
type Merged struct {
	segment.Info
	// Rollup is the id of the file with its totals and its dead rows.
	Rollup string `json:"rollup"`
	// Dead counts the rows that other merged segments replace, and Live those that stand for a span.
	Dead int `json:"dead,omitempty"`
	Live int `json:"live"`
	// Erased is set while the file holds the text of a deleted span.
	Erased bool `json:"erased,omitempty"`
	// Amended is set if the rollup holds amendments, and Outdated if those correct more than marks of roots.
	Amended   bool  `json:"amended,omitempty"`
	Outdated  bool  `json:"outdated,omitempty"`
	WrittenAt int64 `json:"written_at"`
}

// Catalog reads and writes the catalogs of all projects.
type Catalog struct {
	table store.Table

	mu sync.Mutex
	// last keeps each recent project's last reading.
	last map[string]reading
}

// reading is the result of one query of a project's catalog.
type reading struct {
	// decoded spares the next reading the decoding of unchanged items.
	decoded  map[itemVersion]any
	prunedAt map[segment.Day]int64
}

// itemVersion identifies an item's content. The hash covers a version that repeats because a clock was behind.
type itemVersion struct {
	sort    string
	version int64
	hash    uint64
}

var hashSeed = maphash.MakeSeed()

// maxDecodedProjects bounds the projects whose last reading is kept.
const maxDecodedProjects = 32

// New keeps catalogs in a table.
func New(table store.Table) *Catalog {
	return &Catalog{table: table, last: map[string]reading{}}
}

// IsPartition tells whether a partition of the table is a project's catalog.
func IsPartition(partition string) bool { return strings.HasPrefix(partition, partitionOf("")) }

func partitionOf(projectID string) string { return "c#" + projectID }

// manifestKey sorts the newest day first, so a query with a lower time bound stops early.
func manifestKey(projectID string, day segment.Day) store.Key {
	return store.Key{Partition: partitionOf(projectID), Sort: fmt.Sprintf("%s%06d", manifestPrefix, 500_000-int(day))}
}

func batchKey(projectID, id string) store.Key {
	return store.Key{Partition: partitionOf(projectID), Sort: batchPrefix + id}
}

// ReadAll is Read for every day.
func (c *Catalog) ReadAll(ctx context.Context, projectID string) (*Snapshot, error) {
	return c.Read(ctx, projectID, math.MinInt64)
}

// Read gives a project's catalog, complete for spans that start at or after a time.
func (c *Catalog) Read(ctx context.Context, projectID string, from int64) (*Snapshot, error) {
	c.mu.Lock()
	before := c.last[projectID]
	c.mu.Unlock()
	for {
		snapshot, current, err := c.readOnce(ctx, projectID, from, before)
		if err != nil {
			return nil, err
		}
		if !prunedSince(before, snapshot) {
			c.remember(projectID, current)
			return snapshot, nil
		}
		before = current
	}
}

// prunedSince tells whether a day with unmerged batches has been pruned since an earlier reading. If so,
// one of those batches may have been merged, removed and forgotten while the snapshot was being read,
// and its rows would count twice.
func prunedSince(before reading, snapshot *Snapshot) bool {
	for day, manifest := range snapshot.Manifests {
		if manifest.PrunedAt != 0 && manifest.PrunedAt != before.prunedAt[day] && len(snapshot.Fresh()[day]) > 0 {
			return true
		}
	}
	return false
}

func (c *Catalog) readOnce(ctx context.Context, projectID string, from int64, before reading) (*Snapshot, reading, error) {
	last := manifestKey(projectID, segment.DayOf(from))
	items, err := c.table.Query(ctx, store.Range{Partition: last.Partition, To: last.Sort})
	if err != nil {
		return nil, reading{}, fmt.Errorf("read catalog: %w", err)
	}
	snapshot := &Snapshot{Project: projectID, Manifests: map[segment.Day]*Manifest{}}
	current := reading{decoded: make(map[itemVersion]any, len(items)), prunedAt: map[segment.Day]int64{}}
	for i := range items {
		id := itemVersion{items[i].Sort, items[i].Version, maphash.Bytes(hashSeed, items[i].Body)}
		value, ok := before.decoded[id]
		if !ok {
			if value, err = decodeEntry(&items[i]); err != nil {
				return nil, reading{}, err
			}
		}
		current.decoded[id] = value
		switch entry := value.(type) {
		case *Batch:
			snapshot.Batches = append(snapshot.Batches, entry)
		case *Manifest:
			snapshot.Manifests[entry.Day] = entry
			current.prunedAt[entry.Day] = entry.PrunedAt
		}
	}
	return snapshot, current, nil
}

func (c *Catalog) remember(projectID string, current reading) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, known := c.last[projectID]; !known && len(c.last) >= maxDecodedProjects {
		clear(c.last)
	}
	c.last[projectID] = current
}

func decodeEntry(it *store.Item) (any, error) {
	var entry any = &Manifest{Version: it.Version}
	if strings.HasPrefix(it.Sort, batchPrefix) {
		entry = &Batch{Version: it.Version}
	}
	return entry, decodeBody(it, entry)
}

func decodeBody(it *store.Item, into any) error {
	data, err := wire.Decompress(nil, it.Body)
	if err == nil {
		err = json.Unmarshal(data, into)
	}
	if err != nil {
		return &store.DamagedError{What: "catalog item " + it.Partition + " " + it.Sort, Derived: true, Cause: err}
	}
	return nil
}

func (c *Catalog) put(ctx context.Context, key store.Key, version, ifVersion int64, entry any) (bool, error) {
	data, err := json.Marshal(entry)
	if err != nil {
		return false, fmt.Errorf("encode catalog item: %w", err)
	}
	it := store.Item{Key: key, Version: version, Body: wire.Compress(nil, data)}
	applied, err := store.WriteOne(ctx, c.table, store.Write{Item: it, IfVersion: ifVersion})
	if err != nil {
		return false, fmt.Errorf("write catalog item %s: %w", key.Sort, err)
	}
	return applied, nil
}

// AddBatch makes a write's segments visible.
func (c *Catalog) AddBatch(ctx context.Context, projectID string, batch Batch) error {
	_, err := c.put(ctx, batchKey(projectID, batch.ID), 1, store.Always, batch)
	return err
}

// RemoveBatches removes batches whose rows are in manifests.
func (c *Catalog) RemoveBatches(ctx context.Context, projectID string, ids []string) error {
	keys := make([]store.Key, len(ids))
	for i, id := range ids {
		keys[i] = batchKey(projectID, id)
	}
	return store.DeleteKeys(ctx, c.table, keys...)
}

// TrimBatches takes the merged segments out of the entries of batches that have unmerged ones on other
// days, in the catalog and the snapshot. An entry that has changed since the snapshot is left alone.
func (c *Catalog) TrimBatches(ctx context.Context, snapshot *Snapshot) error {
	return parallel.For(ctx, len(snapshot.Batches), parallel.Requests, func(ctx context.Context, i int) error {
		batch := snapshot.Batches[i]
		trimmed := *batch
		trimmed.Segments = snapshot.Unmerged(batch)
		if len(trimmed.Segments) == len(batch.Segments) {
			return nil
		}
		trimmed.Version++
		applied, err := c.put(ctx, batchKey(snapshot.Project, batch.ID), trimmed.Version, batch.Version, trimmed)
		if applied {
			snapshot.Batches[i] = &trimmed
		}
		return err
	})
}

// Replace stores a manifest, or removes it if it is empty, and updates its Version. It returns false if
// the stored manifest no longer has m.Version. The new version is at least nowMicros, so a manifest
// that is removed and written again does not repeat a version.
func (c *Catalog) Replace(ctx context.Context, projectID string, m *Manifest, nowMicros int64) (bool, error) {
	key, expected := manifestKey(projectID, m.Day), m.Version
	if len(m.Segments) == 0 && len(m.Absorbed) == 0 {
		m.Version = store.IfAbsent
		return store.WriteOne(ctx, c.table, store.Write{Item: store.Item{Key: key}, Delete: true, IfVersion: expected})
	}
	m.Version = max(expected+1, nowMicros)
	return c.put(ctx, key, m.Version, expected, m)
}

// Keys lists the items of a project's catalog without reading them, so it works on damaged ones.
func (c *Catalog) Keys(ctx context.Context, projectID string) (batches, manifests []store.Key, err error) {
	items, err := c.table.Query(ctx, store.Range{Partition: partitionOf(projectID)})
	for _, it := range items {
		if strings.HasPrefix(it.Sort, batchPrefix) {
			batches = append(batches, it.Key)
		} else {
			manifests = append(manifests, it.Key)
		}
	}
	return batches, manifests, err
}
