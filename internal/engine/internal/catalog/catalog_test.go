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
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/metered"
)

const (
	projectID = "project"
	today     = segment.Day(20_500)
)

// rig is a catalog on a store, with a clock that moves a millisecond at each reading.
type rig struct {
	*catalog.Catalog
	t     *testing.T
	store store.Store
	clock *time.Time
}

func newRig(t *testing.T) rig {
	return rig{t: t, clock: new(time.Unix(int64(today)*86400, 0))}.on(memory.New())
}

// on gives another process, with the same clock.
func (r rig) on(st store.Store) rig {
	r.store, r.Catalog = st, catalog.New(st, func() time.Time {
		*r.clock = r.clock.Add(time.Millisecond)
		return *r.clock
	})
	return r
}

func (r rig) advance(by time.Duration) { *r.clock = r.clock.Add(by) }

func (r rig) announce() string {
	id, err := r.Announce(r.t.Context(), catalog.Intent{Project: projectID})
	require.NoError(r.t, err)
	return id
}

func (r rig) commit(id string, days ...segment.Day) *catalog.Batch {
	batch := &catalog.Batch{ID: id}
	for _, day := range days {
		batch.Segments = append(batch.Segments, segment.Info{ID: id, Day: day, Rows: 1, Bytes: 1})
	}
	listed, err := r.Commit(r.t.Context(), projectID, batch)
	require.NoError(r.t, err)
	require.True(r.t, listed)
	return batch
}

func (r rig) add(days ...segment.Day) *catalog.Batch { return r.commit(r.announce(), days...) }

func manifestOf(day segment.Day, absorbed ...string) *catalog.Manifest {
	m := &catalog.Manifest{Day: day, Absorbed: catalog.IDs{}}
	m.Segments = []catalog.Merged{{Info: segment.Info{ID: "merged", Day: day, Rows: 1}, Rollup: "totals", Live: 1}}
	for _, id := range absorbed {
		m.Absorb(id)
	}
	return m
}

func (r rig) publish(m *catalog.Manifest) *catalog.Manifest {
	applied, err := r.Replace(r.t.Context(), projectID, m)
	require.NoError(r.t, err)
	require.True(r.t, applied)
	return m
}

// mergeAndForget does to a batch what the job does.
func (r rig) mergeAndForget(m *catalog.Manifest, id string) {
	m.Absorb(id)
	r.publish(m)
	require.NoError(r.t, r.RemoveBatches(r.t.Context(), projectID, []string{id}))
	m.Forget(id)
	r.publish(m)
}

func (r rig) read() *catalog.Snapshot {
	snapshot, err := r.ReadAll(r.t.Context(), projectID)
	require.NoError(r.t, err)
	return snapshot
}

func (r rig) files() map[string]bool {
	files, err := r.Files(r.t.Context(), projectID)
	require.NoError(r.t, err)
	return files
}

func TestAnAbsorbedSegmentIsNotListedTwice(t *testing.T) {
	r := newRig(t)
	batch := r.add(today-1, today)
	r.publish(manifestOf(today-1, batch.ID))

	snapshot := r.read()
	require.Equal(t, map[segment.Day][]segment.Info{today: batch.Segments[1:]}, snapshot.Fresh())
	require.Equal(t, []segment.Day{today - 1, today}, snapshot.Days())
	require.Len(t, r.files(), 3)
	require.False(t, r.files()[batch.Segments[0].Name(projectID)])

	require.NoError(t, r.TrimBatches(t.Context(), snapshot))
	require.Equal(t, batch.Segments[1:], r.read().Batches[0].Segments)
}

func TestARemovedBatchIsNotBroughtBack(t *testing.T) {
	r := newRig(t)
	batch := r.add(today-1, today)
	r.publish(manifestOf(today-1, batch.ID))
	stale := r.read()
	require.NoError(t, r.RemoveBatches(t.Context(), projectID, []string{batch.ID}))

	require.NoError(t, r.TrimBatches(t.Context(), stale))
	listed, err := r.Commit(t.Context(), projectID, batch)
	require.NoError(t, err)
	require.False(t, listed)
	require.Empty(t, r.read().Batches)
}

// slowTable runs a hook once: in a query, after it has read the batches and before it reads the manifests,
// or else before a write.
type slowTable struct {
	store.Table
	inQuery, inWrite func()
}

func (s *slowTable) Query(ctx context.Context, r store.Range) ([]store.Item, error) {
	between := s.inQuery
	if between == nil {
		return s.Table.Query(ctx, r)
	}
	s.inQuery = nil
	batches, err := s.Table.Query(ctx, store.Range{Partition: r.Partition, From: r.From, To: "c"})
	if err != nil {
		return nil, err
	}
	between()
	manifests, err := s.Table.Query(ctx, store.Range{Partition: r.Partition, From: "c", To: r.To})
	return append(batches, manifests...), err
}

func (s *slowTable) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if before := s.inWrite; before != nil {
		s.inWrite = nil
		before()
	}
	return s.Table.Write(ctx, writes)
}

func TestABatchThatIsMergedAndForgottenDuringAReadingIsNotListedTwice(t *testing.T) {
	job := newRig(t)
	batch := job.add(today)
	reader := job.on(store.Store{Table: &slowTable{Table: job.store.Table, inQuery: func() { job.mergeAndForget(manifestOf(today), batch.ID) }}})
	snapshot := reader.read()
	require.Len(t, snapshot.Manifests[today].Segments, 1)
	require.Empty(t, snapshot.Fresh())
}

func TestABatchThatIsListedBelowTheWatermarkIsNotLost(t *testing.T) {
	r := newRig(t)
	slow := r.announce()
	r.mergeAndForget(manifestOf(today), r.add(today).ID)
	r.commit(slow, today)
	require.Len(t, r.read().Fresh()[today], 1)
}

func TestAWarmReaderFetchesOnlyNewerEntriesAndMissesNone(t *testing.T) {
	writer := newRig(t)
	m := writer.publish(manifestOf(today))
	slow, first := writer.announce(), writer.add(today)
	for range 2 * catalog.MinWarmBatches {
		writer.add(today)
	}
	meter := metered.New(writer.store)
	reader := writer.on(meter.Store)
	writer.advance(10 * time.Second)
	count := len(reader.read().Fresh()[today])

	writer.commit(slow, today)
	writer.add(today)
	meter.Take()
	require.Len(t, reader.read().Fresh()[today], count+2)
	require.Equal(t, 3, meter.Take().ItemsRead)

	writer.mergeAndForget(m, first.ID)
	require.Len(t, reader.read().Fresh()[today], count+1)

	// The reader passes the time of this write's first id before the table has taken its intent.
	stalled := writer.on(store.Store{Table: &slowTable{Table: writer.store.Table, inWrite: func() {
		writer.advance(10 * time.Second)
		reader.read()
	}}})
	stalled.add(today)
	snapshot := reader.read()
	require.Len(t, snapshot.Fresh()[today], count+2)
	require.Empty(t, snapshot.Intents)

	old := store.Item{Key: store.Key{Partition: "c#" + projectID, Sort: "b#00000000000000000001"}, Version: 1}
	old.Body = wire.Compress(nil, fmt.Appendf(nil, `{"id":"00000000000000000001","segments":[{"id":"00000000000000000001","day":%d,"bytes":1}]}`, today))
	_, err := store.WriteOne(t.Context(), writer.store.Table, store.Write{Item: old})
	require.NoError(t, err)
	require.Len(t, reader.read().Fresh()[today], count+3, "a writer of format 1")
}

func TestABacklogIsReadInPartsThatLeaveNothingOut(t *testing.T) {
	r := newRig(t)
	r.publish(manifestOf(today))
	for range 1200 {
		r.add(today)
	}
	seen, parts := map[string]bool{}, 0
	for from := ""; parts == 0 || from != ""; parts++ {
		part, next, err := r.ReadPart(t.Context(), projectID, from, 1)
		require.NoError(t, err)
		require.True(t, part.Partial)
		require.Len(t, part.Manifests, 1)
		for _, batch := range part.Batches {
			seen[batch.ID] = true
		}
		from = next
	}
	require.Equal(t, []int{1200, 3}, []int{len(seen), parts})
}

func TestADayHoldsMoreSegmentsThanAnItem(t *testing.T) {
	r := newRig(t)
	m := manifestOf(today)
	for range 20_000 {
		m.Segments = append(m.Segments, catalog.Merged{Info: segment.Info{ID: segment.NewID(), Day: today}, Rollup: segment.NewID()})
	}
	r.publish(r.publish(m))
	require.Equal(t, m.Segments, r.on(r.store).read().Manifests[today].Segments)

	lists, err := r.store.Blobs.List(t.Context(), "")
	require.NoError(t, err)
	require.Len(t, lists, 2)
	require.NotEqual(t, r.files()[lists[0]], r.files()[lists[1]], "the replaced list is unused")
	garbage, err := r.Garbage(t.Context())
	require.NoError(t, err)
	require.Subset(t, append(garbage[0].Names, garbage[1].Names...), lists)
}

func TestAStaleManifestDoesNotReplaceANewerOne(t *testing.T) {
	r := newRig(t)
	r.publish(manifestOf(today, "first"))
	applied, err := r.Replace(t.Context(), projectID, manifestOf(today, "stale"))
	require.NoError(t, err)
	require.False(t, applied)
	require.Contains(t, r.read().Manifests[today].Absorbed, "first")
}

func TestAManifestWrittenAgainAfterItsRemovalIsNotServedFromTheCache(t *testing.T) {
	r := newRig(t)
	then := *r.clock
	first := r.publish(manifestOf(today, "first"))
	r.read()
	r.publish(&catalog.Manifest{Day: today, Version: first.Version})
	*r.clock = then
	require.Equal(t, first.Version, r.publish(manifestOf(today, "second")).Version)
	require.Contains(t, r.read().Manifests[today].Absorbed, "second")
}

func TestAReadingFromATimeLeavesOutOnlyEarlierDays(t *testing.T) {
	r := newRig(t)
	for _, day := range []segment.Day{-3, today - 1, today, today + 1} {
		r.publish(manifestOf(day))
	}
	snapshot, err := r.Read(t.Context(), projectID, int64(today)*int64(24*time.Hour)+1)
	require.NoError(t, err)
	require.Equal(t, []segment.Day{today, today + 1}, snapshot.Days())
	require.Len(t, r.read().Days(), 4)
}

func TestADamagedEntryIsAnErrorAndCanStillBeRemoved(t *testing.T) {
	r := newRig(t)
	r.announce()
	r.add(today)
	r.publish(manifestOf(today))
	batches, manifests, err := r.Keys(t.Context(), projectID)
	require.NoError(t, err)
	require.Len(t, batches, 1, "an intent is not part of the index")
	for _, key := range append(batches, manifests...) {
		_, err = store.WriteOne(t.Context(), r.store.Table, store.Write{Item: store.Item{Key: key, Version: 2, Body: []byte("\x02noise")}, IfVersion: store.Always})
		require.NoError(t, err)
	}

	_, err = r.ReadAll(t.Context(), projectID)
	var damage *store.DamagedError
	require.ErrorAs(t, err, &damage)
	require.True(t, damage.Derived)
	batchesNow, manifestsNow, err := r.Keys(t.Context(), projectID)
	require.NoError(t, err)
	require.Equal(t, append(batches, manifests...), append(batchesNow, manifestsNow...))
}

func TestAnIntentStandsUntilItsBatchIsListedOrItIsRetired(t *testing.T) {
	r := newRig(t)
	intent := catalog.Intent{
		Project: projectID, Refs: []span.Ref{span.RefOf("trace", "span")}, Days: []segment.Day{-1, today},
		Expiry: &catalog.Expiry{Before: 7, Payloads: []string{"payload"}},
	}
	var err error
	intent.Batch, err = r.Announce(t.Context(), intent)
	require.NoError(t, err)
	listed := r.add(today).ID
	intents, err := r.Intents(t.Context(), projectID)
	require.NoError(t, err)
	intent.At = intents[0].At
	require.Equal(t, []catalog.Intent{intent}, intents)
	unfinished, err := r.Unfinished(t.Context(), projectID, []string{intent.Batch, listed, "other"})
	require.NoError(t, err)
	require.Equal(t, map[string]bool{intent.Batch: true, listed: false, "other": false}, unfinished)

	require.NoError(t, r.Retire(t.Context(), projectID, intent.Batch))
	require.NoError(t, r.Retire(t.Context(), projectID, listed))
	require.Empty(t, r.read().Intents)
	require.Len(t, r.read().Batches, 1, "a batch is not retired")
}

func TestGarbageOfAnySizeIsFiledWhole(t *testing.T) {
	r := newRig(t)
	missing := map[string]bool{}
	var names []string
	for n := range 50_000 {
		names = append(names, fmt.Sprint("segments/", segment.NewID(), n))
		missing[names[n]] = true
	}
	require.NoError(t, r.Discard(t.Context(), catalog.Garbage{Project: projectID, At: 7, Names: names}))
	filed, err := r.Garbage(t.Context())
	require.NoError(t, err)
	for _, garbage := range filed {
		for _, name := range garbage.Names {
			delete(missing, name)
		}
	}
	require.Empty(t, missing)

	require.NoError(t, r.Forget(t.Context(), filed))
	filed, err = r.Garbage(t.Context())
	require.NoError(t, err)
	require.Empty(t, filed)
}
