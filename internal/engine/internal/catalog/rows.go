package catalog

import (
	"context"
	"maps"
	"slices"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// Row is a row to list: a record's own, or a tombstone at one of its start times.
type Row struct {
	*item.Record
	At        int64 // the start time
	Tombstone bool
	// Rewrite is false only for the one row that a span's first writer lists.
	Rewrite bool
	// facts is set by ResolveFacts.
	facts span.Facts
}

// ByDay groups rows by the day of their start.
func ByDay(rows []Row) map[segment.Day][]Row {
	days := map[segment.Day][]Row{}
	for _, row := range rows {
		day := segment.DayOf(row.At)
		days[day] = append(days[day], row)
	}
	return days
}

// HasFile tells whether a batch's segment is a file. If not, its rows are in the batch's entry.
func HasFile(info segment.Info) bool { return info.Bytes > 0 }

// SetRows puts a batch's rows into its entry, if that then takes at most maxBytes. With light, it leaves
// out what the spans' payloads hold, which a reader then takes from those when it needs it.
func (b *Batch) SetRows(rows []Row, light bool, maxBytes int) bool {
	// Text shrinks by less than this, unless it repeats. That would make each reader expand it.
	const maxRatio = 12
	var out wire.Encoder
	withRows := *b
	days := ByDay(rows)
	for _, day := range slices.Sorted(maps.Keys(days)) {
		info := segment.Info{ID: b.ID, Day: day, Format: segment.Format, MinStart: days[day][0].At, MaxStart: days[day][0].At}
		for _, row := range days[day] {
			if !row.Tombstone && !row.Light && !light && row.PayloadBytes() > maxRatio*maxBytes {
				return false
			}
			row.appendTo(&out, light)
			row.addTo(&info)
			if len(out.Bytes) > maxRatio*maxBytes {
				return false
			}
		}
		withRows.Segments = append(withRows.Segments, info)
	}
	withRows.rows = out.Bytes
	withRows.body = withRows.encode()
	if len(withRows.body) > maxBytes {
		return false
	}
	*b = withRows
	return true
}

func (r Row) addTo(info *segment.Info) {
	info.Rows++
	info.MinStart, info.MaxStart = min(info.MinStart, r.At), max(info.MaxStart, r.At)
	if r.Tombstone || r.Rewrite {
		info.Rewrites++
	}
	if r.Tombstone {
		info.Tombstones++
	} else {
		info.RawBytes += int64(r.PayloadBytes())
	}
}

func (r Row) appendTo(out *wire.Encoder, light bool) {
	out.Int(r.Version)
	if out.Bool(r.Tombstone) {
		out.Raw(r.Ref.Trace[:])
		out.Raw(r.Ref.Span[:])
		out.Int(r.At)
		return
	}
	out.Bool(r.Rewrite)
	r.AppendRow(out, light)
}

// rowsOf decodes the rows of one day from a batch's entry.
func (b *Batch) rowsOf(projectID string, day segment.Day) (rows []Row, err error) {
	project := item.ProjectOf(projectID)
	in := wire.NewDecoder(b.rows)
	for in.More() {
		version := in.Int()
		row := Row{Tombstone: in.Bool(), Rewrite: true}
		if row.Tombstone {
			row.Record = &item.Record{Ref: span.Ref{Trace: in.Key(), Span: in.Key()}}
			row.At = in.Int()
		} else {
			row.Rewrite = in.Bool()
			row.Record = item.DecodeRow(in, project, projectID)
			row.At = row.Start
		}
		row.Version = version
		if segment.DayOf(row.At) == day {
			rows = append(rows, row)
		}
	}
	if err := in.Finish(); err != nil {
		return nil, damaged(&store.Item{Key: batchKey(projectID, b.ID)}, err)
	}
	return rows, nil
}

// Resolver builds the trees of the traces among distinct spans. traces.Resolver is the one.
type Resolver interface {
	Trees(ctx context.Context, spans []*span.Span) (map[span.Key]*span.Tree, error)
}

// ResolveFacts works out the facts that follow from these rows alone. They are final for a trace that has
// no span in any other segment.
func ResolveFacts(ctx context.Context, resolver Resolver, rows []Row) error {
	spans := make([]*span.Span, 0, len(rows))
	rowOf := make(map[*span.Span]*Row, len(rows))
	for i, row := range rows {
		if !row.Tombstone {
			spans = append(spans, row.Span)
			rowOf[row.Span] = &rows[i]
		}
	}
	trees, err := resolver.Trees(ctx, spans)
	for _, tree := range trees {
		for _, node := range tree.Nodes {
			rowOf[node.Span].facts = node.Facts
		}
	}
	return err
}

// WriteFresh gives the file of a fresh segment with some rows of one day, whose facts are resolved.
func WriteFresh(id string, day segment.Day, rows []Row) ([]byte, segment.Info, error) {
	writer := segment.NewWriter(id, day, segment.Fresh)
	var row segment.Row
	for _, source := range rows {
		if source.Tombstone {
			row.SetTombstone(source.Ref, source.At, source.Version)
		} else {
			row.Set(source.Span, source.Version, source.Rewrite)
			row.Facts = source.facts
		}
		writer.Add(&row)
	}
	return writer.Finish()
}
