package item

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"spanwell/internal/span"
	"spanwell/internal/store"
)

// parallelPayloads bounds the payloads that one call fetches at a time.
const parallelPayloads = 64

// Read returns each span's record, or nil, without reading payloads.
func Read(ctx context.Context, table store.Table, project Project, refs []span.Ref) ([]*Record, error) {
	records := make([]*Record, len(refs))
	if len(refs) == 0 {
		return records, nil
	}
	keys := make([]store.Key, len(refs))
	for i, ref := range refs {
		keys[i] = project.Key(ref)
	}
	items, err := table.Get(ctx, keys)
	if err != nil {
		return nil, fmt.Errorf("read spans: %w", err)
	}
	for i, it := range items {
		if it == nil {
			continue
		}
		if records[i], err = Decode(it); err != nil {
			return nil, err
		}
	}
	return records, nil
}

// WithSpanID returns the records of the stored spans with this id, in all projects if project is empty.
func WithSpanID(ctx context.Context, table store.Table, project Project, id span.Key) ([]*Record, error) {
	items, err := table.Query(ctx, project.WithSpanID(id))
	if err != nil {
		return nil, fmt.Errorf("find span: %w", err)
	}
	var records []*Record
	for i := range items {
		record, err := Decode(&items[i])
		if err != nil {
			return nil, err
		}
		if !record.Deleted {
			records = append(records, record)
		}
	}
	return records, nil
}

// Open reads the payloads of records, which fills their Span. It passes over nil and tombstones.
func Open(ctx context.Context, blobs store.Blobs, records []*Record) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelPayloads)
	for _, r := range records {
		switch {
		case r == nil || r.Deleted || r.Span != nil:
		case r.Payload != "":
			group.Go(func() error { return r.fetch(ctx, blobs) })
		default:
			if err := r.open(r.frame); err != nil {
				return errors.Join(err, group.Wait())
			}
		}
	}
	return group.Wait()
}

// OpenEach is Open, but gives each damaged record to damaged, and goes on if that returns nil.
func OpenEach(ctx context.Context, blobs store.Blobs, records []*Record, damaged func(*Record, error) error) error {
	isDamage := func(err error) bool { return errors.As(err, new(*store.DamagedError)) }
	if err := Open(ctx, blobs, records); !isDamage(err) {
		return err
	}
	for i, record := range records {
		err := Open(ctx, blobs, records[i:i+1])
		if isDamage(err) {
			err = damaged(record, err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *Record) fetch(ctx context.Context, blobs store.Blobs) error {
	frame, err := blobs.Get(ctx, r.Payload)
	if errors.Is(err, store.ErrNotFound) {
		return r.damaged(fmt.Errorf("its payload %s is missing", r.Payload))
	}
	if err != nil {
		return fmt.Errorf("read payload: %w", err)
	}
	return r.open(frame)
}

// Load returns each whole span, or nil for one that is absent or deleted.
func Load(ctx context.Context, st store.Store, project Project, refs []span.Ref) ([]*span.Span, error) {
	spans, err := load(ctx, st, project, refs)
	if errors.As(err, new(*store.DamagedError)) { // perhaps a payload was replaced and swept between the two reads
		return load(ctx, st, project, refs)
	}
	return spans, err
}

func load(ctx context.Context, st store.Store, project Project, refs []span.Ref) ([]*span.Span, error) {
	records, err := Read(ctx, st.Table, project, refs)
	if err != nil {
		return nil, err
	}
	if err := Open(ctx, st.Blobs, records); err != nil {
		return nil, err
	}
	spans := make([]*span.Span, len(records))
	for i, r := range records {
		if r != nil {
			spans[i] = r.Span
		}
	}
	return spans, nil
}

// Indexed is a span as an index gives it.
type Indexed struct {
	Ref     span.Ref
	Version int64
	// Span holds at least the head.
	Span *span.Span
}

// ReadIndex returns the spans of a trace, thread or run that start within [from, to].
// If limit is above zero and there are more, it returns none, and false.
func ReadIndex(ctx context.Context, st store.Store, project Project, index store.Index, id string, from, to int64, limit int) ([]Indexed, bool, error) {
	if id == "" || from > to {
		return nil, true, nil
	}
	ask := 0
	if limit > 0 {
		ask = limit + 1
	}
	items, err := st.Table.QueryIndex(ctx, index, project.IndexKey(index, id), from, to, ask)
	if err != nil {
		return nil, false, fmt.Errorf("read index %s: %w", index, err)
	}
	if limit > 0 && len(items) > limit {
		return nil, false, nil
	}
	found := make([]Indexed, 0, len(items))
	var headless []Indexed
	var refs []span.Ref
	for i := range items {
		entry := Indexed{Version: items[i].Version}
		_, entry.Ref, _ = ParseKey(items[i].Key)
		if entry.Span, err = DecodeSummary(&items[i]); err != nil {
			return nil, false, err
		}
		if entry.Span == nil {
			headless, refs = append(headless, entry), append(refs, entry.Ref)
		} else {
			found = append(found, entry)
		}
	}
	spans, err := Load(ctx, st, project, refs)
	for i, s := range spans {
		if s != nil {
			s.Annotated = isAnnotated(s)
			headless[i].Span = s
			found = append(found, headless[i])
		}
	}
	return found, true, err
}

// SpansOf gives the spans of index entries.
func SpansOf(entries []Indexed) []*span.Span {
	spans := make([]*span.Span, len(entries))
	for i, entry := range entries {
		spans[i] = entry.Span
	}
	return spans
}

// Latest gives the record that starts last, or nil of none.
func Latest(records []*Record) (latest *Record) {
	for _, record := range records {
		if latest == nil || record.Start > latest.Start {
			latest = record
		}
	}
	return latest
}
