package catalog_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
)

const (
	projectID = "project"
	today     = segment.Day(20_500)
)

func batchOn(id string, days ...segment.Day) catalog.Batch {
	batch := catalog.Batch{ID: id}
	for _, day := range days {
		batch.Segments = append(batch.Segments, segment.Info{ID: id, Day: day, Rows: 1})
	}
	return batch
}

func manifestOf(day segment.Day, absorbed ...string) *catalog.Manifest {
	m := &catalog.Manifest{Day: day, Absorbed: map[string]int64{}}
	m.Segments = []catalog.Merged{{Info: segment.Info{ID: "merged", Day: day, Rows: 1}, Rollup: "totals", Live: 1}}
	for _, id := range absorbed {
		m.Absorbed[id] = 0
	}
	return m
}

func publish(t *testing.T, c *catalog.Catalog, m *catalog.Manifest) {
	applied, err := c.Replace(t.Context(), projectID, m, 1)
	require.NoError(t, err)
	require.True(t, applied)
}

func read(t *testing.T, c *catalog.Catalog) *catalog.Snapshot {
	snapshot, err := c.ReadAll(t.Context(), projectID)
	require.NoError(t, err)
	return snapshot
}

func TestAnAbsorbedSegmentIsNotListedTwice(t *testing.T) {
	c := catalog.New(memory.New().Table)
	batch := batchOn("a", today-1, today)
	require.NoError(t, c.AddBatch(t.Context(), projectID, batch))
	publish(t, c, manifestOf(today-1, "a"))

	snapshot := read(t, c)
	require.Equal(t, map[segment.Day][]segment.Info{today: batch.Segments[1:]}, snapshot.Fresh())
	require.Equal(t, []segment.Day{today - 1, today}, snapshot.Days())
	require.Len(t, snapshot.Files(), 3)
	require.False(t, snapshot.Files()[batch.Segments[0].Name(projectID)])

	require.NoError(t, c.TrimBatches(t.Context(), snapshot))
	require.Equal(t, batch.Segments[1:], read(t, c).Batches[0].Segments)
}

func TestTrimmingDoesNotBringBackARemovedBatch(t *testing.T) {
	c := catalog.New(memory.New().Table)
	require.NoError(t, c.AddBatch(t.Context(), projectID, batchOn("a", today-1, today)))
	publish(t, c, manifestOf(today-1, "a"))
	stale := read(t, c)
	require.NoError(t, c.RemoveBatches(t.Context(), projectID, []string{"a"}))
	require.NoError(t, c.TrimBatches(t.Context(), stale))
	require.Empty(t, read(t, c).Batches)
}

// slowQueries runs a hook once, after a query has read the batches and before it reads the manifests.
type slowQueries struct {
	store.Table
	between func()
}

func (s *slowQueries) Query(ctx context.Context, r store.Range) ([]store.Item, error) {
	between := s.between
	if between == nil {
		return s.Table.Query(ctx, r)
	}
	s.between = nil
	batches, err := s.Table.Query(ctx, store.Range{Partition: r.Partition, From: r.From, To: "c"})
	if err != nil {
		return nil, err
	}
	between()
	manifests, err := s.Table.Query(ctx, store.Range{Partition: r.Partition, From: "c", To: r.To})
	return append(batches, manifests...), err
}

func TestABatchThatIsMergedAndPrunedDuringAReadingIsNotListedTwice(t *testing.T) {
	table := memory.New().Table
	job := catalog.New(table)
	require.NoError(t, job.AddBatch(t.Context(), projectID, batchOn("a", today)))
	reader := catalog.New(&slowQueries{table, func() {
		require.NoError(t, job.RemoveBatches(t.Context(), projectID, []string{"a"}))
		pruned := manifestOf(today)
		pruned.PrunedAt = 1
		publish(t, job, pruned)
	}})
	snapshot := read(t, reader)
	require.Len(t, snapshot.Manifests[today].Segments, 1)
	require.Empty(t, snapshot.Fresh())
}

func TestAStaleManifestDoesNotReplaceANewerOne(t *testing.T) {
	c := catalog.New(memory.New().Table)
	publish(t, c, manifestOf(today, "first"))
	applied, err := c.Replace(t.Context(), projectID, manifestOf(today, "stale"), 1)
	require.NoError(t, err)
	require.False(t, applied)
	require.Contains(t, read(t, c).Manifests[today].Absorbed, "first")
}

func TestAManifestWrittenAgainAfterItsRemovalIsNotServedFromTheCache(t *testing.T) {
	c := catalog.New(memory.New().Table)
	first := manifestOf(today, "first")
	publish(t, c, first)
	read(t, c)
	publish(t, c, &catalog.Manifest{Day: today, Version: first.Version})
	publish(t, c, manifestOf(today, "second"))
	require.Contains(t, read(t, c).Manifests[today].Absorbed, "second")
}

func TestAReadingFromATimeLeavesOutOnlyEarlierDays(t *testing.T) {
	c := catalog.New(memory.New().Table)
	for _, day := range []segment.Day{-3, today - 1, today, today + 1} {
		publish(t, c, manifestOf(day))
	}
	snapshot, err := c.Read(t.Context(), projectID, int64(today)*int64(24*time.Hour)+1)
	require.NoError(t, err)
	require.Equal(t, []segment.Day{today, today + 1}, snapshot.Days())
	require.Len(t, read(t, c).Days(), 4)
}

func TestADamagedEntryIsAnErrorAndCanStillBeRemoved(t *testing.T) {
	table := memory.New().Table
	c := catalog.New(table)
	publish(t, c, manifestOf(today))
	_, manifests, err := c.Keys(t.Context(), projectID)
	require.NoError(t, err)
	_, err = store.WriteOne(t.Context(), table, store.Write{Item: store.Item{Key: manifests[0], Version: 2, Body: []byte("noise")}, IfVersion: store.Always})
	require.NoError(t, err)

	_, err = c.ReadAll(t.Context(), projectID)
	var damage *store.DamagedError
	require.ErrorAs(t, err, &damage)
	require.True(t, damage.Derived)
	_, again, err := c.Keys(t.Context(), projectID)
	require.NoError(t, err)
	require.Equal(t, manifests, again)
}

func TestAnIntentStandsUntilItIsRetired(t *testing.T) {
	c := catalog.New(memory.New().Table)
	intent := catalog.Intent{Batch: "a", Project: projectID, At: 7, Refs: []span.Ref{span.RefOf("trace", "span")}}
	require.NoError(t, c.Announce(t.Context(), intent))
	intents, err := c.Intents(t.Context())
	require.NoError(t, err)
	require.Equal(t, []catalog.Intent{intent}, intents)
	unfinished, err := c.Unfinished(t.Context(), []string{"a", "b"})
	require.NoError(t, err)
	require.Equal(t, map[string]bool{"a": true, "b": false}, unfinished)

	require.NoError(t, c.Retire(t.Context(), "a"))
	intents, err = c.Intents(t.Context())
	require.NoError(t, err)
	require.Empty(t, intents)
}

func TestGarbageOfAnySizeIsFiledWhole(t *testing.T) {
	c := catalog.New(memory.New().Table)
	var names []string
	for n := range 50_000 {
		names = append(names, fmt.Sprint("segments/", segment.NewID(), n))
	}
	require.NoError(t, c.Discard(t.Context(), catalog.Garbage{Project: projectID, At: 7, Names: names}))
	filed, err := c.Garbage(t.Context())
	require.NoError(t, err)
	missing := map[string]bool{}
	for _, name := range names {
		missing[name] = true
	}
	for _, garbage := range filed {
		for _, name := range garbage.Names {
			delete(missing, name)
		}
	}
	require.Empty(t, missing)

	require.NoError(t, c.Forget(t.Context(), filed))
	filed, err = c.Garbage(t.Context())
	require.NoError(t, err)
	require.Empty(t, filed)
}
