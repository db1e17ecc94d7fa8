package app_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine"
	"spanwell/internal/store"
	"spanwell/internal/testkit/leaktest"
	"spanwell/internal/testkit/spantest"
)

func storedItems(t *testing.T, st store.Store) map[store.Key]store.Item {
	t.Helper()
	items := map[store.Key]store.Item{}
	require.NoError(t, st.Table.Scan(t.Context(), func(it store.Item) error {
		items[it.Key] = it
		return nil
	}))
	return items
}

// placesHolding decodes every item and blob, and names those that hold a text in any case.
func placesHolding(t *testing.T, st store.Store, text string) (places []string) {
	t.Helper()
	for key, it := range storedItems(t, st) {
		if leaktest.Holds(t, fmt.Append(it.Head, key, it.IndexKeys), text) || leaktest.Holds(t, it.Body, text) || leaktest.Holds(t, wholeSpan(t, st, it), text) {
			places = append(places, fmt.Sprint("item ", key))
		}
	}
	names, err := st.Blobs.List(t.Context(), "")
	require.NoError(t, err)
	for _, name := range names {
		data, err := st.Blobs.Get(t.Context(), name)
		require.NoError(t, err)
		if leaktest.Holds(t, data, text) || leaktest.Holds(t, []byte(name), text) {
			places = append(places, "blob "+name)
		}
	}
	slices.Sort(places)
	return places
}

// wholeSpan gives the span of an item uncompressed, since a Snappy payload has no mark to be found by.
func wholeSpan(t *testing.T, st store.Store, it store.Item) []byte {
	s, err := engine.SpanIn(t.Context(), st, it)
	require.NoError(t, err)
	return []byte(spantest.Text(s))
}
