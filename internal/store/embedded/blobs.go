package embedded

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/cockroachdb/pebble/v2/vfs"

	"spanwell/internal/store"
	"spanwell/internal/store/valid"
)

// incomingDir holds files until they are whole. No blob can have its name.
const incomingDir = "~incoming"

type blobs struct {
	disk *disk
	dir  string
	// folders prevents the removal of an empty folder while a file is being moved into it.
	folders sync.Mutex
}

func openBlobs(d *disk, dir string) (*blobs, error) {
	incoming := filepath.Join(dir, incomingDir)
	if err := os.RemoveAll(incoming); err != nil {
		return nil, err
	}
	return &blobs{disk: d, dir: dir}, makeDirs(d.FS, incoming)
}

func (b *blobs) path(name string) string { return filepath.Join(b.dir, filepath.FromSlash(name)) }

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func syncDir(files vfs.FS, dir string) error {
	handle, err := files.OpenDir(dir)
	if err != nil {
		return err
	}
	return cmp.Or(handle.Sync(), handle.Close())
}

// makeDirs creates a folder and those above it, durably.
func makeDirs(files vfs.FS, dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
		return err
	}
	if err := makeDirs(files, filepath.Dir(dir)); err != nil {
		return err
	}
	if err := files.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	return syncDir(files, filepath.Dir(dir))
}

func (b *blobs) Put(ctx context.Context, name string, data []byte) error {
	if err := cmp.Or(ctx.Err(), valid.Names(name), b.disk.checkFreeSpace(len(data))); err != nil {
		return err
	}
	return markUnavailable(b.writeFile(b.path(name), data))
}

func (b *blobs) writeFile(target string, data []byte) error {
	files, temporary := b.disk.FS, filepath.Join(b.dir, incomingDir, rand.Text())
	file, err := files.Create(temporary, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	err = cmp.Or(err, file.Sync(), file.Close())
	if err == nil {
		err = b.moveInto(target, temporary)
	}
	if err != nil {
		_ = os.Remove(temporary) // If this fails, the next Open removes it.
		return err
	}
	if err := syncDir(files, filepath.Dir(target)); !isAbsent(err) {
		return err
	}
	return nil
}

func (b *blobs) moveInto(target, temporary string) error {
	b.folders.Lock()
	defer b.folders.Unlock()
	if err := makeDirs(b.disk.FS, filepath.Dir(target)); err != nil {
		return err
	}
	return b.disk.Rename(temporary, target)
}

func (b *blobs) Get(ctx context.Context, name string) ([]byte, error) {
	return b.GetRange(ctx, name, 0, math.MaxInt64)
}

func (b *blobs) GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error) {
	if err := cmp.Or(ctx.Err(), valid.BlobRange(name, offset, length)); err != nil {
		return nil, err
	}
	var info fs.FileInfo
	file, err := os.Open(b.path(name))
	if err == nil {
		defer file.Close()
		info, err = file.Stat()
	}
	if isAbsent(err) || (err == nil && info.IsDir()) {
		return nil, fmt.Errorf("object %s: %w", name, store.ErrNotFound)
	} else if err != nil {
		return nil, err
	}
	data := make([]byte, max(0, min(length, info.Size()-offset)))
	n, err := file.ReadAt(data, offset)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	return data[:n], nil
}

func (b *blobs) Delete(ctx context.Context, names []string) error {
	if err := cmp.Or(ctx.Err(), valid.Names(names...)); err != nil {
		return err
	}
	changed := map[string]bool{}
	for _, name := range names {
		if info, err := os.Lstat(b.path(name)); err == nil && info.IsDir() {
			continue
		}
		if err := os.Remove(b.path(name)); err == nil {
			changed[filepath.Dir(b.path(name))] = true
		} else if !isAbsent(err) {
			return err
		}
	}
	for dir := range changed {
		if err := syncDir(b.disk.FS, dir); err != nil && !isAbsent(err) {
			return err
		}
		b.folders.Lock()
		for dir != b.dir && syscall.Rmdir(dir) == nil {
			dir = filepath.Dir(dir)
		}
		b.folders.Unlock()
	}
	return nil
}

func (b *blobs) List(ctx context.Context, prefix string) ([]string, error) {
	var names []string
	var walk func(folder string) error
	walk = func(folder string) error {
		entries, err := os.ReadDir(b.path(folder))
		if isAbsent(err) {
			return nil
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		for _, entry := range entries {
			name := folder + entry.Name()
			if !strings.HasPrefix(name, prefix) || !valid.IsName(name) {
				continue
			}
			if !entry.IsDir() {
				names = append(names, name)
			} else if err := walk(name + "/"); err != nil {
				return err
			}
		}
		return nil
	}
	if folder, _ := path.Split(prefix); folder == "" || valid.IsName(strings.TrimSuffix(folder, "/")) {
		if err := walk(folder); err != nil {
			return nil, err
		}
	}
	slices.Sort(names)
	return names, ctx.Err()
}
