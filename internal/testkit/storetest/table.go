package storetest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"spanwell/internal/store"
)

// Conformance checks an empty store against the contract of package store.
func Conformance(t *testing.T, s store.Store) {
	// Scan comes first, since it sees what the other checks leave.
	for _, check := range []struct {
		name string
		run  func(*testing.T, store.Table)
	}{
		{"scan", checkScan}, {"round trip", checkRoundTrip}, {"conditions", checkConditions}, {"many", checkMany},
		{"ranges", checkRanges}, {"large pages", checkLargePages}, {"indexes", checkIndexes},
		{"concurrent writers", checkConcurrentWriters}, {"refusals", checkRefusals},
	} {
		t.Run("table/"+check.name, func(t *testing.T) { check.run(t, s.Table) })
	}
	t.Run("blobs/round trip", func(t *testing.T) { checkBlobs(t, s.Blobs) })
	t.Run("blobs/list and delete", func(t *testing.T) { checkBlobNames(t, s.Blobs) })
}

func newItem(partition, sort string, version int64) store.Item {
	return store.Item{Key: store.Key{Partition: partition, Sort: sort}, Version: version, Body: []byte(partition + sort)}
}

func put(t *testing.T, table store.Table, items ...store.Item) {
	t.Helper()
	writes := make([]store.Write, len(items))
	for i, item := range items {
		writes[i] = store.Write{Item: item, IfVersion: store.Always}
	}
	applied, err := table.Write(t.Context(), writes)
	require.NoError(t, err)
	require.Len(t, applied, len(items))
	require.NotContains(t, applied, false)
}

func get(t *testing.T, table store.Table, key store.Key) *store.Item {
	t.Helper()
	item, err := store.GetOne(t.Context(), table, key)
	require.NoError(t, err)
	return item
}

func sortKeys(items []store.Item) (keys []string) {
	for _, item := range items {
		keys = append(keys, item.Sort)
	}
	return keys
}

func checkScan(t *testing.T, table store.Table) {
	indexed, gone := newItem("scan", "indexed", 1), newItem("scan", "gone", 1)
	indexed.IndexKeys[store.ByRun] = "scan"
	put(t, table, indexed, gone, newItem("scan", "plain", 1), newItem("scan too", "plain", 1))
	indexed.Version = 2
	put(t, table, indexed)
	require.NoError(t, store.DeleteKeys(t.Context(), table, gone.Key))

	var seen []store.Item
	require.NoError(t, table.Scan(t.Context(), func(item store.Item) error {
		seen = append(seen, item)
		put(t, table, item) // A visitor may use the table.
		return nil
	}))
	require.ElementsMatch(t, []store.Item{indexed, newItem("scan", "plain", 1), newItem("scan too", "plain", 1)}, seen)

	enough, visits := errors.New("enough"), 0
	require.ErrorIs(t, table.Scan(t.Context(), func(store.Item) error { visits++; return enough }), enough)
	require.Equal(t, 1, visits)
}

func checkRoundTrip(t *testing.T, table store.Table) {
	long := strings.Repeat("é", store.MaxKeyBytes/2)
	for _, item := range []store.Item{
		{Key: store.Key{Partition: "bare", Sort: "\x01"}, Version: 1},
		{Key: store.Key{Partition: "order alone", Sort: " "}, Version: 1, IndexOrder: math.MinInt64, Head: []byte{0}},
		{
			Key: store.Key{Partition: long, Sort: long}, Version: math.MaxInt64, IndexOrder: math.MaxInt64,
			Body: bytes.Repeat([]byte{0, 0xff}, store.MaxBodyBytes/2), Head: bytes.Repeat([]byte{1}, 699),
			IndexKeys: [store.IndexCount]string{long, "<\"🙂\\>", long},
		},
	} {
		require.Nil(t, get(t, table, item.Key))
		put(t, table, item)
		require.Equal(t, &item, get(t, table, item.Key))
	}

	item := newItem("owned", "a", 1)
	put(t, table, item)
	clear(item.Body)
	both, err := table.Get(t.Context(), []store.Key{item.Key, item.Key})
	require.NoError(t, err)
	clear(both[0].Body)
	require.Equal(t, "owneda", string(both[1].Body))
	require.Equal(t, "owneda", string(get(t, table, item.Key).Body))
}

func checkConditions(t *testing.T, table store.Table) {
	for i, step := range []struct {
		ifVersion, version int64 // Version 0 deletes.
		applied            bool
		stored             int64
	}{
		{1, 2, false, 0}, {1, 0, false, 0}, {store.Always, 0, true, 0}, {store.IfAbsent, 0, true, 0},
		{store.IfAbsent, 5, true, 5}, {store.IfAbsent, 6, false, 5}, {4, 6, false, 5}, {5, 3, true, 3},
		{store.Always, 9, true, 9}, {store.IfAbsent, 0, false, 9}, {8, 0, false, 9}, {9, 0, true, 0},
		{store.IfAbsent, 1, true, 1}, {store.Always, 0, true, 0},
	} {
		item := newItem("conditions", "a", step.version)
		applied, err := store.WriteOne(t.Context(), table, store.Write{Item: item, Delete: step.version == 0, IfVersion: step.ifVersion})
		require.NoError(t, err)
		require.Equal(t, step.applied, applied, "step %d", i)
		if stored := get(t, table, item.Key); step.stored == 0 {
			require.Nil(t, stored, "step %d", i)
		} else {
			require.Equal(t, step.stored, stored.Version, "step %d", i)
		}
	}
}

// checkMany passes DynamoDB's limits of 25 writes and 100 keys a request.
func checkMany(t *testing.T, table store.Table) {
	const count = 130
	var (
		existing []store.Item
		writes   []store.Write
		keys     []store.Key
	)
	for i := range count {
		item := newItem(fmt.Sprint("many", i*7%count), "a", 2)
		writes, keys = append(writes, store.Write{Item: item, IfVersion: store.IfAbsent}), append(keys, item.Key)
		if item.Version = 1; i%3 == 0 {
			existing = append(existing, item)
		}
	}
	put(t, table, existing...)
	applied, err := table.Write(t.Context(), writes)
	require.NoError(t, err)
	items, err := table.Get(t.Context(), append(keys, keys[0], store.Key{Partition: "many", Sort: "absent"}))
	require.NoError(t, err)
	for i := range count {
		require.Equal(t, i%3 != 0, applied[i])
		require.Equal(t, new(newItem(keys[i].Partition, "a", min(int64(i%3), 1)+1)), items[i])
	}
	require.Equal(t, []*store.Item{items[0], nil}, items[count:])

	require.NoError(t, store.DeleteKeys(t.Context(), table, keys...))
	items, err = table.Get(t.Context(), keys)
	require.NoError(t, err)
	require.Equal(t, make([]*store.Item, count), items)

	items, err = table.Get(t.Context(), nil)
	require.NoError(t, err)
	require.Empty(t, items)
	put(t, table)
}

func checkRanges(t *testing.T, table store.Table) {
	all := []string{"A", "a", "a\x01", "a#1", "ab", "b", "é"}
	for _, sort := range all {
		put(t, table, newItem("range", sort, 1))
	}
	put(t, table, newItem("rang", "ea", 1), newItem("range\x01", "a", 1), newItem("rangea", "a", 1))
	for _, c := range []struct {
		store.Range
		want []string
	}{
		{store.Range{}, all}, {store.Range{From: "a#"}, all[3:]}, {store.Range{To: "a"}, all[:2]},
		{store.Range{From: "a", To: "ab"}, all[1:5]}, {store.Range{From: "b", To: "b"}, all[5:6]},
		{store.Range{From: "a", Limit: 2}, all[1:3]}, {store.Range{Limit: 100}, all},
		{store.Range{From: "b", To: "a"}, nil}, {store.Range{From: "c", To: "d"}, nil},
	} {
		c.Partition = "range"
		items, err := table.Query(t.Context(), c.Range)
		require.NoError(t, err)
		require.Equal(t, c.want, sortKeys(items), "%+v", c.Range)
	}
}

// checkLargePages passes the megabyte at which DynamoDB ends a page.
func checkLargePages(t *testing.T, table store.Table) {
	var items []store.Item
	for i := range 7 {
		item := newItem("large", fmt.Sprint(i), 1)
		item.Body = bytes.Repeat([]byte{byte(i)}, 300<<10)
		items = append(items, item)
	}
	put(t, table, items...)
	for limit, want := range map[int]int{0: 7, 5: 5} {
		found, err := table.Query(t.Context(), store.Range{Partition: "large", Limit: limit})
		require.NoError(t, err)
		require.Equal(t, items[:want], found)
	}
}

func checkIndexes(t *testing.T, table store.Table) {
	query := func(index store.Index, key string, from, to int64, limit int) []store.Item {
		items, err := table.QueryIndex(t.Context(), index, key, from, to, limit)
		require.NoError(t, err)
		return items
	}
	all := func(index store.Index, key string) []store.Item {
		return query(index, key, math.MinInt64, math.MaxInt64, 0)
	}
	var items []store.Item
	for sort, order := range map[string]int64{"a": -5, "b": 0, "c": 1_700_000_000_000_000_001, "d": 1_700_000_000_000_000_002} {
		item := newItem("index "+sort, sort, 3)
		item.IndexOrder, item.Head = order, []byte(sort)
		item.IndexKeys[store.ByTrace] = "key"
		items = append(items, item)
	}
	moving := newItem("index", "m", 1)
	moving.IndexOrder, moving.IndexKeys = 7, [store.IndexCount]string{"key", "key", "key too"}
	put(t, table, append(items, moving)...)

	require.Equal(t, []string{"a", "b", "m", "c", "d"}, sortKeys(all(store.ByTrace, "key")))
	require.Equal(t, []string{"b", "m", "c"}, sortKeys(query(store.ByTrace, "key", 0, 1_700_000_000_000_000_001, 0)))
	require.Equal(t, []store.Item{{Key: store.Key{Partition: "index a", Sort: "a"}, Version: 3, Head: []byte("a"), IndexOrder: -5}},
		query(store.ByTrace, "key", math.MinInt64, 9, 1))
	require.Empty(t, query(store.ByTrace, "key", 9, 0, 0))
	require.Equal(t, []string{"m"}, sortKeys(all(store.ByThread, "key")))
	require.Empty(t, all(store.ByRun, "key"))

	moving.Version, moving.IndexOrder, moving.IndexKeys = 2, -9, [store.IndexCount]string{"key", "", "key"}
	put(t, table, moving)
	require.Equal(t, []string{"m", "a", "b", "c", "d"}, sortKeys(all(store.ByTrace, "key")))
	require.Empty(t, all(store.ByThread, "key"))
	require.Empty(t, all(store.ByRun, "key too"))
	require.Equal(t, []store.Item{{Key: moving.Key, Version: 2, IndexOrder: -9}}, all(store.ByRun, "key"))

	require.NoError(t, store.DeleteKeys(t.Context(), table, moving.Key))
	require.Equal(t, []string{"a", "b", "c", "d"}, sortKeys(all(store.ByTrace, "key")))
	require.Empty(t, all(store.ByRun, "key"))
}

// checkConcurrentWriters lets writers race for each version of some items: exactly one may win it.
func checkConcurrentWriters(t *testing.T, table store.Table) {
	const writers, versions, items = 4, 5, 3
	for version := range int64(versions) {
		var wins [items]atomic.Int32
		var group errgroup.Group
		for range writers {
			group.Go(func() error {
				writes := make([]store.Write, items)
				for i := range writes {
					writes[i] = store.Write{Item: newItem("race", fmt.Sprint(i), version+1), IfVersion: version}
					writes[i].IndexKeys[store.ByTrace] = "race"
				}
				applied, err := table.Write(t.Context(), writes)
				for i, won := range applied {
					if won {
						wins[i].Add(1)
					}
				}
				return err
			})
		}
		require.NoError(t, group.Wait())
		for i := range wins {
			require.EqualValues(t, 1, wins[i].Load())
		}
	}
	indexed, err := table.QueryIndex(t.Context(), store.ByTrace, "race", 0, 0, 0)
	require.NoError(t, err)
	require.ElementsMatch(t, []string{"0", "1", "2"}, sortKeys(indexed))
}

func checkRefusals(t *testing.T, table store.Table) {
	good := newItem("refusals", "good", 1)
	for want, spoil := range map[string]func(*store.Item){
		"partition key is empty": func(i *store.Item) { i.Partition = "" },
		"sort key has 513 bytes": func(i *store.Item) { i.Sort = strings.Repeat("a", store.MaxKeyBytes+1) },
		"sort key is not UTF-8":  func(i *store.Item) { i.Sort = "a\x00" },
		"index key is not UTF-8": func(i *store.Item) { i.IndexKeys[store.ByRun] = "\xff" },
		"version 0":              func(i *store.Item) { i.Version = 0 },
		"body has":               func(i *store.Item) { i.Body = make([]byte, store.MaxBodyBytes+1) },
		"head has":               func(i *store.Item) { i.Head = make([]byte, 701) },
		"twice":                  func(i *store.Item) { i.Key = good.Key },
	} {
		bad := newItem("refusals", "bad", 1)
		spoil(&bad)
		_, err := table.Write(t.Context(), []store.Write{{Item: good}, {Item: bad}})
		require.ErrorContains(t, err, want)
	}
	_, err := table.Get(t.Context(), []store.Key{{Partition: "refusals"}})
	require.ErrorContains(t, err, "sort key is empty")

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = store.WriteOne(ended, table, store.Write{Item: good})
	require.ErrorIs(t, err, context.Canceled)
	_, err = store.GetOne(ended, table, good.Key)
	require.ErrorIs(t, err, context.Canceled)
	require.Nil(t, get(t, table, good.Key))
}
