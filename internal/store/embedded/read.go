package embedded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"

	"spanwell/internal/store"
	"spanwell/internal/store/valid"
)

// view reads the table as of one moment. It uses iterators, not a snapshot, which would make
// compactions keep deleted items.
type view struct {
	keys    *pebble.Iterator
	records *pebble.Iterator // Opened on first use.
	filter  *keyFilter
	buffer  []byte
}

// withView calls read with a view whose keys iterator covers [lower, upper). The caller must have called acquire.
func (t *table) withView(lower, upper []byte, read func(*view) error) error {
	keys, err := t.db.NewIter(&pebble.IterOptions{LowerBound: lower, UpperBound: upper, UseL6Filters: true})
	if err != nil {
		return err
	}
	v := view{keys: keys, filter: t.filter.Load()}
	err = cmp.Or(read(&v), keys.Close())
	if v.records != nil {
		err = cmp.Or(err, v.records.Close())
	}
	return readError(err)
}

func (t *table) read(ctx context.Context, lower, upper []byte, read func(*view) error) error {
	if err := t.acquire(ctx); err != nil {
		return err
	}
	defer t.release()
	return t.withView(lower, upper, read)
}

var primaryStart, primaryEnd = []byte{primarySpace}, []byte{primarySpace + 1}

// find returns a key's pointer, with version zero if there is none. It is valid until the next find.
func (v *view) find(key store.Key) (pointer, error) {
	v.buffer = appendPrimaryKey(v.buffer[:0], key)
	if v.filter.lacks(v.buffer) || !v.keys.SeekPrefixGE(v.buffer) {
		return pointer{}, v.keys.Error()
	}
	return v.pointer()
}

func (v *view) pointer() (pointer, error) {
	value, err := v.keys.ValueAndErr()
	if err != nil {
		return pointer{}, err
	}
	return parsePointer(value)
}

func (v *view) load(p pointer, withBody bool, item *store.Item) (err error) {
	if p.sequence == 0 {
		return parseRecord(p.inline, withBody, item)
	}
	if v.records == nil {
		bounds := &pebble.IterOptions{LowerBound: []byte{recordSpace}, UpperBound: []byte{recordSpace + 1}}
		if v.records, err = v.keys.Clone(pebble.CloneOptions{IterOptions: bounds}); err != nil {
			return err
		}
	}
	v.buffer = appendRecordKey(v.buffer[:0], p.sequence)
	// The records of a page or a trace are often neighbours, and a step costs less than a seek.
	found := v.records.Valid() && sequenceOf(v.records.Key())+1 == p.sequence && v.records.Next()
	if !found && v.records.Error() == nil {
		found = v.records.SeekGE(v.buffer)
	}
	if !found || sequenceOf(v.records.Key()) != p.sequence {
		return cmp.Or(v.records.Error(), fmt.Errorf("%w: record %d is missing", errMalformed, p.sequence))
	}
	record, err := v.records.ValueAndErr()
	if err != nil {
		return err
	}
	return parseRecord(record, withBody, item)
}

// inKeyOrder returns the positions of n keys by ascending key: seeks that only go forward stay in the open files.
func inKeyOrder(n int, key func(int) *store.Key) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int {
		a, b := key(i), key(j)
		if c := strings.Compare(a.Partition, b.Partition); c != 0 {
			return c
		}
		return strings.Compare(a.Sort, b.Sort)
	})
	return order
}

func (t *table) Get(ctx context.Context, keys []store.Key) ([]*store.Item, error) {
	if err := valid.Keys(keys); err != nil {
		return nil, err
	}
	type wanted struct {
		sequence uint64
		item     *store.Item
	}
	items := make([]*store.Item, len(keys))
	err := t.read(ctx, primaryStart, primaryEnd, func(v *view) error {
		var records []wanted
		for _, i := range inKeyOrder(len(keys), func(i int) *store.Key { return &keys[i] }) {
			p, err := v.find(keys[i])
			if err != nil {
				return err
			}
			if p.version == 0 {
				continue
			}
			items[i] = new(store.Item)
			if p.sequence != 0 {
				records = append(records, wanted{p.sequence, items[i]})
			} else if err := v.load(p, true, items[i]); err != nil {
				return err
			}
		}
		slices.SortFunc(records, func(a, b wanted) int { return cmp.Compare(a.sequence, b.sequence) })
		for _, record := range records {
			if err := v.load(pointer{sequence: record.sequence}, true, record.item); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return items, nil
}

func (t *table) Query(ctx context.Context, r store.Range) ([]store.Item, error) {
	if err := valid.Range(r); err != nil || (r.To != "" && r.From > r.To) {
		return nil, err
	}
	lower := appendPrimaryKey(nil, store.Key{Partition: r.Partition, Sort: r.From})
	// No text holds the byte 0xFF.
	upper := append(appendPrimaryKey(nil, store.Key{Partition: r.Partition, Sort: cmp.Or(r.To, "\xff")}), 0)
	var items []store.Item
	err := t.read(ctx, lower, upper, func(v *view) error {
		for more := v.keys.First(); more; more = len(items) != r.Limit && v.keys.Next() {
			p, err := v.pointer()
			if err != nil {
				return err
			}
			items = append(items, store.Item{})
			if err := v.load(p, true, &items[len(items)-1]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return items, nil
}

func (t *table) QueryIndex(ctx context.Context, index store.Index, key string, from, to int64, limit int) ([]store.Item, error) {
	if err := valid.IndexKey(index, key); err != nil || from > to {
		return nil, err
	}
	var items []store.Item
	lower, upper := appendIndexKey(nil, index, key, from, 0), appendIndexKey(nil, index, key, to, math.MaxUint64)
	err := t.read(ctx, lower, upper, func(v *view) error {
		for more := v.keys.First(); more; more = (limit <= 0 || len(items) < limit) && v.keys.Next() {
			var item store.Item
			if err := v.load(pointer{sequence: sequenceOf(v.keys.Key())}, false, &item); err != nil {
				return err
			}
			if item.IndexKeys[index] == key {
				item.IndexKeys = [store.IndexCount]string{}
				items = append(items, item)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return items, nil
}

// Scan visits the items as they were at its start: the records in the order of writing, then the inline ones.
func (t *table) Scan(ctx context.Context, visit func(store.Item) error) error {
	if err := t.scans.Acquire(ctx, 1); err != nil {
		return err
	}
	defer t.scans.Release(1)
	errStop := errors.New("stopped")
	var visitErr error
	err := t.read(ctx, nil, nil, func(v *view) error {
		for _, space := range []byte{recordSpace, primarySpace} {
			v.keys.SetBounds([]byte{space}, []byte{space + 1})
			for more := v.keys.First(); more; more = v.keys.Next() {
				record, err := v.keys.ValueAndErr()
				if err == nil && space == primarySpace {
					var p pointer
					p, err = parsePointer(record)
					if err == nil && p.sequence != 0 {
						continue // Visited among the records.
					}
					record = p.inline
				}
				var item store.Item
				if err := cmp.Or(err, ctx.Err(), parseRecord(record, true, &item)); err != nil {
					return err
				}
				visitErr = visit(item)
				if visitErr != nil {
					return errStop
				}
			}
			if err := v.keys.Error(); err != nil {
				return err
			}
		}
		return nil
	})
	return cmp.Or(visitErr, err)
}
