package query_test

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/enginetest"
)

// tearing makes one reading of a catalog miss a write, and yet see a later one, as a paged query can.
type tearing struct {
	store.Table
	missed, seen func()
}

func (t *tearing) Query(ctx context.Context, r store.Range) ([]store.Item, error) {
	if t.missed == nil || !catalog.IsPartition(r.Partition) {
		return t.Table.Query(ctx, r)
	}
	var readings [3][]store.Item
	steps := []func(){func() { t.missed = nil }, t.missed, t.seen}
	for i, step := range steps {
		step()
		var err error
		if readings[i], err = t.Table.Query(ctx, r); err != nil {
			return nil, err
		}
	}
	in := func(items []store.Item, it store.Item) bool {
		return slices.ContainsFunc(items, func(other store.Item) bool { return other.Key == it.Key })
	}
	return slices.DeleteFunc(readings[2], func(it store.Item) bool { return in(readings[1], it) && !in(readings[0], it) }), nil
}

func TestAMoveThatAReadingMissesIsNotCountedTwice(t *testing.T) {
	for name, laterDays := range map[string]int{"moved again": 2, "rewritten in place": 1} {
		st := memory.New()
		table := &tearing{Table: st.Table}
		st.Table = table
		r := enginetest.New(t, st)
		put := func(name string, days int) func() {
			s := enginetest.Span(1, 1, 0, enginetest.Midnight.AddDate(0, 0, -days))
			s.Name = name
			return func() { r.Put(s) }
		}
		put("first", 0)()
		table.missed, table.seen = put("moved", 1), put("later", laterDays)

		require.EqualValues(t, 1, r.Totals(nil).Count, name)
		require.Nil(t, table.missed, "the reading was torn")
	}
}
