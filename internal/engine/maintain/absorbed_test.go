package maintain_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/store"
	"spanwell/internal/testkit/enginetest"
	"spanwell/internal/testkit/storetest"
)

// fillManifest adds the ids of merged and removed batches to a day's manifest, as many as its item holds.
func fillManifest(t *testing.T, r *enginetest.Rig, day segment.Day) {
	m := snapshot(t, r).Manifests[day]
	for step := 8000; step >= 10; {
		next := &catalog.Manifest{Day: day, Version: m.Version, Segments: m.Segments, Absorbed: map[string]int64{}}
		for id := range m.Absorbed {
			next.Absorbed[id] = 0
		}
		for range step {
			next.Absorbed[segment.NewID()] = 0
		}
		if _, err := catalog.New(r.Store.Table).Replace(t.Context(), r.Project.ID, next, 0); err != nil {
			require.ErrorContains(t, err, "the limit is")
			step /= 3
			continue
		}
		m = next
	}
}

func TestADayWhoseManifestIsFullOfBatchIDsMergesAgain(t *testing.T) {
	storetest.EachBackend(t, func(t *testing.T, st store.Store) {
		r := enginetest.New(t, st)
		day := segment.DayOf(noon.UnixNano())
		r.Put(many(1, 3, noon)...)
		r.RunJob()
		fillManifest(t, r, day)
		for n := 4; n <= 43; n++ {
			r.Put(many(n, 1, noon)...)
		}
		require.True(t, r.RunJob().Done)
		require.Empty(t, snapshot(t, r).Batches)
		require.EqualValues(t, 43, r.Totals(nil).Count)

		fillManifest(t, r, day)
		count, err := r.Reindex(t.Context())
		require.NoError(t, err)
		require.Equal(t, 43, count)
		r.RequireSound(43)
	})
}

func TestBatchesThatSpanTwoDaysDoNotKeepAManifestFull(t *testing.T) {
	storetest.EachBackend(t, func(t *testing.T, st store.Store) {
		r := enginetest.New(t, st)
		yesterday := noon.Add(-24 * time.Hour)
		r.Put(many(1, 1, yesterday)...)
		r.RunJob()
		r.Put(append(many(2, 1, yesterday), many(3, 1, noon)...)...)
		m := snapshot(t, r).Manifests[segment.DayOf(yesterday.UnixNano())]
		// One id short of the number at which the job makes room, so that it does between the two days.
		for len(m.Absorbed) < 7000 {
			m.Absorbed[segment.NewID()] = r.Now().UnixNano()
		}
		_, err := catalog.New(st.Table).Replace(t.Context(), r.Project.ID, m, 0)
		require.NoError(t, err)

		r.RunJob()
		require.LessOrEqual(t, len(snapshot(t, r).Manifests[m.Day].Absorbed), 4000)
		r.RequireSound(3)
		for range 2 {
			r.Advance(maintain.DefaultGrace)
			r.RunJob()
		}
		require.Empty(t, snapshot(t, r).Manifests[m.Day].Absorbed)
		r.RequireSound(3)
	})
}
