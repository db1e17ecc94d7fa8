//go:build e2e

package simulation

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"spanwell/internal/store"
)

// table takes every liberty that store.Table allows.
type table struct{ *process }

func byKey(a, b store.Key) int {
	return cmp.Or(strings.Compare(a.Partition, b.Partition), strings.Compare(a.Sort, b.Sort))
}

// describe names the keys of a call in a way that their order does not change.
func describe(action string, keys ...store.Key) string {
	if len(keys) == 0 {
		return action
	}
	first := slices.MinFunc(keys, byKey)
	if len(keys) == 1 {
		return fmt.Sprintf("%s %s %s", action, first.Partition, first.Sort)
	}
	return fmt.Sprintf("%s %s %s and %d more", action, first.Partition, first.Sort, len(keys)-1)
}

func (t table) Get(ctx context.Context, keys []store.Key) (items []*store.Item, err error) {
	err = t.call(ctx, describe("get", keys...), func(fault, *rand.Rand) error {
		items, err = t.world.truth.Table.Get(ctx, keys)
		return err
	})
	return items, err
}

// Write makes its writes in two steps, so that a failure, or another process, can come between them.
func (t table) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	order := make([]int, len(writes))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return byKey(writes[a].Key, writes[b].Key) })
	applied := make([]bool, len(writes))
	for part := range slices.Chunk(order, len(order)/2+1) {
		var keys []store.Key
		for _, i := range part {
			keys = append(keys, writes[i].Key)
		}
		action := map[bool]string{false: "write", true: "delete"}[writes[part[0]].Delete]
		err := t.call(ctx, describe(action, keys...), func(drawn fault, dice *rand.Rand) (err error) {
			for _, i := range part {
				if drawn == unprocessed && dice.IntN(2) == 0 {
					return store.ErrUnavailable
				}
				if applied[i], err = t.world.apply(writes[i], dice); err != nil {
					return err
				}
				applied[i] = applied[i] && (drawn != misreported || writes[i].IfVersion == store.Always)
			}
			return nil
		}, misreported, misreported, unprocessed)
		if err != nil {
			return nil, err
		}
	}
	return applied, nil
}

// Query reads a page at a time, each at a later moment.
func (t table) Query(ctx context.Context, r store.Range) (items []store.Item, err error) {
	for more := true; more && err == nil; {
		err = t.call(ctx, "query "+r.Partition, func(fault, *rand.Rand) error {
			rest, err := t.world.truth.Table.Query(ctx, r)
			if len(items) > 0 {
				rest = after(rest, items[len(items)-1].Key)
			}
			if r.Limit > 0 {
				rest = rest[:min(len(rest), r.Limit-len(items))]
			}
			items, more = append(items, rest[:min(len(rest), t.world.pageItems)]...), len(rest) > t.world.pageItems
			return err
		})
	}
	return items, err
}

func after(items []store.Item, last store.Key) []store.Item {
	return slices.DeleteFunc(items, func(it store.Item) bool { return byKey(it.Key, last) <= 0 })
}

func (t table) QueryIndex(ctx context.Context, index store.Index, key string, from, to int64, limit int) (items []store.Item, err error) {
	err = t.call(ctx, fmt.Sprintf("query %s %s", index, key), func(fault, *rand.Rand) error {
		items, err = t.world.queryIndex(index, key, from, to, limit)
		return err
	})
	return items, err
}

const scanPageItems = 8

func (t table) Scan(ctx context.Context, visit func(store.Item) error) error {
	for last := (store.Key{}); ; {
		var page []store.Item
		err := t.call(ctx, "scan", func(fault, *rand.Rand) error {
			page = after(t.world.allItems(), last)
			return nil
		})
		for i := 0; err == nil && i < min(len(page), scanPageItems); i++ {
			last, err = page[i].Key, visit(page[i])
		}
		if err != nil || len(page) <= scanPageItems {
			return err
		}
	}
}

type blobs struct{ *process }

func (b blobs) Put(ctx context.Context, name string, data []byte) error {
	return b.call(ctx, "put "+name, func(fault, *rand.Rand) error { return b.world.truth.Blobs.Put(ctx, name, data) })
}

func (b blobs) Get(ctx context.Context, name string) (data []byte, err error) {
	err = b.call(ctx, "fetch "+name, func(fault, *rand.Rand) error {
		data, err = b.world.truth.Blobs.Get(ctx, name)
		return err
	})
	return data, err
}

func (b blobs) GetRange(ctx context.Context, name string, offset, length int64) (data []byte, err error) {
	err = b.call(ctx, "fetch "+name, func(fault, *rand.Rand) error {
		data, err = b.world.truth.Blobs.GetRange(ctx, name, offset, length)
		return err
	})
	return data, err
}

func (b blobs) Delete(ctx context.Context, names []string) error {
	return b.call(ctx, "remove "+strings.Join(names, " "), func(drawn fault, _ *rand.Rand) error {
		if drawn == unprocessed {
			return cmp.Or(b.world.truth.Blobs.Delete(ctx, names[:len(names)/2]), store.ErrUnavailable)
		}
		return b.world.truth.Blobs.Delete(ctx, names)
	}, unprocessed)
}

func (b blobs) List(ctx context.Context, prefix string) (names []string, err error) {
	err = b.call(ctx, "list "+prefix, func(fault, *rand.Rand) error {
		names, err = b.world.truth.Blobs.List(ctx, prefix)
		return err
	})
	return names, err
}
