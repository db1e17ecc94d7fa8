package price

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"

	"spanwell/internal/span/limits"
	"spanwell/internal/store"
)

// CacheTime is how long another process may go on using the former prices.
const CacheTime = 10 * time.Second

// ErrInvalid marks a price table that cannot be read.
var ErrInvalid = errors.New("invalid price table")

var storedKey = store.Key{Partition: "settings", Sort: "prices"}

// Book gives the prices in force: those of a file, then those stored for the installation, then the
// built-in ones. It keeps the installation's table, compressed, in one item.
type Book struct {
	table    store.Table
	now      func() time.Time
	fromFile *Table

	mu      sync.Mutex
	current *Table
	packed  []byte
	readAt  time.Time
}

// NewBook makes a book. The file is optional, and is read now.
func NewBook(table store.Table, file string, now func() time.Time) (*Book, error) {
	b := &Book{table: table, now: now}
	if file == "" {
		return b, nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("read prices: %w", err)
	}
	if b.fromFile, err = Parse(data); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return b, nil
}

// Current gives the prices in force.
func (b *Book) Current(ctx context.Context) (*Table, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.current != nil && b.now().Sub(b.readAt).Abs() < CacheTime {
		return b.current, nil
	}
	packed, err := b.read(ctx)
	if err != nil {
		return nil, err
	}
	if b.current == nil || !bytes.Equal(packed, b.packed) {
		prices, err := b.combine(packed)
		if err != nil {
			return nil, fmt.Errorf("the stored prices cannot be read; run `spanwell prices set` or `clear`: %w", err)
		}
		b.current, b.packed = prices, packed
	}
	b.readAt = b.now()
	return b.current, nil
}

func (b *Book) combine(packed []byte) (*Table, error) {
	prices := Builtin()
	if packed != nil {
		data, err := unpack(packed)
		if err != nil {
			return nil, err
		}
		stored, err := Parse(data)
		if err != nil {
			return nil, err
		}
		prices = stored.Over(prices)
	}
	if b.fromFile != nil {
		prices = b.fromFile.Over(prices)
	}
	return prices, nil
}

// Stored gives the installation's table as it was set, or nil.
func (b *Book) Stored(ctx context.Context) ([]byte, error) {
	packed, err := b.read(ctx)
	if err != nil || packed == nil {
		return nil, err
	}
	return unpack(packed)
}

// Set stores a table for the installation. It prices the spans written from now on.
func (b *Book) Set(ctx context.Context, data []byte) error {
	if _, err := Parse(data); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	if _, err := writer.Write(data); err != nil {
		return err
	}
	if err := writer.Close(); err != nil {
		return err
	}
	if packed.Len() > store.MaxBodyBytes {
		return &limits.Error{What: "the compressed price table", Limit: store.MaxBodyBytes, Size: true}
	}
	return b.write(ctx, store.Write{Item: store.Item{Key: storedKey, Version: 1, Body: packed.Bytes()}, IfVersion: store.Always})
}

// Clear removes the installation's table.
func (b *Book) Clear(ctx context.Context) error {
	return b.write(ctx, store.Write{Item: store.Item{Key: storedKey}, Delete: true, IfVersion: store.Always})
}

func (b *Book) write(ctx context.Context, write store.Write) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.current = nil
	if _, err := store.WriteOne(ctx, b.table, write); err != nil {
		return fmt.Errorf("write prices: %w", err)
	}
	return nil
}

func (b *Book) read(ctx context.Context) ([]byte, error) {
	item, err := store.GetOne(ctx, b.table, storedKey)
	if err != nil {
		return nil, fmt.Errorf("read prices: %w", err)
	}
	if item == nil {
		return nil, nil
	}
	return item.Body, nil
}

func unpack(packed []byte) ([]byte, error) {
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reader)
}
