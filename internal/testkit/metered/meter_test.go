package metered_test

import (
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/metered"
	"spanwell/internal/testkit/storetest"
)

func TestConformance(t *testing.T) { storetest.Conformance(t, metered.New(memory.New()).Store) }

func TestUnits(t *testing.T) {
	m := metered.New(memory.New())
	item := store.Item{
		Key: store.Key{Partition: "span", Sort: "trace"}, Version: 1, Body: make([]byte, 1300), Head: make([]byte, 150),
		IndexKeys: [store.IndexCount]string{"trace", "thread", "run"}, IndexOrder: 1234,
	}
	units := func(w store.Write) int {
		_, err := store.WriteOne(t.Context(), m.Table, w)
		require.NoError(t, err)
		return m.Take().WriteUnits
	}
	require.Equal(t, 2+3, units(store.Write{Item: item}), "new, in three indexes")
	require.Equal(t, 2, units(store.Write{Item: item}), "a failed condition")
	item.Version, item.Body, item.IndexKeys = 2, nil, [store.IndexCount]string{"trace", "another", ""}
	require.Equal(t, 2+1+2+1, units(store.Write{Item: item, IfVersion: 1}), "the larger item; an entry changed, one moved, one gone")

	_, err := m.Table.Get(t.Context(), []store.Key{item.Key, item.Key, {Partition: "absent", Sort: "a"}})
	require.NoError(t, err)
	_, err = m.Table.QueryIndex(t.Context(), store.ByTrace, "trace", 0, 2000, 0)
	require.NoError(t, err)
	const keys, numbers, head = 5 + 6, 3 + 4, 151
	require.Equal(t, metered.Counts{
		TableRequests: 2, ItemsRead: 1, IndexEntriesRead: 1, ReadUnits: 2.5, RoundTrips: 2, TableBytesRead: 2*(keys+numbers+head+6) + 8,
	}, m.Take())
	require.Equal(t, 1+2, units(store.Write{Item: store.Item{Key: item.Key}, Delete: true, IfVersion: store.Always}))
}

func TestRoundTrips(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := metered.New(memory.New())
		m.SetLatency(metered.Latency{Table: 5 * time.Millisecond, Blobs: 20 * time.Millisecond})
		start := time.Now()
		var keys []store.Key
		var group sync.WaitGroup
		for i := range 250 {
			keys = append(keys, store.Key{Partition: "p", Sort: fmt.Sprint(i)})
			group.Go(func() { _ = m.Blobs.Put(t.Context(), fmt.Sprint(i), []byte("abc")) })
		}
		group.Wait()
		_, err := m.Blobs.GetRange(t.Context(), "1", 1, 9)
		require.NoError(t, err)
		_, err = m.Table.Get(t.Context(), keys)
		require.NoError(t, err)
		require.Equal(t, 45*time.Millisecond, time.Since(start))
		require.Equal(t, metered.Counts{
			RoundTrips: 3, BlobPuts: 250, BlobBytesWritten: 750, BlobGets: 1, BlobBytesRead: 2, TableRequests: 3, ReadUnits: 250,
		}, m.Take())
	})
}
