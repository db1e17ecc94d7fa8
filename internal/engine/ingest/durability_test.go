package ingest_test

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
)

// volatile notes the lazy puts that a power failure would lose.
type volatile struct {
	store.Table
	lazy, atRisk int
}

func (v *volatile) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if slices.ContainsFunc(writes, func(w store.Write) bool { return !w.Lazy }) {
		v.atRisk = 0
		return v.Table.Write(ctx, writes)
	}
	for _, w := range writes {
		if !w.Delete {
			v.lazy, v.atRisk = v.lazy+1, v.atRisk+1
		}
	}
	return v.Table.Write(ctx, writes)
}

func TestAnAcknowledgedWriteLeavesNoItemLazy(t *testing.T) {
	st := memory.New()
	table := &volatile{Table: st.Table}
	st.Table = table
	r := enginetest.New(t, st)

	r.Put(enginetest.Span(1, 1, 0, midnight), enginetest.Span(1, 2, 1, midnight))
	require.Equal(t, [2]int{2, 0}, [2]int{table.lazy, table.atRisk})
	r.Put(enginetest.Span(1, 1, 0, midnight.AddDate(0, 0, 1)))
	require.Equal(t, [2]int{3, 0}, [2]int{table.lazy, table.atRisk})
}
