package embedded

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"golang.org/x/sync/semaphore"

	"spanwell/internal/store"
)

// exclusive is the full weight of a semaphore. The semaphores serve as read-write locks that respect a context.
const exclusive = math.MaxInt32

var errClosed = errors.New("the data folder is closed")

type table struct {
	disk *disk
	dir  string

	// users is shared by the calls that use db, and held exclusively to close or replace db.
	users *semaphore.Weighted
	// scans is shared by running scans. An exclusive caller waits here before it queues for users.
	// Otherwise a scan's visitor that calls the table would queue behind that caller, and deadlock.
	scans *semaphore.Weighted
	db    *pebble.DB
	lock  *pebble.Lock

	// writing is held from the check of a write's conditions until the write is visible.
	writing      chan struct{}
	lastSequence uint64
	filter       atomic.Pointer[keyFilter]
}

// openTable takes over the lock, also when it fails.
func openTable(d *disk, dir string, lock *pebble.Lock) (*table, error) {
	t := &table{
		disk: d, dir: dir, lock: lock, writing: make(chan struct{}, 1),
		users: semaphore.NewWeighted(exclusive), scans: semaphore.NewWeighted(exclusive),
	}
	finished := make(chan struct{})
	err := d.await(context.Background(), func() error {
		defer close(finished)
		return t.openPebble()
	})
	if err == nil {
		return t, nil
	}
	closeWhenOpened := func() {
		<-finished
		_ = t.close() // The first error is the one to report.
	}
	select {
	case <-finished:
		closeWhenOpened()
	default:
		go closeWhenOpened()
	}
	return nil, err
}

func (t *table) openPebble() (err error) {
	o := options(t.disk, t.lock)
	// Pebble would take table files without a manifest for leftovers, and delete them.
	files, err := os.ReadDir(t.dir)
	if err != nil {
		return err
	}
	for _, file := range files {
		o.ErrorIfNotExists = o.ErrorIfNotExists || isTableFile(file.Name()) || filepath.Ext(file.Name()) == ".log"
	}
	t.db, err = pebble.Open(t.dir, o)
	if errors.Is(err, pebble.ErrDBDoesNotExist) {
		return damaged(errors.New("its manifest is missing"))
	} else if err != nil {
		return readError(err)
	}
	value, closer, err := t.db.Get([]byte{counterSpace})
	if errors.Is(err, pebble.ErrNotFound) {
		return nil
	} else if err != nil {
		return readError(err)
	}
	t.lastSequence, _ = binary.Uvarint(value)
	return closer.Close()
}

// acquire keeps db open until release is called.
func (t *table) acquire(ctx context.Context) error {
	if err := t.users.Acquire(ctx, 1); err != nil {
		return err
	}
	if t.db == nil {
		t.release()
		return errClosed
	}
	return nil
}

func (t *table) release() { t.users.Release(1) }

// exclusively runs work while no other call uses db.
func (t *table) exclusively(ctx context.Context, work func() error) error {
	if err := t.scans.Acquire(ctx, exclusive); err != nil {
		return err
	}
	defer t.scans.Release(exclusive)
	if err := t.users.Acquire(ctx, exclusive); err != nil {
		return err
	}
	defer t.users.Release(exclusive)
	return work()
}

func (t *table) close() error {
	return t.exclusively(context.Background(), func() (err error) {
		if t.db != nil {
			err = t.db.Close()
		}
		if t.lock != nil {
			err = errors.Join(err, t.lock.Close())
		}
		t.db, t.lock = nil, nil
		return err
	})
}

func damaged(cause error) error {
	return &store.DamagedError{What: "the table in the data folder", Cause: cause}
}

func readError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errMalformed):
		return damaged(err)
	case pebble.IsCorruptionError(err):
		// Pebble's own text may quote keys.
		if info := pebble.ExtractDataCorruptionInfo(err); info != nil {
			return damaged(fmt.Errorf("%s is damaged or missing; restore a backup", filepath.Base(info.Path)))
		}
		return damaged(err)
	}
	return err
}
