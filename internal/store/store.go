// Package store defines the two interfaces behind which Spanwell keeps its data: a table and an object store.
// Package storetest holds the suite that every implementation passes.
package store

import (
	"context"
	"errors"
)

// ErrNotFound reports a blob that does not exist.
var ErrNotFound = errors.New("not found")

// ErrUnavailable marks a temporary failure, such as throttling or a full disk.
var ErrUnavailable = errors.New("the store is unavailable")

// Limits of an item, which every Table enforces with an error.
const (
	MaxKeyBytes  = 512
	MaxBodyBytes = 380 << 10
)

// Key names an item. Both parts are non-empty UTF-8 text without NUL.
type Key struct{ Partition, Sort string }

// Item is one entry of a Table.
type Item struct {
	Key
	// Version is above zero. The writer chooses it.
	Version int64
	Body    []byte
	// Head is the part of the item that the indexes carry too. It stays under 700 bytes.
	Head []byte
	// IndexKeys holds the item's key in each Index. An empty key leaves it out of that index.
	IndexKeys [IndexCount]string
	// IndexOrder orders the item in the indexes.
	IndexOrder int64
}

// Index is a secondary index.
type Index int

// The indexes.
const (
	ByTrace Index = iota
	ByThread
	ByRun
	IndexCount = 3
)

// String gives the index's name in DynamoDB.
func (i Index) String() string { return [IndexCount]string{"ByTrace", "ByThread", "ByRun"}[i] }

// Values of Write.IfVersion besides a version.
const (
	IfAbsent int64 = 0
	Always   int64 = -1
)

// Write puts or deletes one item, if the stored version is as expected.
type Write struct {
	Item
	// Delete removes the item under Key instead. Deleting an absent item with Always is applied.
	Delete    bool
	IfVersion int64
	// Lazy skips the wait for the disk: the write becomes durable with the next one that is not lazy.
	// If a crash loses a lazy write, it loses every later write too.
	Lazy bool
}

// Range selects the items of one partition, in ascending byte order of their sort keys.
type Range struct {
	Partition string
	// From and To bound the sort key, inclusively. An empty one is open.
	From, To string
	// Limit bounds the items returned. Zero is no limit.
	Limit int
}

// Table keeps small items. It is safe for concurrent use, and hides batching, paging and retries.
// The caller owns what it gets back, and may reuse what it passed once a call returns.
type Table interface {
	// Get returns the item of each key, in order, with nil for an absent one. Keys may repeat.
	// It sees every write that has returned.
	Get(ctx context.Context, keys []Key) ([]*Item, error)
	// Write applies writes to distinct keys, in any order, and tells which met their condition. Each is
	// atomic and, unless lazy, durable on return. After an error, any of them may have been applied.
	// A write that the store had to retry may be applied and yet be reported as not applied.
	Write(ctx context.Context, writes []Write) (applied []bool, err error)
	// Query returns the items of a range. It sees every write that has returned. It is no snapshot,
	// but it reads in key order, so each item is at least as recent as those before it.
	Query(ctx context.Context, r Range) ([]Item, error)
	// QueryIndex returns the items with this index key and an IndexOrder within [from, to], by
	// ascending IndexOrder, up to limit if that is above zero. Only Key, Version, Head and
	// IndexOrder are filled. It may lag behind writes.
	QueryIndex(ctx context.Context, index Index, key string, from, to int64, limit int) ([]Item, error)
	// Scan visits every item in no order, and stops at visit's first error. It is for verify,
	// reindex and backup: no request calls it.
	Scan(ctx context.Context, visit func(Item) error) error
}

// Scrubber is a Table whose files keep replaced and deleted items until it is told to drop them.
type Scrubber interface {
	// Scrub removes from disk every item that was replaced or deleted before the call.
	Scrub(ctx context.Context) error
}

// Blobs keeps immutable objects under slash-separated names of ASCII letters, digits and "-_.=".
// It is safe for concurrent use, and reads see every write that has returned.
type Blobs interface {
	// Put stores an object whole or not at all, durably, replacing any of that name.
	Put(ctx context.Context, name string, data []byte) error
	// Get returns an object, or ErrNotFound.
	Get(ctx context.Context, name string) ([]byte, error)
	// GetRange returns length bytes from offset, fewer where the object ends first, or ErrNotFound.
	GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error)
	// Delete removes objects. An absent one is no error.
	Delete(ctx context.Context, names []string) error
	// List returns the names that start with prefix, in ascending order.
	List(ctx context.Context, prefix string) ([]string, error)
}

// Store is a table and its blobs.
type Store struct {
	Table Table
	Blobs Blobs
}

// GetOne returns one item, or nil.
func GetOne(ctx context.Context, table Table, key Key) (*Item, error) {
	items, err := table.Get(ctx, []Key{key})
	if err != nil {
		return nil, err
	}
	return items[0], nil
}

// WriteOne makes one write and tells whether it met its condition.
func WriteOne(ctx context.Context, table Table, write Write) (bool, error) {
	applied, err := table.Write(ctx, []Write{write})
	return err == nil && applied[0], err
}

// DeleteKeys removes items whatever their versions.
func DeleteKeys(ctx context.Context, table Table, keys ...Key) error {
	if len(keys) == 0 {
		return nil
	}
	writes := make([]Write, len(keys))
	for i, key := range keys {
		writes[i] = Write{Item: Item{Key: key}, Delete: true, IfVersion: Always}
	}
	_, err := table.Write(ctx, writes)
	return err
}
