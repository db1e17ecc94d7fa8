package segment

import (
	"hash/maphash"
	"slices"
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// Row is one version of a span, or a tombstone. Of the rows with one trace, span and start time,
// the highest version counts. The zero Row is ready to be Set, and a Row can be set again.
type Row struct {
	Version int64
	// Deleted marks a tombstone: no span with these ids starts at this time any more.
	Deleted bool
	// Rewrite is set where another row may have the same ids and start time.
	Rewrite bool
	// Facts starts as if the span were alone in its trace, but no root. The writer knows better.
	Facts span.Facts

	call         span.Call
	costReported bool
	values       []span.Value // of columns.plain
	tags         []string
	families     [][]pair // of columns.families
	text         []pair
	// source is the span that the row was Set to, if any.
	source *span.Span
}

type pair struct{ key, value string }

var (
	traceColumn  = slices.Index(columns.plain, filter.TraceID)
	spanColumn   = slices.Index(columns.plain, filter.SpanID)
	startColumn  = slices.Index(columns.plain, filter.Start)
	userColumn   = slices.Index(columns.plain, filter.User)
	threadColumn = slices.Index(columns.plain, filter.Thread)
	costColumn   = slices.Index(columns.plain, filter.Cost)
)

func (r *Row) reset() {
	if r.values == nil {
		r.values, r.families = make([]span.Value, len(columns.plain)), make([][]pair, len(columns.families))
	}
	clear(r.values)
	for i := range r.families {
		r.families[i] = r.families[i][:0]
	}
	r.tags, r.text, r.source = r.tags[:0], r.text[:0], nil
	r.Facts, r.call, r.costReported = span.Facts{}, span.Call{}, false
}

// Set makes the row a version of a span.
func (r *Row) Set(s *span.Span, version int64, rewrite bool) {
	r.reset()
	r.Version, r.Deleted, r.Rewrite = version, false, rewrite
	r.Facts = span.Facts{User: s.User, Thread: s.Thread, Cost: s.Cost}
	r.call, r.costReported = s.Call, s.Cost != nil && s.Cost.Reported
	r.source = s
	for i, field := range columns.plain {
		r.values[i] = field.Value(s)
	}
	r.tags = append(r.tags, s.Tags...)
	for _, field := range textFields {
		if value := field.Value(s); !value.IsNull() {
			r.text = append(r.text, pair{field.Name, value.Text()})
		}
	}
	for i, family := range columns.families {
		for _, entry := range family.Entries(s).Distinct() {
			text := entry.Value.Text()
			if len(text) > longValue || text == movedMarker {
				r.text = append(r.text, pair{textKey(family, entry.Key), text})
				text = movedMarker
			}
			r.families[i] = append(r.families[i], pair{entry.Key, text})
		}
	}
}

func textKey(f filter.Field, key string) string {
	if !f.IsFamily() {
		return f.Name
	}
	return f.Name + "." + key
}

// SetTombstone makes the row a tombstone.
func (r *Row) SetTombstone(ref span.Ref, start, version int64) {
	r.reset()
	r.Version, r.Deleted, r.Rewrite = version, true, true
	r.values[traceColumn] = span.String(ref.Trace.Hex())
	r.values[spanColumn] = span.String(strings.TrimPrefix(ref.Span.Hex(), "0000000000000000"))
	r.values[startColumn] = span.Int(start)
}

// Start gives the span's start time.
func (r *Row) Start() int64 { return r.values[startColumn].Int() }

// Ref identifies the span.
func (r *Row) Ref() span.Ref {
	return span.RefOf(r.values[traceColumn].Text(), r.values[spanColumn].Text())
}

func valueIn(pairs []pair, key string) (string, bool) {
	for _, p := range pairs {
		if p.key == key {
			return p.value, true
		}
	}
	return "", false
}

var fingerprintSeed = maphash.MakeSeed()

// Fingerprint hashes what the row has from its item in every format. It is stable within one process.
func (r *Row) Fingerprint() uint64 {
	var out wire.Encoder
	out.Int(r.Version)
	out.Bool(r.Deleted)
	out.Value(span.Array(r.values...))
	out.Strings(r.tags)
	for _, pairs := range append(slices.Clip(r.families), r.text) {
		out.Len(len(pairs))
		for _, p := range pairs {
			out.String(p.key)
			out.String(p.value)
		}
	}
	return maphash.Bytes(fingerprintSeed, out.Bytes)
}
