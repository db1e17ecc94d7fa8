package maintain_test

import (
	"context"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
	"spanwell/internal/testkit/metered"
)

var noon = enginetest.Midnight.Add(-12 * time.Hour)

func withUsage(s *span.Span, tokens int64) *span.Span {
	s.Usage, s.Cost = &span.Usage{Input: tokens, Total: tokens}, &span.Cost{Total: float64(tokens) / 1000}
	return s
}

func many(first, count int, start time.Time) (spans []*span.Span) {
	for n := first; n < first+count; n++ {
		spans = append(spans, withUsage(enginetest.Span(n, n, 0, start.Add(time.Duration(n)*time.Millisecond)), 10))
	}
	return spans
}

func snapshot(t *testing.T, r *enginetest.Rig) *catalog.Snapshot {
	s, err := catalog.New(r.Store, r.Now).ReadAll(t.Context(), r.Project.ID)
	require.NoError(t, err)
	return s
}

func files(t *testing.T, r *enginetest.Rig) []string {
	names, err := r.Store.Blobs.List(t.Context(), "")
	require.NoError(t, err)
	return names
}

func TestRepeatedUsageIsSettledAcrossDaysInAnyOrder(t *testing.T) {
	spans := []*span.Span{
		withUsage(enginetest.Span(1, 1, 0, enginetest.Midnight.Add(-time.Second)), 300),
		enginetest.Span(1, 2, 1, enginetest.Midnight),
		withUsage(enginetest.Span(1, 3, 2, enginetest.Midnight.Add(time.Second)), 100),
		withUsage(enginetest.Span(1, 4, 2, enginetest.Midnight.Add(72*time.Hour)), 200),
	}
	for _, order := range [][]int{{0, 1, 2, 3}, {3, 2, 1, 0}, {2, 0, 3, 1}} {
		r := enginetest.New(t, memory.New())
		for _, i := range order {
			r.RunJob()
			r.Put(spans[i])
		}
		require.EqualValues(t, 300, r.Totals(filter.Is(filter.TraceID, spans[0].TraceID)).TotalTokens.Int(), "one trace, at once")
		r.RunJob()
		totals := r.Totals(nil)
		require.EqualValues(t, 300, totals.TotalTokens.Int())
		require.Equal(t, 0.3, totals.Cost())

		// With the link between them gone, the parent counts again.
		_, err := r.Writer.Remove(t.Context(), r.Project.ID, []span.Ref{spans[1].Ref()}, func(*item.Record) bool { return true })
		require.NoError(t, err)
		r.RunJob()
		require.EqualValues(t, 600, r.Totals(nil).TotalTokens.Int())
		r.RequireSound(3)
	}
}

func TestARewriteCorrectsTheRollupWithoutRewritingTheSegment(t *testing.T) {
	r := enginetest.New(t, memory.New())
	spans := many(1, 2000, noon)
	r.Put(spans...)
	r.RunJob()
	before := snapshot(t, r).Manifests[segment.DayOf(noon.UnixNano())].Segments[0]

	r.Put(withUsage(spans[7], 1010))
	require.EqualValues(t, 21_000, r.Totals(nil).TotalTokens.Int())
	r.RunJob()
	after := snapshot(t, r).Manifests[before.Day].Segments[0]
	require.Equal(t, before.ID, after.ID)
	require.Equal(t, 1999, after.Live)
	totals := r.Totals(nil)
	require.EqualValues(t, 2000, totals.Count)
	require.EqualValues(t, 21_000, totals.TotalTokens.Int())
	r.RequireSound(2000)
}

func TestRewritingIsBounded(t *testing.T) {
	const runs, spansARun = 32, 400
	meter := metered.New(memory.New())
	r := enginetest.New(t, meter.Store)
	day, seen, rowsWritten := segment.DayOf(noon.UnixNano()), map[string]bool{}, 0
	for run := range runs {
		r.Put(many(1+run*spansARun, spansARun, noon)...)
		r.RunJob()
		merged := snapshot(t, r).Manifests[day].Segments
		require.LessOrEqual(t, len(merged), 5)
		for _, s := range merged {
			if !seen[s.ID] {
				seen[s.ID], rowsWritten = true, rowsWritten+s.Rows
			}
		}
	}
	require.Less(t, rowsWritten, 5*runs*spansARun, "merging everything each time would write each row 16 times")
	require.Zero(t, meter.Take().Scans)

	r.Advance(2 * time.Hour)
	r.RunJob()
	require.Len(t, snapshot(t, r).Manifests[day].Segments, 1, "a quiet day's segments are joined")
}

func TestReplacedFilesOutlastTheGracePeriodOnly(t *testing.T) {
	r := enginetest.New(t, memory.New())
	r.Put(many(1, 2000, noon)...)
	r.Put(many(2001, 2000, noon)...)
	require.Equal(t, maintain.Report{Done: true, MergedSegments: 2, WrittenSegments: 1}, r.RunJob())
	require.Len(t, files(t, r), 4)
	r.Advance(maintain.DefaultGrace - time.Second)
	require.Zero(t, r.RunJob().RemovedFiles)
	r.Advance(time.Second)
	require.Equal(t, 2, r.RunJob().RemovedFiles)
	require.Len(t, files(t, r), 2)
	r.RequireSound(4000)
}

// hookedBlobs calls a hook at each Put.
type hookedBlobs struct {
	store.Blobs
	during func()
}

func (b *hookedBlobs) Put(ctx context.Context, name string, data []byte) error {
	b.during()
	return b.Blobs.Put(ctx, name, data)
}

// nearingDeadline is a context whose deadline the test moves.
type nearingDeadline struct {
	context.Context
	near chan struct{}
}

func (c nearingDeadline) Deadline() (time.Time, bool) {
	select {
	case <-c.near:
		return time.Now().Add(500 * time.Millisecond), true
	default:
		return time.Now().Add(time.Hour), true
	}
}

func TestARunStopsBeforeItsDeadlineAndTheNextGoesOn(t *testing.T) {
	st := memory.New()
	blobs := &hookedBlobs{st.Blobs, func() {}}
	r := enginetest.New(t, store.Store{Table: st.Table, Blobs: blobs})
	for day := range 3 {
		r.Put(many(1+10*day, 10, noon.AddDate(0, 0, -day))...)
	}
	ctx := nearingDeadline{t.Context(), make(chan struct{})}
	second := make(chan error, 1)
	blobs.during = sync.OnceFunc(func() {
		_, err := r.Run(t.Context())
		second <- err
		close(ctx.near)
	})
	report, err := r.Run(ctx)
	require.NoError(t, err)
	require.ErrorIs(t, <-second, maintain.ErrBusy)
	require.False(t, report.Done)
	require.Equal(t, 1, report.WrittenSegments)
	require.Positive(t, report.Lag)
	r.RequireSound(30)

	require.Equal(t, maintain.Report{Done: true, MergedSegments: 2, WrittenSegments: 2}, r.RunJob())
	r.RequireSound(30)
}

func TestRetentionHidesAtOnceAndLeavesNothing(t *testing.T) {
	r := enginetest.New(t, memory.New())
	r.Put(many(1, 10, noon.AddDate(0, 0, -9))...)
	r.Put(many(11, 5, noon)...)
	r.RunJob()
	_, err := r.Projects.Update(t.Context(), "test", func(p *project.Project) { p.RetentionDays = 7 })
	require.NoError(t, err)
	r.Reload()
	require.EqualValues(t, 5, r.List(filter.Query{}).Total)

	require.Equal(t, 10, r.RunJob().DeletedSpans)
	for range 3 {
		r.Advance(maintain.DefaultGrace)
		r.RunJob()
	}
	require.Len(t, snapshot(t, r).Manifests, 1)
	require.Len(t, files(t, r), 2)
	spanItems := 0
	require.NoError(t, r.Store.Table.Scan(t.Context(), func(it store.Item) error {
		if it.Partition[:2] == "s#" {
			spanItems++
		}
		return nil
	}))
	require.Equal(t, 5, spanItems)
	r.RequireSound(5)
}

func TestADeletionHidesWholeTracesBeforeItIsCarriedOut(t *testing.T) {
	r := enginetest.New(t, memory.New())
	root, child, other := enginetest.Span(1, 1, 0, noon), enginetest.Span(1, 2, 1, noon), enginetest.Span(2, 3, 0, noon)
	root.User, other.User = "ann", "bob"
	r.Put(root, child, other)
	ctx := nearingDeadline{t.Context(), make(chan struct{})}
	close(ctx.near)
	deleted, done, err := r.Delete(ctx, r.Project, "user", "ann")
	require.NoError(t, err)
	require.False(t, done)
	require.Zero(t, deleted)

	r.Reload()
	require.EqualValues(t, 1, r.List(filter.Query{}).Total)
	_, err = r.Engine.Get(t.Context(), r.Project, child.TraceID, child.SpanID)
	require.ErrorContains(t, err, "not found")

	later := enginetest.Span(3, 4, 0, noon)
	later.User = "ann"
	r.Put(later)
	r.Advance(maintain.DefaultGrace)
	require.Equal(t, 2, r.RunJob().DeletedSpans)
	require.Empty(t, r.Project.Deletions)
	r.RequireSound(2)
}

func TestVerifyNamesASpanThatTheIndexLacks(t *testing.T) {
	r := enginetest.New(t, memory.New())
	r.Put(many(1, 3, noon)...)
	lost := snapshot(t, r).Batches[0].ID
	r.Put(many(4, 3, noon)...)
	require.NoError(t, catalog.New(r.Store, r.Now).RemoveBatches(t.Context(), r.Project.ID, []string{lost}))
	result, err := r.Verify(t.Context())
	require.NoError(t, err)
	require.Equal(t, 3, result.Problems)
	require.Contains(t, result.Examples[0], "0000000000000001 in project "+r.Project.ID+" is in the table but not in the index")

	count, err := r.Reindex(t.Context())
	require.NoError(t, err)
	require.Equal(t, 6, count)
	r.RequireSound(6)
}
