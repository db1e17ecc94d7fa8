package catalog

import (
	"context"
	"fmt"
	"slices"

	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/store"
)

const (
	garbagePartition = "garbage"
	namesPerGarbage  = 2000
)

// Garbage names blobs, or payloads in shared objects, that may be, or may soon become, unused. After the grace period those that
// nothing refers to are removed. Recording it before a change means that no crash leaves a stray file.
type Garbage struct {
	Project string   `json:"project"`
	At      int64    `json:"at"`
	Names   []string `json:"names,omitempty"`
	// Scrub asks for the table's own files to be cleared of deleted items. It needs no grace period.
	Scrub bool `json:"scrub,omitempty"`

	key store.Key
}

// Discard records garbage.
func (c *Catalog) Discard(ctx context.Context, garbage Garbage) error {
	parts := slices.Collect(slices.Chunk(garbage.Names, namesPerGarbage))
	if garbage.Scrub && len(parts) == 0 {
		parts = append(parts, nil)
	}
	for _, names := range parts {
		garbage.Names = names
		if _, err := c.putJSON(ctx, store.Key{Partition: garbagePartition, Sort: segment.NewID()}, 1, store.Always, garbage); err != nil {
			return err
		}
	}
	return nil
}

// Garbage lists every record.
func (c *Catalog) Garbage(ctx context.Context) ([]Garbage, error) {
	items, err := c.store.Table.Query(ctx, store.Range{Partition: garbagePartition})
	if err != nil {
		return nil, fmt.Errorf("list garbage: %w", err)
	}
	all := make([]Garbage, len(items))
	for i := range items {
		all[i].key = items[i].Key
		if err := decodeJSON(&items[i], &all[i]); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// Forget removes the records of garbage that has been dealt with.
func (c *Catalog) Forget(ctx context.Context, done []Garbage) error {
	keys := make([]store.Key, len(done))
	for i, garbage := range done {
		keys[i] = garbage.key
	}
	return store.DeleteKeys(ctx, c.store.Table, keys...)
}
