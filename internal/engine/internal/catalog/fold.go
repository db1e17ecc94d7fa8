package catalog

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"hash/crc32"
	"runtime"
	"slices"

	"spanwell/internal/engine/internal/item"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// The rows that batches hold in their entries are read by folding them into segments in memory.

const (
	// A fold ends after about one batch in foldBatches, chosen by its id. So the folds stay the same,
	// and in the reader's cache, while batches come and go around them.
	foldBatches = 128
	foldRows    = 8192
	foldBytes   = 16 << 20
)

// fold is some batches whose rows of one day make a segment.
type fold struct {
	day     segment.Day
	batches []*Batch
	starts  filter.Interval
	rows    int
	bytes   int64
}

// OpenFresh opens those of a day's fresh segments that may hold spans starting within bounds. The segments
// that it gives do not match the infos one to one, since the rows in entries are folded.
func (s *Snapshot) OpenFresh(ctx context.Context, reader *segment.Reader, resolver Resolver, infos []segment.Info, bounds filter.Interval) ([]*segment.Segment, error) {
	var files []*segment.Segment
	for _, info := range infos {
		if HasFile(info) && bounds.Overlaps(info.Starts()) {
			files = append(files, reader.Open(s.Project, info))
		}
	}
	folds := slices.DeleteFunc(s.folds(infos), func(f *fold) bool { return !bounds.Overlaps(f.starts) })
	opener := foldOpener{s, reader, resolver, make(chan struct{}, 1)}
	folded, err := parallel.Map(ctx, folds, runtime.GOMAXPROCS(0), opener.open)
	return append(files, slices.Concat(folded...)...), err
}

func (s *Snapshot) folds(infos []segment.Info) (folds []*fold) {
	wanted := map[string]segment.Info{}
	for _, info := range infos {
		if !HasFile(info) {
			wanted[info.ID] = info
		}
	}
	var open *fold
	for _, batch := range s.Batches {
		info, isWanted := wanted[batch.ID]
		if !isWanted {
			continue
		}
		if open == nil || open.rows+info.Rows > foldRows || open.bytes+info.RawBytes > foldBytes {
			open = &fold{day: info.Day, starts: filter.Never()}
			folds = append(folds, open)
		}
		open.batches = append(open.batches, batch)
		open.starts = open.starts.Extend(info.Starts())
		open.rows += info.Rows
		open.bytes += info.RawBytes
		if crc32.ChecksumIEEE([]byte(batch.ID))%foldBatches == 0 {
			open = nil
		}
	}
	return folds
}

// id follows from the batches, whose rows never change.
func (f *fold) id() string {
	hash := sha256.New()
	hash.Write([]byte(f.day.String()))
	for _, batch := range f.batches {
		hash.Write([]byte(batch.ID))
	}
	return hex.EncodeToString(hash.Sum(nil)[:14])
}

// built is a segment in memory.
type built struct {
	info segment.Info
	file []byte
	// light is set if some rows lack their payloads.
	light bool
}

func (s foldOpener) build(ctx context.Context, id string, day segment.Day, rows []Row) (built, error) {
	if err := ResolveFacts(ctx, s.resolver, rows); err != nil {
		return built{}, err
	}
	file, info, err := WriteFresh(id, day, rows)
	return built{info, slices.Clone(file), slices.ContainsFunc(rows, Row.lacksPayload)}, err
}

func (r Row) lacksPayload() bool { return !r.Tombstone && r.Light }

type foldOpener struct {
	*Snapshot
	reader   *segment.Reader
	resolver Resolver
	// turn lets one fold at a time read its payloads, which bounds the memory of a query that needs them all.
	turn chan struct{}
}

func (s foldOpener) open(ctx context.Context, f *fold) ([]*segment.Segment, error) {
	id := f.id()
	layers, err := segment.Derived(s.reader, id, func() (layers []built, bytes int, err error) {
		winners, tombstones, err := f.decode(s.Project)
		for i, rows := range [][]Row{winners, tombstones} {
			if err == nil && len(rows) > 0 {
				layers = append(layers, built{})
				layers[i], err = s.build(ctx, id+[]string{"", "-tombstones"}[i], f.day, rows)
				bytes += len(layers[i].file)
			}
		}
		return layers, bytes, err
	})
	if err != nil {
		return nil, err
	}
	segments := make([]*segment.Segment, len(layers))
	for i, layer := range layers {
		segments[i] = s.reader.InMemory(s.Project, layer.info, layer.file)
	}
	if layers[0].light {
		segments[0].LeavePayloadsTo(func(ctx context.Context) (*segment.Segment, error) {
			select {
			case s.turn <- struct{}{}:
				defer func() { <-s.turn }()
			case <-ctx.Done():
				return nil, ctx.Err()
			}
			return s.openWhole(ctx, f, id+"-whole")
		})
	}
	return segments, nil
}

// decode gives the highest version of each of the fold's rows, as a segment holds each row once. Where
// that replaces a tombstone, the tombstone is given too: it tells that an older row's text must be erased.
func (f *fold) decode(projectID string) (winners, tombstones []Row, err error) {
	type identity struct {
		ref   span.Ref
		start int64
	}
	places, lastTombstones := map[identity]int{}, map[int]Row{}
	for _, batch := range f.batches {
		rows, err := batch.rowsOf(projectID, f.day)
		if err != nil {
			return nil, nil, err
		}
		for _, row := range rows {
			place, known := places[identity{row.Ref, row.At}]
			switch {
			case !known:
				place = len(winners)
				places[identity{row.Ref, row.At}] = place
				winners = append(winners, row)
			case row.Version > winners[place].Version:
				winners[place] = row
			}
			winners[place].Rewrite = winners[place].Rewrite || known
			if last, has := lastTombstones[place]; row.Tombstone && (!has || row.Version > last.Version) {
				lastTombstones[place] = row
			}
		}
	}
	for place, winner := range winners {
		if tombstone, has := lastTombstones[place]; has && !winner.Tombstone {
			tombstones = append(tombstones, tombstone)
		}
	}
	return winners, tombstones, nil
}

// openWhole gives the fold's segment with the same rows in the same order, and their payloads.
func (s foldOpener) openWhole(ctx context.Context, f *fold, id string) (*segment.Segment, error) {
	whole, err := segment.Derived(s.reader, id, func() (built, int, error) {
		rows, _, err := f.decode(s.Project)
		if err == nil {
			err = openPayloads(ctx, s.store, item.ProjectOf(s.Project), rows)
		}
		if err != nil {
			return built{}, 0, err
		}
		whole, err := s.build(ctx, id, f.day, rows)
		return whole, len(whole.file), err
	})
	return s.reader.InMemory(s.Project, whole.info, whole.file), err
}

// openPayloads makes the light rows whole, from their shared objects or else from their items. If a span has
// been replaced or deleted since, its row is about to be replaced too, and takes the text that it has now.
func openPayloads(ctx context.Context, st store.Store, project item.Project, rows []Row) error {
	var shared, fromItems []*item.Record
	lights := map[*item.Record]*span.Span{}
	for _, row := range rows {
		switch {
		case !row.lacksPayload():
		case row.Payload == "":
			fromItems = append(fromItems, row.Record)
		default:
			shared, lights[row.Record] = append(shared, row.Record), row.Span
		}
	}
	err := item.OpenEach(ctx, st.Blobs, shared, func(record *item.Record, _ error) error {
		record.Span, fromItems = lights[record], append(fromItems, record)
		return nil
	})
	if err != nil {
		return err
	}
	refs := make([]span.Ref, len(fromItems))
	for i, record := range fromItems {
		refs[i] = record.Ref
	}
	current, err := item.Load(ctx, st, project, refs)
	for i, now := range current {
		if s := fromItems[i].Span; now != nil {
			s.Input, s.Output, s.InputPreview, s.OutputPreview, s.ErrorMessage = now.Input, now.Output, now.InputPreview, now.OutputPreview, now.ErrorMessage
			s.Attributes, s.Resource, s.Metadata, s.Facets = now.Attributes, now.Resource, now.Metadata, now.Facets
		}
	}
	return err
}
