package embedded

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
)

// faultyFS fails as a full disk does, for the files whose path holds some text.
type faultyFS struct {
	vfs.FS
	full      atomic.Pointer[string]
	syncFails atomic.Bool
	nearly    atomic.Bool
}

func (f *faultyFS) GetDiskUsage(string) (vfs.DiskUsage, error) {
	if f.nearly.Load() {
		return vfs.DiskUsage{TotalBytes: 1 << 40, AvailBytes: 1 << 20}, nil
	}
	return vfs.DiskUsage{TotalBytes: 1 << 40, AvailBytes: 1 << 39}, nil
}

func (f *faultyFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := f.FS.Create(name, category)
	return &faultyFile{file, f, name}, err
}

type faultyFile struct {
	vfs.File
	fs   *faultyFS
	name string
}

func (f *faultyFile) Write(data []byte) (int, error) {
	if part := f.fs.full.Load(); part != nil && strings.Contains(f.name, *part) {
		n, _ := f.File.Write(data[:len(data)/2])
		return n, syscall.ENOSPC
	}
	return f.File.Write(data)
}

func (f *faultyFile) SyncData() error {
	if f.fs.syncFails.Load() {
		return syscall.EIO
	}
	return f.File.SyncData()
}

func openFaulty(t *testing.T) (*DB, *faultyFS, string) {
	files, dir := &faultyFS{FS: vfs.Default}, t.TempDir()
	db, err := open(dir, files)
	require.NoError(t, err)
	require.NoError(t, write(t, db, indexed("before", "kept")))
	return db, files, dir
}

func requireFull(t *testing.T, err error) {
	t.Helper()
	require.ErrorIs(t, err, store.ErrUnavailable)
	require.ErrorContains(t, err, "the disk is full")
}

func TestNearlyFullDiskTakesOnlyDeletes(t *testing.T) {
	db, files, _ := openFaulty(t)
	files.nearly.Store(true)
	requireFull(t, write(t, db, indexed("a", "refused")))
	requireFull(t, db.blobs.Put(t.Context(), "a", []byte("refused")))
	requireStored(t, db, indexed("before", "kept"))
	require.NoError(t, store.DeleteKeys(t.Context(), db.table, indexed("before", "").Key))
	require.NoError(t, db.Close())
}

func TestFullDiskPasses(t *testing.T) {
	for _, file := range []string{".log", "MANIFEST", ".sst"} {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			db, files, dir := openFaulty(t)
			files.full.Store(&file)
			if file != ".log" {
				requireFull(t, db.table.Scrub(t.Context()))
			}
			require.Eventually(t, func() bool { return write(t, db, indexed("during", "unknown")) != nil }, time.Minute, time.Millisecond)
			requireFull(t, db.table.disk.lastFailure())
			requireStored(t, db, indexed("before", "kept"))

			files.full.Store(nil)
			require.Eventually(t, func() bool { return write(t, db, indexed("after", "kept")) == nil }, time.Minute, 20*time.Millisecond)
			require.NoError(t, db.Close())
			requireStored(t, mustOpen(t, dir), indexed("before", "kept"), indexed("after", "kept"))
		})
	}
}

func TestFullDiskKeepsTheOldBlob(t *testing.T) {
	db, files, dir := openFaulty(t)
	require.NoError(t, db.blobs.Put(t.Context(), "a", []byte("old")))
	files.full.Store(new(incomingDir))
	requireFull(t, db.blobs.Put(t.Context(), "a", []byte("new content")))
	data, err := db.blobs.Get(t.Context(), "a")
	require.NoError(t, err)
	require.Equal(t, "old", string(data))
	left, err := os.ReadDir(filepath.Join(dir, "blobs", incomingDir))
	require.NoError(t, err)
	require.Empty(t, left)
	require.NoError(t, db.Close())
}

func TestFailedSyncIsNeverAcknowledged(t *testing.T) {
	db, files, dir := openFaulty(t)
	files.syncFails.Store(true)
	for i := range 2 {
		err := write(t, db, indexed(fmt.Sprint(i), "unknown"))
		require.ErrorIs(t, err, store.ErrUnavailable)
		require.ErrorContains(t, err, "restart")
		files.syncFails.Store(false)
	}
	requireStored(t, db, indexed("before", "kept"))

	// The halted table keeps its lock, so a copy stands in for the next start.
	restarted := t.TempDir()
	require.NoError(t, os.CopyFS(restarted, os.DirFS(dir)))
	requireStored(t, mustOpen(t, restarted), indexed("before", "kept"))
}
