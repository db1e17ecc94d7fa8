// Package storetest holds the suite that every store passes, and opens each back end for other tests.
package storetest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
	"spanwell/internal/store/embedded"
	"spanwell/internal/store/memory"
)

// EachBackend runs a subtest on an empty store of each back end.
func EachBackend(t *testing.T, test func(*testing.T, store.Store)) {
	t.Run("memory", func(t *testing.T) { test(t, memory.New()) })
	t.Run("embedded", func(t *testing.T) { test(t, Embedded(t)) })
	t.Run("aws", func(t *testing.T) { test(t, NewCloud(t).Store(t)) })
}

// Embedded returns an empty store in a temporary folder.
func Embedded(t testing.TB) store.Store {
	db, err := embedded.Open(t.TempDir())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db.Store()
}
