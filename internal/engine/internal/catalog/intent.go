package catalog

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"time"

	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// format1Intents is the partition in which format 1 kept the intents of all projects.
const format1Intents = "intents"

// announceLimit is how long after the time in its id an entry may first appear. Warm readers rely on it.
const announceLimit = 2 * time.Second

// Intent names the spans that a batch is about to write. It stands from before the first item is
// written until the batch takes its place, so it tells what a crash has left unlisted.
type Intent struct {
	Batch   string
	Project string
	At      int64
	Refs    []span.Ref
	// Days are those for which the batch may write a segment's file.
	Days []segment.Day
	// Expiry, if set, tells that the spans' items are about to be removed, not written.
	Expiry *Expiry
}

// Expiry is what a crash must not lose of a step of retention.
type Expiry struct {
	// Before is the start time before which spans are removed.
	Before int64
	// Payloads names the blobs that hold the spans' payloads.
	Payloads []string
}

// Format1 tells whether a writer of format 1 made the intent. It then has no Days.
func (i Intent) Format1() bool { return isFormat1(i.Batch) }

// A batch id is twelve hex digits of the time in milliseconds, and twelve random ones. Format 1 had twenty random ones.
func isFormat1(batchID string) bool { return len(batchID) == 20 }

func idTime(millis int64) string { return fmt.Sprintf("%012x", max(millis, 0)) }

// newBatchID gives an id whose time is no earlier than that of the last one, plus lead.
func (c *Catalog) newBatchID(now time.Time, lead time.Duration) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lastMillis = max(c.lastMillis, now.UnixMilli())
	var random [6]byte
	_, _ = rand.Read(random[:]) // it never fails
	return fmt.Sprintf("%s%x", idTime(c.lastMillis+lead.Milliseconds()), random)
}

func encodeRefs(out *wire.Encoder, refs []span.Ref) {
	out.Len(len(refs))
	for _, ref := range refs {
		out.Raw(ref.Trace[:])
		out.Raw(ref.Span[:])
	}
}

func decodeRefs(in *wire.Decoder) []span.Ref {
	return wire.List(in, func() span.Ref { return span.Ref{Trace: in.Key(), Span: in.Key()} })
}

func (i Intent) encode() []byte {
	var out wire.Encoder
	out.Uint(intentEntry)
	out.Int(i.At)
	encodeRefs(&out, i.Refs)
	out.Len(len(i.Days))
	for _, day := range i.Days {
		out.Int(int64(day))
	}
	if out.Bool(i.Expiry != nil) {
		out.Int(i.Expiry.Before)
		out.Strings(i.Expiry.Payloads)
	}
	return encodeBody(out.Bytes)
}

func decodeIntent(in *wire.Decoder, projectID, batch string) *Intent {
	intent := &Intent{Batch: batch, Project: projectID, At: in.Int(), Refs: decodeRefs(in)}
	intent.Days = wire.List(in, func() segment.Day { return segment.Day(in.Int()) })
	if in.Bool() {
		intent.Expiry = &Expiry{Before: in.Int(), Payloads: in.Strings()}
	}
	return intent
}

// Announce records an intent under a new batch id, which it returns. If the table was so slow that a warm
// reader may have passed that id, it takes another, with a time that is ahead by twice the delay.
func (c *Catalog) Announce(ctx context.Context, intent Intent) (string, error) {
	var lead time.Duration
	for {
		began := c.now()
		intent.Batch, intent.At = c.newBatchID(began, lead), began.UnixNano()
		// No other writer has this id, so a failed condition means that the store repeated the write.
		if _, err := c.put(ctx, batchKey(intent.Project, intent.Batch), intentVersion, store.IfAbsent, intent.encode()); err != nil {
			return "", err
		}
		took := c.now().Sub(began)
		if took <= lead+announceLimit {
			return intent.Batch, nil
		}
		if err := c.Retire(ctx, intent.Project, intent.Batch); err != nil {
			return "", err
		}
		lead = 2 * took
	}
}

func intentKey(projectID, batch string) store.Key {
	if isFormat1(batch) {
		return store.Key{Partition: format1Intents, Sort: batch}
	}
	return batchKey(projectID, batch)
}

// Retire removes an intent that has become no batch, once nothing that it names is unlisted. Should a
// crash bring it back, its spans are merely listed again.
func (c *Catalog) Retire(ctx context.Context, projectID, batch string) error {
	write := store.Write{Item: store.Item{Key: intentKey(projectID, batch)}, Delete: true, IfVersion: intentVersion, Lazy: true}
	if _, err := store.WriteOne(ctx, c.store.Table, write); err != nil {
		return fmt.Errorf("remove intent: %w", err)
	}
	return nil
}

// Unfinished tells which of these distinct batches still have an intent.
func (c *Catalog) Unfinished(ctx context.Context, projectID string, batches []string) (map[string]bool, error) {
	if len(batches) == 0 {
		return nil, nil
	}
	keys := make([]store.Key, len(batches))
	for i, batch := range batches {
		keys[i] = intentKey(projectID, batch)
	}
	items, err := c.store.Table.Get(ctx, keys)
	if err != nil {
		return nil, fmt.Errorf("read intents: %w", err)
	}
	unfinished := map[string]bool{}
	for i, it := range items {
		unfinished[batches[i]] = it != nil && it.Version == intentVersion
	}
	return unfinished, nil
}

// Format1Intents lists the writes of format 1 that are under way or were interrupted, in all projects.
func (c *Catalog) Format1Intents(ctx context.Context) ([]Intent, error) {
	items, err := c.store.Table.Query(ctx, store.Range{Partition: format1Intents})
	if err != nil {
		return nil, fmt.Errorf("list intents: %w", err)
	}
	intents := make([]Intent, len(items))
	for i, it := range items {
		data, err := wire.Decompress(nil, it.Body)
		in := wire.NewDecoder(data)
		intents[i] = Intent{Batch: it.Sort, Project: in.Text(), At: in.Int(), Refs: decodeRefs(in)}
		if err != nil || in.Finish() != nil {
			return nil, &store.DamagedError{What: "intent " + it.Sort, Cause: wire.ErrMalformed}
		}
	}
	return intents, nil
}

// Format1Writers gives those of some batches whose writers, of format 1, are still at work. Such a writer
// may repeat the write of its batch after a merge has removed it.
func (c *Catalog) Format1Writers(ctx context.Context, batches []string) (map[string]bool, error) {
	if !slices.ContainsFunc(batches, isFormat1) {
		return nil, nil
	}
	intents, err := c.Format1Intents(ctx)
	writers := map[string]bool{}
	for _, intent := range intents {
		writers[intent.Batch] = true
	}
	return writers, err
}

// Intents lists a project's writes that are under way or were interrupted. It passes over damaged entries.
func (c *Catalog) Intents(ctx context.Context, projectID string) (intents []Intent, err error) {
	for keys := (store.Range{Partition: partitionOf(projectID), To: format1BatchPrefix, Limit: itemsAtOnce}); ; {
		items, err := c.store.Table.Query(ctx, keys)
		if err != nil {
			return nil, fmt.Errorf("list intents: %w", err)
		}
		for i := range items {
			if items[i].Version != intentVersion {
				continue
			}
			if _, intent, _ := decodeEntry(projectID, &items[i]); intent != nil {
				intents = append(intents, *intent)
			}
		}
		if len(items) < itemsAtOnce {
			return intents, nil
		}
		keys.From = keyAfter(items)
	}
}
