// Package embedded keeps a store in a folder: the table in Pebble under table/, and blobs as files under blobs/.
package embedded

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"spanwell/internal/store"
)

// Format is the version of the folder's layout that this program reads and writes.
const Format = 1

const (
	formatFile   = "FORMAT"
	formatPrefix = "spanwell data folder, format "
)

// ErrInUse reports a folder that another process has open.
var ErrInUse = errors.New("in use by another process")

// DB is an open data folder.
type DB struct {
	table *table
	blobs *blobs
}

// Open opens a data folder, creating it if need be, and keeps other processes out until Close.
func Open(dir string) (*DB, error) {
	db, err := open(dir, vfs.Default)
	switch {
	case errors.Is(err, ErrInUse):
		return nil, fmt.Errorf("the data folder %s is %w; stop that one, or go through it with --url", dir, ErrInUse)
	case err != nil:
		return nil, fmt.Errorf("cannot open the data folder %s: %w", dir, markUnavailable(err))
	}
	return db, nil
}

func open(dir string, files vfs.FS) (*DB, error) {
	if dir == "" {
		return nil, errors.New("its name is empty")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	formatted, err := checkFormat(dir)
	if err != nil {
		return nil, err
	}
	tableDir := filepath.Join(dir, "table")
	if err := makeDirs(files, tableDir); err != nil {
		return nil, err
	}
	lock, err := pebble.LockDirectory(tableDir, files)
	if _, cannotCreate := errors.AsType[*fs.PathError](err); cannotCreate {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInUse, err)
	}
	disk := newDisk(files, dir)
	blobs, err := openBlobs(disk, filepath.Join(dir, "blobs"))
	if err == nil && !formatted {
		err = blobs.writeFile(filepath.Join(dir, formatFile), fmt.Appendf(nil, "%s%d\n", formatPrefix, Format))
	}
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	table, err := openTable(disk, tableDir, lock)
	if err != nil {
		return nil, err
	}
	return &DB{table: table, blobs: blobs}, nil
}

// checkFormat tells whether the folder states its format, and refuses one that this program does not know.
func checkFormat(dir string) (bool, error) {
	text, err := os.ReadFile(filepath.Join(dir, formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	number, ours := strings.CutPrefix(strings.TrimSpace(string(text)), formatPrefix)
	format, err := strconv.Atoi(number)
	switch {
	case !ours || err != nil || format < 1:
		return false, fmt.Errorf("its %s file is damaged, or not Spanwell's", formatFile)
	case format > Format:
		return false, fmt.Errorf("it has format version %d, and this program knows versions up to %d; use a newer Spanwell", format, Format)
	}
	return true, nil
}

// Store returns the folder's table, which is a store.Scrubber, and its blobs.
func (db *DB) Store() store.Store { return store.Store{Table: db.table, Blobs: db.blobs} }

// Close waits for the calls under way and releases the folder. Later calls of the table fail.
func (db *DB) Close() error {
	return db.table.disk.await(context.Background(), db.table.close)
}
