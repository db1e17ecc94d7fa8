package embedded

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"spanwell/internal/store"
	"spanwell/internal/testkit/leaktest"
)

func mustOpen(t testing.TB, dir string) *DB {
	db, err := Open(dir)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func indexed(name, body string) store.Item {
	return store.Item{
		Key: store.Key{Partition: name, Sort: "s"}, Version: 1, Body: []byte(body), IndexKeys: [store.IndexCount]string{"trace"},
	}
}

func write(t testing.TB, db *DB, item store.Item) error {
	_, err := store.WriteOne(t.Context(), db.table, store.Write{Item: item, IfVersion: store.Always})
	return err
}

func requireStored(t *testing.T, db *DB, items ...store.Item) {
	t.Helper()
	for _, item := range items {
		stored, err := store.GetOne(t.Context(), db.table, item.Key)
		require.NoError(t, err)
		require.Equal(t, &item, stored)
	}
}

func TestReopenKeepsDataAndDropsUnfinishedFiles(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	db := mustOpen(t, dir)
	require.NoError(t, write(t, db, indexed("a", "first")))
	require.NoError(t, db.blobs.Put(t.Context(), "segments/a", []byte("blob")))
	require.NoError(t, db.Close())
	require.ErrorIs(t, write(t, db, indexed("a", "late")), errClosed)
	unfinished := filepath.Join(dir, "blobs", incomingDir, "half")
	require.NoError(t, os.WriteFile(unfinished, nil, 0o600))

	db = mustOpen(t, dir)
	require.NoError(t, write(t, db, indexed("b", "second")))
	requireStored(t, db, indexed("a", "first"), indexed("b", "second"))
	require.Equal(t, []string{filepath.Join(dir, "blobs", "segments", "a")}, leaktest.FilesHolding(t, filepath.Join(dir, "blobs"), "blob"))
	require.NoFileExists(t, unfinished)
}

func TestSecondProcessIsRefused(t *testing.T) {
	const variable = "SPANWELL_TEST_HELD_FOLDER"
	if dir := os.Getenv(variable); dir != "" {
		_, err := Open(dir)
		fmt.Println(err)
		return
	}
	dir := t.TempDir()
	db := mustOpen(t, dir)
	_, err := Open(dir)
	require.ErrorIs(t, err, ErrInUse)

	second := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	second.Env = append(os.Environ(), variable+"="+dir)
	output, err := second.Output()
	require.NoError(t, err)
	require.Contains(t, string(output), dir+" is in use by another process")
	require.NoError(t, db.blobs.Put(t.Context(), "a", nil))
}

func TestUnusableFolders(t *testing.T) {
	for content, want := range map[string]string{formatPrefix + "2\r\n": "format version 2", "notes": "not Spanwell's"} {
		dir := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(dir, formatFile), []byte(content), 0o600))
		_, err := Open(dir)
		require.ErrorContains(t, err, want)
		require.NoDirExists(t, filepath.Join(dir, "table"))

		_, err = Open(filepath.Join(dir, formatFile))
		require.ErrorContains(t, err, "not a directory")
	}
}

func TestDamageIsAnError(t *testing.T) {
	dir, body := t.TempDir(), rand.Text()
	db := mustOpen(t, dir)
	require.NoError(t, write(t, db, indexed("a", body)))
	require.NoError(t, db.table.Scrub(t.Context()))
	require.NoError(t, db.Close())
	file := leaktest.FilesHolding(t, dir, body)[0]
	data, err := os.ReadFile(file)
	require.NoError(t, err)
	data[20] ^= 1 // in the first block, which has the record
	require.NoError(t, os.WriteFile(file, data, 0o600))

	db = mustOpen(t, dir)
	_, err = store.GetOne(t.Context(), db.table, indexed("a", "").Key)
	require.ErrorAs(t, err, new(*store.DamagedError))
	require.ErrorContains(t, err, filepath.Base(file))
	require.NoError(t, db.Close())

	markers, err := filepath.Glob(filepath.Join(dir, "table", "marker.manifest.*"))
	require.NoError(t, err)
	require.NoError(t, os.Remove(markers[0]))
	_, err = Open(dir)
	require.ErrorContains(t, err, "manifest is missing")
	require.FileExists(t, file)
}

func TestScrubLeavesNoTrace(t *testing.T) {
	for name, between := range map[string]func(*table) error{
		"in the log":          func(*table) error { return nil },
		"flushed":             func(table *table) error { return table.db.Flush() },
		"in the lowest level": func(table *table) error { return table.Scrub(t.Context()) },
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			db := mustOpen(t, dir)
			// The keys are the first and the last, which manifests hold.
			secrets := []string{"!" + rand.Text(), "~" + rand.Text(), rand.Text(), rand.Text(), rand.Text()}
			deleted, inline, kept := indexed(secrets[0], secrets[2]), indexed(secrets[1], secrets[3]), indexed("kept", rand.Text())
			inline.IndexKeys = [store.IndexCount]string{}
			for _, item := range []store.Item{deleted, inline, indexed("kept", secrets[4])} {
				require.NoError(t, write(t, db, item))
			}
			require.NoError(t, between(db.table))
			require.NoError(t, write(t, db, kept))
			require.NoError(t, store.DeleteKeys(t.Context(), db.table, deleted.Key, inline.Key))
			for _, secret := range secrets {
				require.NotEmpty(t, leaktest.FilesHolding(t, dir, secret))
			}

			require.NoError(t, db.table.Scrub(t.Context()))
			for _, secret := range secrets {
				require.Empty(t, leaktest.FilesHolding(t, dir, secret), secret)
			}
			require.NoError(t, db.Close())
			requireStored(t, mustOpen(t, dir), kept)
		})
	}
}

func TestScrubAmongWritersAndScans(t *testing.T) {
	db := mustOpen(t, t.TempDir())
	var items []store.Item
	var group errgroup.Group
	for i := range 100 {
		item := indexed(fmt.Sprint(i), strings.Repeat("x", i+1))
		items = append(items, item)
		group.Go(func() error {
			if err := write(t, db, item); err != nil || i%20 != 0 {
				return err
			}
			if err := db.table.Scrub(t.Context()); err != nil {
				return err
			}
			return db.table.Scan(t.Context(), func(seen store.Item) error {
				_, err := store.GetOne(t.Context(), db.table, seen.Key)
				return err
			})
		})
	}
	require.NoError(t, group.Wait())
	requireStored(t, db, items...)
}

func TestKeyFilterHidesNoKey(t *testing.T) {
	db := mustOpen(t, t.TempDir())
	items := []store.Item{indexed("before", "the filter")}
	require.NoError(t, write(t, db, items[0]))
	var writes []store.Write
	for i := range bulkWrites {
		items = append(items, indexed(fmt.Sprint(i), "with the filter"))
		writes = append(writes, store.Write{Item: items[i+1]})
	}
	_, err := db.table.Write(t.Context(), writes)
	require.NoError(t, err)
	require.Eventually(t, db.table.filter.Load().complete.Load, time.Minute, time.Millisecond)
	items = append(items, indexed("after", "the filter"))
	require.True(t, db.table.filter.Load().lacks(appendPrimaryKey(nil, indexed("after", "").Key)))
	require.NoError(t, write(t, db, indexed("after", "the filter")))

	requireStored(t, db, items...)
	applied, err := db.table.Write(t.Context(), writes)
	require.NoError(t, err)
	require.NotContains(t, applied, true)
}
