package memory

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"spanwell/internal/store"
	"spanwell/internal/store/valid"
)

type blobs struct {
	mu      sync.RWMutex
	objects map[string][]byte
}

func (b *blobs) Put(ctx context.Context, name string, data []byte) error {
	if err := cmp.Or(ctx.Err(), valid.Names(name)); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.objects[name] = slices.Clone(data)
	return nil
}

func (b *blobs) Get(ctx context.Context, name string) ([]byte, error) {
	return b.GetRange(ctx, name, 0, math.MaxInt64)
}

func (b *blobs) GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error) {
	if err := cmp.Or(ctx.Err(), valid.BlobRange(name, offset, length)); err != nil {
		return nil, err
	}
	b.mu.RLock()
	defer b.mu.RUnlock()
	data, found := b.objects[name]
	if !found {
		return nil, fmt.Errorf("object %s: %w", name, store.ErrNotFound)
	}
	data = data[min(offset, int64(len(data))):]
	return slices.Clone(data[:min(length, int64(len(data)))]), nil
}

func (b *blobs) Delete(ctx context.Context, names []string) error {
	if err := cmp.Or(ctx.Err(), valid.Names(names...)); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, name := range names {
		delete(b.objects, name)
	}
	return nil
}

func (b *blobs) List(ctx context.Context, prefix string) ([]string, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	b.mu.RLock()
	defer b.mu.RUnlock()
	var names []string
	for name := range b.objects {
		if strings.HasPrefix(name, prefix) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, nil
}
