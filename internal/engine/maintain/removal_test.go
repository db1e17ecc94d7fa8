package maintain_test

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
	"spanwell/internal/testkit/metered"
)

// hookedTable asks a hook before each write of span items.
type hookedTable struct {
	store.Table
	before func(store.Write) error
}

func (h *hookedTable) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if len(writes) > 0 && h.before != nil {
		if err := h.before(writes[0]); err != nil {
			return nil, err
		}
	}
	return h.Table.Write(ctx, writes)
}

func removesSpan(write store.Write) bool {
	_, _, isSpan := item.ParseKey(write.Key)
	return isSpan && write.Delete
}

func setRetention(t *testing.T, r *enginetest.Rig, days int) {
	_, err := r.Projects.Update(t.Context(), "test", func(p *project.Project) { p.RetentionDays = days })
	require.NoError(t, err)
	r.Reload()
}

// withExpiredSpans gives a rig whose ten merged spans are past retention.
func withExpiredSpans(t *testing.T) (*enginetest.Rig, *hookedTable) {
	st := memory.New()
	table := &hookedTable{Table: st.Table}
	r := enginetest.New(t, store.Store{Table: table, Blobs: st.Blobs})
	r.Put(many(1, 10, noon.AddDate(0, 0, -9))...)
	r.RunJob()
	r.Advance(time.Hour)
	setRetention(t, r, 7)
	return r, table
}

func TestEveryProjectIsMergedBeforeAnyIsExpired(t *testing.T) {
	r, table := withExpiredSpans(t)
	r.Put(many(11, 5, noon)...)
	other, err := r.Projects.Ensure(t.Context(), "other")
	require.NoError(t, err)
	_, err = r.Writer.Put(t.Context(), other, many(1, 5, noon))
	require.NoError(t, err)

	errStuck := errors.New("retention is stuck")
	table.before = func(write store.Write) error {
		if !removesSpan(write) {
			return nil
		}
		return fmt.Errorf("%w, with %d files", errStuck, len(files(t, r)))
	}
	_, err = r.Run(t.Context())
	require.ErrorContains(t, err, "retention is stuck, with 6 files", "a segment and a rollup for each of three days")
}

func TestAnInterruptedExpiryLeavesNoItemWithoutARow(t *testing.T) {
	r, table := withExpiredSpans(t)
	table.before = func(write store.Write) error {
		if removesSpan(write) {
			return store.ErrUnavailable
		}
		return nil
	}
	_, err := r.Run(t.Context())
	require.ErrorIs(t, err, store.ErrUnavailable)
	table.before = nil

	setRetention(t, r, 0)
	r.Put(withUsage(many(1, 1, noon.AddDate(0, 0, -9))[0], 77))
	r.Advance(maintain.DefaultGrace)
	r.RunJob()
	require.EqualValues(t, 77, r.Totals(nil).TotalTokens.Int(), "the span that was written since is spared")
	r.RequireSound(1)
}

func TestASpanSentAgainAfterItsExpiryIsListed(t *testing.T) {
	r, _ := withExpiredSpans(t)
	require.Equal(t, 10, r.RunJob().DeletedSpans)
	setRetention(t, r, 0)
	r.Put(many(1, 4, noon.AddDate(0, 0, -9))...)
	require.EqualValues(t, 4, r.List(filter.Query{}).Total)
	r.RunJob()
	r.RequireSound(4)
}

func TestInterruptedWritesAreRecoveredSideBySideWithoutListingFiles(t *testing.T) {
	const writes = 64
	st := memory.New()
	table := &hookedTable{Table: st.Table}
	meter := metered.New(store.Store{Table: table, Blobs: st.Blobs})
	r := enginetest.New(t, meter.Store)
	r.Put(many(1, 1, noon)...)
	var itemWritten atomic.Bool
	table.before = func(write store.Write) error {
		_, _, isSpan := item.ParseKey(write.Key)
		if itemWritten.Swap(isSpan) {
			return store.ErrUnavailable
		}
		return nil
	}
	for n := range writes {
		_, err := r.Writer.Put(t.Context(), r.Project, []*span.Span{many(2+n, 1, noon)[0]})
		require.ErrorIs(t, err, store.ErrUnavailable)
	}
	table.before = nil

	r.Advance(maintain.DefaultGrace)
	meter.SetLatency(metered.Latency{Table: 5 * time.Millisecond})
	meter.Take()
	require.Equal(t, writes, r.RunJob().RecoveredWrites)
	counts := meter.Take()
	require.Zero(t, counts.BlobLists)
	require.Less(t, counts.RoundTrips, 2*writes, "one after the other, each takes six")
	meter.SetLatency(metered.Latency{})
	r.RequireSound(1 + writes)
}
