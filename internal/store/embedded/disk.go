package embedded

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"spanwell/internal/store"
)

const (
	// maxReserveBytes is the free space that writes leave for flushes, compactions and the next start.
	maxReserveBytes = 128 << 20
	retryInterval   = 200 * time.Millisecond
)

// disk is the file system as Pebble sees it. Pebble ends the process when a write to its log or
// manifest fails, so such a write is held and tried again instead: Pebble sees a slow disk, while
// callers get store.ErrUnavailable.
type disk struct {
	vfs.FS
	dir string

	mu      sync.Mutex
	stalls  int
	cause   error
	stalled chan struct{} // Closed while stalls is above zero.
}

func newDisk(files vfs.FS, dir string) *disk {
	return &disk{FS: files, dir: dir, stalled: make(chan struct{})}
}

func isFull(err error) bool {
	const windowsHandleDiskFull, windowsDiskFull = syscall.Errno(39), syscall.Errno(112)
	if runtime.GOOS == "windows" {
		return errors.Is(err, windowsHandleDiskFull) || errors.Is(err, windowsDiskFull)
	}
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

func markUnavailable(err error) error {
	if isFull(err) && !errors.Is(err, store.ErrUnavailable) {
		return fmt.Errorf("%w: the disk is full: %w", store.ErrUnavailable, err)
	}
	return err
}

// checkFreeSpace refuses to add this many bytes to a disk that is nearly full.
func (d *disk) checkFreeSpace(bytes int) error {
	if usage, err := d.GetDiskUsage(d.dir); err == nil && usage.TotalBytes > 0 {
		if needed := min(maxReserveBytes, usage.TotalBytes/8) + uint64(bytes); usage.AvailBytes < needed {
			return fmt.Errorf("%w: the disk is full: the data folder has %d KiB free, and a write needs %d KiB",
				store.ErrUnavailable, usage.AvailBytes>>10, needed>>10)
		}
	}
	return nil
}

// stall reports a failed write to all that wait for the disk, until resume is called.
func (d *disk) stall(cause error) (resume func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.cause = markUnavailable(cause)
	if !isFull(cause) {
		d.cause = fmt.Errorf("%w: the data folder cannot be written: %w", store.ErrUnavailable, cause)
	}
	d.stalls++
	if d.stalls == 1 {
		close(d.stalled)
	}
	return func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.stalls--
		if d.stalls == 0 {
			d.stalled = make(chan struct{})
		}
	}
}

// halt stops the calling goroutine, and with it all writing, for good. The next start recovers as from a crash.
func (d *disk) halt(cause error) {
	slog.Error("the data folder takes no more writes until a restart", "error", cause)
	d.stall(fmt.Errorf("%w (restart Spanwell once that is mended)", cause))
	select {}
}

func (d *disk) whenStalled() <-chan struct{} {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.stalled
}

func (d *disk) lastFailure() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.cause
}

// await runs work, but returns without its result if the disk stalls or the context ends first.
func (d *disk) await(ctx context.Context, work func() error) error {
	done, stalled := make(chan error, 1), d.whenStalled()
	go func() { done <- work() }()
	select {
	case err := <-done:
		return markUnavailable(err)
	case <-stalled:
		return d.lastFailure()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Pebble copes with a table file that it cannot write: it removes the file and starts over.
func isTableFile(name string) bool { return strings.HasSuffix(name, ".sst") }

// retryWrite repeats a write to the named file until it succeeds.
func (d *disk) retryWrite(name string, write func() error) error {
	err := write()
	if err == nil {
		return nil
	}
	defer d.stall(err)()
	if isTableFile(name) {
		time.Sleep(5 * retryInterval) // Pebble starts over at once.
		return err
	}
	for err != nil {
		time.Sleep(retryInterval)
		err = write()
	}
	return nil
}

func (d *disk) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file := &diskFile{disk: d, name: name}
	err := d.retryWrite(name, func() (err error) {
		file.File, err = d.FS.Create(name, category)
		return err
	})
	if err != nil {
		return nil, err
	}
	return file, nil
}

func (d *disk) OpenDir(name string) (vfs.File, error) {
	file, err := d.FS.OpenDir(name)
	if err != nil {
		return nil, err
	}
	return &diskFile{File: file, disk: d, name: name}, nil
}

func (d *disk) Unwrap() vfs.FS { return d.FS }

type diskFile struct {
	vfs.File
	disk *disk
	name string
}

func (f *diskFile) Write(data []byte) (int, error) {
	written := 0
	err := f.disk.retryWrite(f.name, func() error {
		n, err := f.File.Write(data[written:])
		written += n
		return err
	})
	return written, err
}

// Preallocate does nothing: a log's worth of space taken ahead would look like a full disk.
func (f *diskFile) Preallocate(_, _ int64) error { return nil }

// afterSync handles the result of a sync. A failed one is never retried, because the kernel may have
// dropped the pages that it could not write.
func (f *diskFile) afterSync(err error) error {
	if err != nil && !isTableFile(f.name) {
		f.disk.halt(err)
	}
	return f.disk.retryWrite(f.name, func() error { return err })
}

func (f *diskFile) Sync() error     { return f.afterSync(f.File.Sync()) }
func (f *diskFile) SyncData() error { return f.afterSync(f.File.SyncData()) }

func (f *diskFile) SyncTo(length int64) (bool, error) {
	full, err := f.File.SyncTo(length)
	return full, f.afterSync(err)
}
