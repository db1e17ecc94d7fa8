package catalog

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// A write has one entry in its project's catalog. That is first its intent, and then its batch.
const (
	intentEntry = iota
	batchEntry
)

// intentVersion is the version of an entry's item while it is an intent.
const intentVersion = 1

// Batch lists the rows of one write, as a segment for each day. They become visible together.
type Batch struct {
	ID      string `json:"id"`
	Version int64  `json:"-"`
	// At is when it was written, in Unix nanoseconds.
	At int64 `json:"at"`
	// Decided is when its writer last read the spans' items. The batch relies on the tombstones of the
	// batches that were listed by then, and does not repeat them.
	Decided  int64          `json:"decided"`
	Segments []segment.Info `json:"segments"`

	// rows, if set, holds the rows in place of the segments' files; see SetRows.
	rows []byte
	// body is the stored form, where that is known.
	body []byte
}

func (b *Batch) encode() []byte {
	var out wire.Encoder
	out.Uint(batchEntry)
	out.Int(b.At)
	out.Int(b.At - b.Decided)
	if !out.Bool(b.rows != nil) {
		segments, _ := json.Marshal(b.Segments) // numbers and strings alone
		out.Raw(segments)
		return encodeBody(out.Bytes)
	}
	out.Len(len(b.Segments))
	for _, info := range b.Segments {
		for _, n := range [...]int64{int64(info.Rows), int64(info.Tombstones), int64(info.Rewrites), info.MinStart, info.MaxStart - info.MinStart, info.RawBytes} {
			out.Int(n)
		}
	}
	out.Raw(b.rows)
	return encodeBody(out.Bytes)
}

// decodeEntry gives either a batch or an intent.
func decodeEntry(projectID string, it *store.Item) (*Batch, *Intent, error) {
	if strings.HasPrefix(it.Sort, format1BatchPrefix) {
		batch := &Batch{Version: it.Version}
		return batch, nil, decodeJSON(it, batch)
	}
	data, _, err := decodeBody(it)
	if err != nil {
		return nil, nil, err
	}
	id, in := strings.TrimPrefix(it.Sort, batchPrefix), wire.NewDecoder(data)
	if in.Uint() == intentEntry {
		intent := decodeIntent(in, projectID, id)
		if err := in.Finish(); err != nil {
			return nil, nil, damaged(it, err)
		}
		return nil, intent, nil
	}
	batch := &Batch{ID: id, Version: it.Version, At: in.Int()}
	batch.Decided = batch.At - in.Int()
	if in.Bool() {
		batch.Segments = wire.List(in, func() segment.Info {
			info := segment.Info{ID: id, Format: segment.Format, Rows: int(in.Int()), Tombstones: int(in.Int()), Rewrites: int(in.Int()), MinStart: in.Int()}
			info.Day, info.MaxStart, info.RawBytes = segment.DayOf(info.MinStart), info.MinStart+in.Int(), in.Int()
			return info
		})
		batch.rows = in.Rest()
		err = in.Finish()
	} else {
		err = json.Unmarshal(in.Rest(), &batch.Segments)
	}
	if err != nil {
		return nil, nil, damaged(it, err)
	}
	return batch, nil, nil
}

// Commit turns a write's intent into its batch, which makes its rows visible. It returns false if the entry
// is gone. Either the job has given the write up, or the store repeated this call after a merge had removed
// the batch. The rows must then be listed again, as rewrites.
func (c *Catalog) Commit(ctx context.Context, projectID string, batch *Batch) (bool, error) {
	key, body := batchKey(projectID, batch.ID), batch.body
	if body == nil {
		body = batch.encode()
	}
	applied, err := c.put(ctx, key, intentVersion+1, intentVersion, body)
	if applied || err != nil {
		return applied, err
	}
	entry, err := store.GetOne(ctx, c.store.Table, key)
	if err != nil {
		return false, fmt.Errorf("read catalog: %w", err)
	}
	return entry != nil && entry.Version > intentVersion, nil
}

// RemoveBatches removes batches whose rows are in manifests.
func (c *Catalog) RemoveBatches(ctx context.Context, projectID string, ids []string) error {
	keys := make([]store.Key, len(ids))
	for i, id := range ids {
		keys[i] = batchKey(projectID, id)
	}
	return store.DeleteKeys(ctx, c.store.Table, keys...)
}

// TrimBatches takes the merged segments out of the entries of batches that have unmerged ones on other
// days, in the catalog and the snapshot. An entry that has changed since the snapshot is left alone.
func (c *Catalog) TrimBatches(ctx context.Context, snapshot *Snapshot) error {
	return parallel.For(ctx, len(snapshot.Batches), parallel.Requests, func(ctx context.Context, i int) (err error) {
		batch := snapshot.Batches[i]
		trimmed := *batch
		trimmed.Segments = snapshot.Unmerged(batch)
		if len(trimmed.Segments) == len(batch.Segments) {
			return nil
		}
		trimmed.Version++
		key, applied := batchKey(snapshot.Project, batch.ID), false
		if isFormat1(batch.ID) {
			applied, err = c.putJSON(ctx, key, trimmed.Version, batch.Version, trimmed)
		} else {
			applied, err = c.put(ctx, key, trimmed.Version, batch.Version, trimmed.encode())
		}
		if applied {
			snapshot.Batches[i] = &trimmed
		}
		return err
	})
}

// StillListing tells which of some batches may still list a segment of a day, or list it again.
func (c *Catalog) StillListing(ctx context.Context, projectID string, day segment.Day, ids []string) (map[string]bool, error) {
	listing := map[string]bool{}
	if len(ids) == 0 {
		return listing, nil
	}
	keys := make([]store.Key, len(ids))
	for i, id := range ids {
		keys[i] = batchKey(projectID, id)
	}
	items, err := c.store.Table.Get(ctx, keys)
	if err != nil {
		return nil, fmt.Errorf("read catalog: %w", err)
	}
	for i, it := range items {
		if it == nil {
			continue
		}
		batch, _, err := decodeEntry(projectID, it)
		if err != nil {
			return nil, err
		}
		listing[ids[i]] = batch != nil && batch.HasDay(day)
	}
	return listing, nil
}

// HasDay tells whether the batch lists a segment of a day.
func (b *Batch) HasDay(day segment.Day) bool {
	for _, info := range b.Segments {
		if info.Day == day {
			return true
		}
	}
	return false
}
