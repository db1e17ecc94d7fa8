package catalog

import (
	"context"
	"fmt"

	"spanwell/internal/span"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

const intentPartition = "intents"

// Intent names the spans that a batch is about to write. It stands from before the first item is
// written until the batch is in the catalog, so it tells what a crash has left unlisted.
type Intent struct {
	Batch   string
	Project string
	At      int64
	Refs    []span.Ref
}

func intentKey(batch string) store.Key { return store.Key{Partition: intentPartition, Sort: batch} }

// Announce records an intent.
func (c *Catalog) Announce(ctx context.Context, intent Intent) error {
	var out wire.Encoder
	out.String(intent.Project)
	out.Int(intent.At)
	out.Len(len(intent.Refs))
	for _, ref := range intent.Refs {
		out.Raw(ref.Trace[:])
		out.Raw(ref.Span[:])
	}
	it := store.Item{Key: intentKey(intent.Batch), Version: 1, Body: wire.Compress(nil, out.Bytes)}
	if _, err := store.WriteOne(ctx, c.table, store.Write{Item: it, IfVersion: store.Always}); err != nil {
		return fmt.Errorf("record intent: %w", err)
	}
	return nil
}

// Retire removes the intent of a batch whose spans are all listed. Should a crash bring it back,
// they are merely listed again.
func (c *Catalog) Retire(ctx context.Context, batch string) error {
	_, err := store.WriteOne(ctx, c.table, store.Write{Item: store.Item{Key: intentKey(batch)}, Delete: true, IfVersion: store.Always, Lazy: true})
	return err
}

// Unfinished tells which of these distinct batches still have an intent.
func (c *Catalog) Unfinished(ctx context.Context, batches []string) (map[string]bool, error) {
	if len(batches) == 0 {
		return nil, nil
	}
	keys := make([]store.Key, len(batches))
	for i, batch := range batches {
		keys[i] = intentKey(batch)
	}
	items, err := c.table.Get(ctx, keys)
	if err != nil {
		return nil, fmt.Errorf("read intents: %w", err)
	}
	unfinished := map[string]bool{}
	for i, it := range items {
		unfinished[batches[i]] = it != nil
	}
	return unfinished, nil
}

// Intents lists the writes that are under way or were interrupted.
func (c *Catalog) Intents(ctx context.Context) ([]Intent, error) {
	items, err := c.table.Query(ctx, store.Range{Partition: intentPartition})
	if err != nil {
		return nil, fmt.Errorf("list intents: %w", err)
	}
	intents := make([]Intent, len(items))
	for i, it := range items {
		data, err := wire.Decompress(nil, it.Body)
		in := wire.NewDecoder(data)
		intents[i] = Intent{Batch: it.Sort, Project: in.Text(), At: in.Int()}
		intents[i].Refs = wire.List(in, func() span.Ref { return span.Ref{Trace: in.Key(), Span: in.Key()} })
		if err != nil || in.Finish() != nil {
			return nil, &store.DamagedError{What: "intent " + it.Sort, Cause: wire.ErrMalformed}
		}
	}
	return intents, nil
}
