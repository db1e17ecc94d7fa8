package storetest

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
)

func checkBlobs(t *testing.T, blobs store.Blobs) {
	const name = "segments/day=2026-01-02/a_1.parquet"
	ctx := t.Context()
	_, err := blobs.Get(ctx, name)
	require.ErrorIs(t, err, store.ErrNotFound)
	for _, length := range []int64{0, 1} {
		_, err = blobs.GetRange(ctx, name, 0, length)
		require.ErrorIs(t, err, store.ErrNotFound)
	}

	for _, content := range []string{"", "a longer one, to be replaced", "0123456789"} {
		data := []byte(content)
		require.NoError(t, blobs.Put(ctx, name, data))
		clear(data)
		data, err = blobs.Get(ctx, name)
		require.NoError(t, err)
		require.Equal(t, content, string(data))
	}
	for _, c := range []struct {
		offset, length int64
		want           string
	}{{0, 10, "0123456789"}, {2, 3, "234"}, {9, 1, "9"}, {8, 5, "89"}, {7, math.MaxInt64, "789"}, {3, 0, ""}, {10, 1, ""}, {99, 1, ""}} {
		data, err := blobs.GetRange(ctx, name, c.offset, c.length)
		require.NoError(t, err, "%+v", c)
		require.Equal(t, c.want, string(data))
	}
	_, err = blobs.GetRange(ctx, name, -1, 1)
	require.ErrorContains(t, err, "offset -1")

	for _, absent := range []string{"segments/day=2026-01-02", name + "/below"} {
		_, err = blobs.Get(ctx, absent)
		require.ErrorIs(t, err, store.ErrNotFound)
	}
	for _, bad := range []string{"", "/a", "a/", "a//b", "../a", "a/./b", "a b", `a\b`, "é"} {
		require.ErrorContains(t, blobs.Put(ctx, bad, nil), "no valid name")
	}
	require.NoError(t, blobs.Delete(ctx, []string{name}))
}

func checkBlobNames(t *testing.T, blobs store.Blobs) {
	ctx := t.Context()
	list := func(prefix string) []string {
		names, err := blobs.List(ctx, prefix)
		require.NoError(t, err)
		return names
	}
	all := []string{"p/a-1", "p/a.1", "p/a/1", "p/a/b/2", "p/a0", "p/b", "q"}
	for _, name := range all {
		require.NoError(t, blobs.Put(ctx, name, []byte(name)))
	}
	for prefix, want := range map[string][]string{"": all, "p/": all[:6], "p/a": all[:5], "p/a/": all[2:4], "q": all[6:], "q/": nil, "r/s": nil} {
		require.Equal(t, want, list(prefix), "prefix %q", prefix)
	}
	require.NoError(t, blobs.Delete(ctx, nil))
	require.NoError(t, blobs.Delete(ctx, []string{"p/a/b/2", "p/a/1", "p/a/1", "absent/too", "p"}))
	require.Equal(t, []string{"p/a-1", "p/a.1", "p/a0", "p/b", "q"}, list(""))
	require.NoError(t, blobs.Put(ctx, "p/a/1", nil))
	require.Equal(t, []string{"p/a/1"}, list("p/a/"))
}
