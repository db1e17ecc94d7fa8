package segment

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// rolledUp are the fields by which a rollup keeps totals.
var rolledUp = []filter.Field{filter.Model, filter.Kind, filter.Status}

// Rollup is the totals of a segment's live rows by model, kind and status: for each hour, and for all.
type Rollup struct {
	// Dead holds the rows that other segments have replaced, or is nil.
	Dead          Rows
	hourly, whole []*tally.Group
	amendments    *Amendments
	format        uint64
}

// BuildRollup gives the file of the segment's rollup, with its amendments and without the dead rows,
// and the number of live ones.
func (s *Segment) BuildRollup(ctx context.Context, dead Rows) (file []byte, live int, err error) {
	tombstones, err := s.TombstoneRows(ctx)
	if err != nil {
		return nil, 0, err
	}
	rows := AllRows(s.Rows).Without(tombstones).Without(dead)
	amendments, err := s.Amendments(ctx)
	if err != nil {
		return nil, 0, err
	}
	file, err = encodeRollup(dead, amendments, func(table *tally.Table) error { return s.Tally(ctx, rows, table) })
	return file, rows.Count(), err
}

func encodeRollup(dead Rows, amendments *Amendments, fill func(*tally.Table) error) ([]byte, error) {
	var out wire.Encoder
	out.Uint(Format)
	out.Len(len(dead))
	for _, word := range dead {
		out.Uint(word)
	}
	for _, bucket := range []time.Duration{time.Hour, 0} {
		table := tally.NewTable(filter.Aggregation{By: rolledUp, Bucket: bucket, Percentiles: true})
		if err := fill(table); err != nil {
			return nil, err
		}
		groups, count := table.Groups()
		out.Len(count)
		for _, group := range groups {
			group.Encode(&out)
		}
	}
	amendments.encode(&out)
	return wire.Compress(nil, out.Bytes), nil
}

// Rollup reads one of the segment's rollups.
func (s *Segment) Rollup(ctx context.Context, id string) (*Rollup, error) {
	return cached(s.cache, cacheKey{name: id, part: rollupPart}, func() (*Rollup, int, error) {
		name := RollupName(s.project, s.Day, id)
		damaged := func(cause error) error {
			return &store.DamagedError{What: "rollup " + name, Derived: true, Cause: cause}
		}
		file, err := s.blobs.Get(ctx, name)
		if errors.Is(err, store.ErrNotFound) {
			return nil, 0, damaged(errors.New("it is missing"))
		}
		if err != nil {
			return nil, 0, fmt.Errorf("read rollup: %w", err)
		}
		r, bytes, err := decodeRollup(file, s.Rows)
		if err != nil {
			return nil, 0, damaged(err)
		}
		return r, bytes, nil
	})
}

// RollupsFit tells whether rollups can answer an aggregation whose predicate, apart from its
// bounds on the start time, is rest.
func RollupsFit(a filter.Aggregation, rest filter.Expr) bool {
	return a.Bucket%time.Hour == 0 && len(a.MeanOf) == 0 &&
		!slices.ContainsFunc(append(filter.FieldsOf(rest), a.By...), func(f filter.Field) bool { return !slices.Contains(rolledUp, f) })
}

// Tally adds to an aggregation the totals that match rest, for the hours that lie wholly within
// bounds, or for the whole segment if it does. It returns the start times that it has covered.
func (r *Rollup) Tally(table *tally.Table, rest filter.Expr, bounds, segment filter.Interval) (filter.Interval, error) {
	covered, groups := filter.Never(), r.hourly
	bucketOf := table.Buckets()
	whole := bounds.Covers(segment) && bucketOf(segment.From) == bucketOf(segment.To)
	if whole {
		groups = r.whole
	}
	if r.format == 1 { // it lacks the unpriced tokens
		return covered, nil
	}
	var sample span.Span
	for _, group := range groups {
		period := segment
		if !whole {
			period = filter.Interval{From: group.Bucket, To: group.Bucket + int64(time.Hour) - 1}.Intersect(segment)
		}
		if period.Empty() || !bounds.Covers(period) {
			continue
		}
		covered = covered.Extend(period)
		sample.Model, sample.Kind, sample.Failed = group.Values[0].Text(), span.Kind(group.Values[1].Text()), group.Values[2].Text() == "error"
		if filter.Match(rest, &sample) {
			if err := table.Merge(table.ValuesOf(&sample), group.Start, group); err != nil {
				return covered, err
			}
		}
	}
	return covered, nil
}

// CheckRollup builds a rollup again, and tells its number of live rows and whether the totals are the same.
func (s *Segment) CheckRollup(ctx context.Context, id string) (live int, agrees bool, err error) {
	stored, err := s.Rollup(ctx, id)
	if err != nil {
		return 0, false, err
	}
	file, live, err := s.BuildRollup(ctx, stored.Dead)
	if err != nil {
		return 0, false, err
	}
	built, _, err := decodeRollup(file, s.Rows)
	same := func(a, b *tally.Group) bool {
		if stored.format == 1 {
			b.UnpricedTokens = span.Sum{}
		}
		return a.Totals == b.Totals && slices.EqualFunc(a.Values, b.Values, span.Value.Equal)
	}
	return live, err == nil && slices.EqualFunc(stored.hourly, built.hourly, same) && slices.EqualFunc(stored.whole, built.whole, same), err
}

func decodeRollup(file []byte, rows int) (r *Rollup, bytes int, err error) {
	data, err := wire.Decompress(nil, file)
	if err != nil {
		return nil, 0, err
	}
	in := wire.NewDecoder(data)
	format := in.Uint()
	if format > Format {
		return nil, 0, fmt.Errorf("it has format version %d, which needs a newer Spanwell", format)
	}
	group := func() *tally.Group { return tally.DecodeGroup(in, format) }
	r = &Rollup{Dead: wire.List(in, in.Uint), hourly: wire.List(in, group), whole: wire.List(in, group), amendments: noAmendments, format: format}
	if format > 1 {
		r.amendments = decodeAmendments(in)
	}
	if in.Finish() != nil || format == 0 {
		return nil, 0, wire.ErrMalformed
	}
	const groupBytes = 450
	return r, len(data) + r.amendments.Bytes(rows) + 8*len(r.Dead) + groupBytes*(len(r.hourly)+len(r.whole)), nil
}
