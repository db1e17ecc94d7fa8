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
	if err := t.disk.checkRoom(0); err != nil {
		return err
	}
	return t.disk.await(ctx, func() error {
		marked, err := t.compact(ctx)
		if err == nil && len(marked) > 0 {
			if err = t.touch(ctx, marked); err == nil {
				_, err = t.compact(ctx)
			}
		}
		if err != nil {
			return err
		}
		return t.alone(ctx, t.restart)
	})
}

// compact returns a key of each file that reached the lowest level unchanged, with the marks that
// name deleted primary keys still in it.
func (t *table) compact(ctx context.Context) (marked [][]byte, err error) {
	if err := t.enter(ctx); err != nil {
		return nil, err
	}
	defer t.leave()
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
			marked = append(marked, slices.Clone(key))
		}
	}
	return marked, nil
}

// touch writes primary keys again as they are, so that the next compaction rewrites their files.
func (t *table) touch(ctx context.Context, keys [][]byte) error {
	return t.commit(ctx, 0, pebble.Sync, func(v *view, e *edit) error {
		for _, key := range keys {
			if v.keys.SeekPrefixGE(key) {
				value, err := v.keys.ValueAndErr()
				e.note(cmp.Or(err, e.batch.Set(key, value, nil)))
			} else {
				e.note(cmp.Or(v.keys.Error(), e.batch.Delete(key, nil)))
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
