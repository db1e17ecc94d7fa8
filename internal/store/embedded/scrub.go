package embedded

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cockroachdb/pebble/v2"
)

// Scrub compacts everything into the lowest level, and then restarts Pebble, which holds other
// calls up for a moment.
func (t *table) Scrub(ctx context.Context) error {
	if err := t.disk.checkFreeSpace(0); err != nil {
		return err
	}
	return t.disk.await(ctx, func() error {
		withTombstones, err := t.compact(ctx)
		if err != nil {
			return err
		}
		if len(withTombstones) > 0 {
			if err := t.touch(ctx, withTombstones); err != nil {
				return err
			}
			if _, err := t.compact(ctx); err != nil {
				return err
			}
		}
		return t.exclusively(ctx, t.restart)
	})
}

// compact moves every file to the lowest level. Pebble may move a file without rewriting it, and its
// tombstones then still name deleted primary keys. compact returns one key from each such file.
func (t *table) compact(ctx context.Context) (withTombstones [][]byte, err error) {
	if err := t.acquire(ctx); err != nil {
		return nil, err
	}
	defer t.release()
	if err := t.db.Flush(); err != nil {
		return nil, err
	}
	// In parts, so that the disk needs room for one part only.
	if err := t.db.Compact(ctx, []byte{0}, primaryEnd, true); err != nil {
		return nil, readError(err)
	}
	levels, err := t.db.SSTables(pebble.WithProperties())
	if err != nil {
		return nil, readError(err)
	}
	for _, file := range levels[len(levels)-1] {
		if key := file.Largest.UserKey; key[0] == primarySpace && file.Properties.NumDeletions > 0 {
			withTombstones = append(withTombstones, slices.Clone(key))
		}
	}
	return withTombstones, nil
}

// touch writes primary keys again as they are, so that the next compaction rewrites their files.
func (t *table) touch(ctx context.Context, keys [][]byte) error {
	return t.commit(ctx, 0, pebble.Sync, func(v *view, e *edit) error {
		for _, key := range keys {
			if v.keys.SeekPrefixGE(key) {
				value, err := v.keys.ValueAndErr()
				e.check(cmp.Or(err, e.batch.Set(key, value, nil)))
			} else {
				e.check(cmp.Or(v.keys.Error(), e.batch.Delete(key, nil)))
			}
		}
		return nil
	})
}

// restart waits for the deletion of obsolete files, and starts a new manifest: the old ones hold
// the first and last key of every file there ever was.
func (t *table) restart() error {
	if t.db == nil {
		return errClosed
	}
	files, err := os.ReadDir(t.dir)
	if err != nil {
		return err
	}
	closeErr := t.db.Close()
	if err := cmp.Or(t.openPebble(), closeErr); err != nil {
		return err
	}
	for _, file := range files {
		if strings.HasPrefix(file.Name(), "MANIFEST-") {
			if err := os.Remove(filepath.Join(t.dir, file.Name())); err != nil && !errors.Is(err, os.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}
