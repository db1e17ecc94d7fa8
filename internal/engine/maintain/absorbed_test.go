package maintain_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
	"spanwell/internal/testkit/storetest"
)

// fillManifest writes a day's manifest as format 1 did, with as many ids of merged batches as its item holds.
func fillManifest(t *testing.T, r *enginetest.Rig, day segment.Day) {
	_, keys, err := catalog.New(r.Store, r.Now).Keys(t.Context(), r.Project.ID)
	require.NoError(t, err)
	m := snapshot(t, r).Manifests[day]
	it := store.Item{Key: keys[0], Version: m.Version + 1}
	var ids []string
	// Random ids compress unevenly, so a step can pass the limit.
	for room := store.MaxBodyBytes; room < 0 || room > 500; room = store.MaxBodyBytes - len(it.Body) {
		const mostBytesAnID = 16
		if room < 0 {
			ids = ids[:len(ids)-20]
		}
		for range room / mostBytesAnID {
			ids = append(ids, segment.NewID())
		}
		absorbed := map[string]int64{}
		for _, id := range ids {
			absorbed[id] = 0
		}
		data, err := json.Marshal(map[string]any{"day": day, "segments": m.Segments, "absorbed": absorbed})
		require.NoError(t, err)
		it.Body = wire.Compress(nil, data)
	}
	_, err = store.WriteOne(t.Context(), r.Store.Table, store.Write{Item: it, IfVersion: store.Always})
	require.NoError(t, err)
}

func TestADayWhoseManifestIsFullOfBatchIDsMergesAgain(t *testing.T) {
	storetest.EachBackend(t, func(t *testing.T, st store.Store) {
		r := enginetest.New(t, st)
		day := segment.DayOf(noon.UnixNano())
		r.Put(many(1, 3, noon)...)
		r.RunJob()
		fillManifest(t, r, day)
		for n := 4; n <= 13; n++ {
			r.Put(many(n, 1, noon)...)
		}
		require.True(t, r.RunJob().Done)
		require.Empty(t, snapshot(t, r).Batches)
		require.Len(t, snapshot(t, r).Manifests[day].Absorbed, 10)
		require.EqualValues(t, 13, r.Totals(nil).Count)

		fillManifest(t, r, day)
		count, err := r.Reindex(t.Context())
		require.NoError(t, err)
		require.Equal(t, 13, count)
		r.RequireSound(13)
	})
}

func TestABacklogLargerThanTheJobsMemoryIsMergedInOneRun(t *testing.T) {
	const requests = 1300
	r := enginetest.New(t, memory.New())
	r.MemoryBytes = 1 << 20
	for n := range requests {
		r.Put(append(many(2*n+1, 1, noon.Add(-24*time.Hour)), many(2*n+2, 1, noon)...)...)
	}
	require.EqualValues(t, 2*requests, r.Totals(nil).Count)
	require.Empty(t, files(t, r), "a tiny request makes no file")

	report := r.RunJob()
	require.True(t, report.Done)
	require.Equal(t, 2*requests, report.MergedSegments)
	require.Empty(t, snapshot(t, r).Batches)
	for _, m := range snapshot(t, r).Manifests {
		require.LessOrEqual(t, len(m.Absorbed), 100)
		for _, s := range m.Segments {
			require.Less(t, s.Rows, 100, "a merge is sized by the memory")
		}
	}
	require.EqualValues(t, 2*requests, r.Totals(nil).Count)
	r.RequireSound(2 * requests)
}

func TestADayKeepsMergingPastFourThousandSegments(t *testing.T) {
	r := enginetest.New(t, memory.New())
	day, index := segment.DayOf(noon.UnixNano()), catalog.New(r.Store, r.Now)
	r.Put(many(1, 3, noon)...)
	r.RunJob()
	m := snapshot(t, r).Manifests[day]
	// The entries of full segments, all on copies of one file.
	model := m.Segments[0]
	model.RawBytes = segment.MaxRawBytes
	for range 6000 {
		full := model
		full.ID, full.Rollup = segment.NewID(), segment.NewID()
		for i, name := range model.Files(r.Project.ID) {
			data, err := r.Store.Blobs.Get(t.Context(), name)
			require.NoError(t, err)
			require.NoError(t, r.Store.Blobs.Put(t.Context(), full.Files(r.Project.ID)[i], data))
		}
		m.Segments = append(m.Segments, full)
	}
	_, err := index.Replace(t.Context(), r.Project.ID, m)
	require.NoError(t, err)

	r.Put(many(4, 3, noon.Add(time.Hour))...)
	require.True(t, r.RunJob().Done)
	require.Empty(t, snapshot(t, r).Batches)
	require.EqualValues(t, 6+3*6000, r.List(filter.Query{}).Total)
}
