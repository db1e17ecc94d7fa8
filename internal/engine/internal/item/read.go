package item

import (
	"context"
	"fmt"

	"spanwell/internal/span"
	"spanwell/internal/store"
)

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

// Load returns each whole span, or nil for one that is absent or deleted.
func Load(ctx context.Context, st store.Store, project Project, refs []span.Ref) ([]*span.Span, error) {
	return Loading{}.Load(ctx, st, project, refs)
}

// Loading says how much of some spans to read.
type Loading struct {
	// Light reads no payload where the item has a light part; see Record.Light.
	Light bool
	// MaxBytes, if above zero, ends the result before the span that would take the payloads past it.
	// The first span is always read.
	MaxBytes int
}

// Load returns a span, or nil for one that is absent or deleted, for each of the first refs.
func (l Loading) Load(ctx context.Context, st store.Store, project Project, refs []span.Ref) ([]*span.Span, error) {
	spans, err := l.load(ctx, st, project, refs)
	if store.IsDamage(err) { // perhaps a payload was replaced and removed between the two reads
		return l.load(ctx, st, project, refs)
	}
	return spans, err
}

// Open is the function Open or OpenLight.
func (l Loading) Open(ctx context.Context, blobs store.Blobs, records []*Record) error {
	return open(ctx, blobs, records, l.Light)
}

func (l Loading) load(ctx context.Context, st store.Store, project Project, refs []span.Ref) ([]*span.Span, error) {
	// Within a budget, items are read a few more each time, since it may run out after very few.
	step := len(refs)
	if l.MaxBytes > 0 {
		step = 100
	}
	var records []*Record
	for ; len(records) < len(refs); step *= 2 {
		more, err := Read(ctx, st.Table, project, refs[len(records):min(len(records)+step, len(refs))])
		if err != nil {
			return nil, err
		}
		records = append(records, more...)
		if fitting := Fitting(records, l.MaxBytes); l.MaxBytes > 0 && fitting < len(records) {
			records = records[:fitting]
			break
		}
	}
	if err := l.Open(ctx, st.Blobs, records); err != nil {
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

// Fitting gives the number of the first records whose payloads fit some bytes, and at least one.
func Fitting(records []*Record, bytes int) int {
	for i, r := range records {
		bytes -= r.PayloadBytes()
		if bytes < 0 && i > 0 {
			return i
		}
	}
	return len(records)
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
		if entry.Span, err = DecodeHead(&items[i]); err != nil {
			return nil, false, err
		}
		if entry.Span == nil {
			headless, refs = append(headless, entry), append(refs, entry.Ref)
		} else {
			found = append(found, entry)
		}
	}
	spans, err := Loading{Light: true}.Load(ctx, st, project, refs)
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
