// Package memory keeps a store in the process's memory, for tests.
package memory

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"spanwell/internal/store"
	"spanwell/internal/store/valid"
)

// New returns an empty store.
func New() store.Store {
	return store.Store{
		Table: &table{partitions: map[string]map[string]*store.Item{}, indexes: map[indexKey]map[store.Key]*store.Item{}},
		Blobs: &blobs{objects: map[string][]byte{}},
	}
}

type indexKey struct {
	index store.Index
	key   string
}

// table never changes an item that it holds; it replaces it.
type table struct {
	mu         sync.RWMutex
	partitions map[string]map[string]*store.Item
	indexes    map[indexKey]map[store.Key]*store.Item
}

func copyOf(item *store.Item) store.Item {
	copied := *item
	copied.Body = append([]byte(nil), item.Body...)
	copied.Head = append([]byte(nil), item.Head...)
	return copied
}

func (t *table) Get(ctx context.Context, keys []store.Key) ([]*store.Item, error) {
	if err := cmp.Or(ctx.Err(), valid.Keys(keys)); err != nil {
		return nil, err
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	items := make([]*store.Item, len(keys))
	for i, key := range keys {
		if item := t.partitions[key.Partition][key.Sort]; item != nil {
			items[i] = new(copyOf(item))
		}
	}
	return items, nil
}

func (t *table) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if err := cmp.Or(ctx.Err(), valid.Writes(writes)); err != nil {
		return nil, err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	applied := make([]bool, len(writes))
	for i := range writes {
		w := &writes[i]
		old := t.partitions[w.Partition][w.Sort]
		var stored int64
		if old != nil {
			stored = old.Version
		}
		applied[i] = valid.ConditionHolds(w.IfVersion, stored)
		if !applied[i] {
			continue
		}
		if old != nil {
			t.remove(old)
		}
		if !w.Delete {
			t.add(new(copyOf(&w.Item)))
		}
	}
	return applied, nil
}

func (t *table) add(item *store.Item) {
	addTo(t.partitions, item.Partition, item.Sort, item)
	for index, key := range item.IndexKeys {
		if key != "" {
			addTo(t.indexes, indexKey{store.Index(index), key}, item.Key, item)
		}
	}
}

func (t *table) remove(item *store.Item) {
	removeFrom(t.partitions, item.Partition, item.Sort)
	for index, key := range item.IndexKeys {
		removeFrom(t.indexes, indexKey{store.Index(index), key}, item.Key)
	}
}

func addTo[G, K comparable](groups map[G]map[K]*store.Item, group G, key K, item *store.Item) {
	if groups[group] == nil {
		groups[group] = map[K]*store.Item{}
	}
	groups[group][key] = item
}

func removeFrom[G, K comparable](groups map[G]map[K]*store.Item, group G, key K) {
	delete(groups[group], key)
	if len(groups[group]) == 0 {
		delete(groups, group)
	}
}

func byKey(a, b *store.Item) int {
	return cmp.Or(strings.Compare(a.Partition, b.Partition), strings.Compare(a.Sort, b.Sort))
}

// first sorts the items found and returns a copy of up to limit of them.
func first(found []*store.Item, order func(a, b *store.Item) int, limit int) []store.Item {
	slices.SortFunc(found, order)
	if limit > 0 && len(found) > limit {
		found = found[:limit]
	}
	var items []store.Item
	for _, item := range found {
		items = append(items, copyOf(item))
	}
	return items
}

func (t *table) Query(ctx context.Context, r store.Range) ([]store.Item, error) {
	if err := cmp.Or(ctx.Err(), valid.Range(r)); err != nil {
		return nil, err
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	var found []*store.Item
	for sort, item := range t.partitions[r.Partition] {
		if sort >= r.From && (r.To == "" || sort <= r.To) {
			found = append(found, item)
		}
	}
	return first(found, byKey, r.Limit), nil
}

func (t *table) QueryIndex(ctx context.Context, index store.Index, key string, from, to int64, limit int) ([]store.Item, error) {
	if err := cmp.Or(ctx.Err(), valid.IndexKey(index, key)); err != nil {
		return nil, err
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	var found []*store.Item
	for _, item := range t.indexes[indexKey{index, key}] {
		if item.IndexOrder >= from && item.IndexOrder <= to {
			found = append(found, &store.Item{Key: item.Key, Version: item.Version, Head: item.Head, IndexOrder: item.IndexOrder})
		}
	}
	byOrder := func(a, b *store.Item) int { return cmp.Or(cmp.Compare(a.IndexOrder, b.IndexOrder), byKey(a, b)) }
	return first(found, byOrder, limit), nil
}

func (t *table) Scan(ctx context.Context, visit func(store.Item) error) error {
	var all []*store.Item
	t.mu.RLock()
	for _, partition := range t.partitions {
		for _, item := range partition {
			all = append(all, item)
		}
	}
	t.mu.RUnlock()
	slices.SortFunc(all, byKey) // Seeded tests must repeat.
	for _, item := range all {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := visit(copyOf(item)); err != nil {
			return err
		}
	}
	return ctx.Err()
}
