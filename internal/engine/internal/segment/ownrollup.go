package segment

import (
	"context"
	"time"

	"spanwell/internal/engine/tally"
	"spanwell/internal/span"
)

// rollupBuilder sums the spans of a fresh segment as they are added, for the rollup inside its file.
type rollupBuilder map[hourKey]*tally.Group

type hourKey struct {
	hour   int64
	model  string
	kind   span.Kind
	failed bool
}

func (b rollupBuilder) add(source *span.Span, facts span.Facts) {
	s := new(*source)
	facts.Count(s)
	key := hourKey{tally.BucketOf(s.Start, time.Hour), s.Model, s.Kind, s.Failed}
	group := b[key]
	if group == nil {
		group = &tally.Group{}
		for _, field := range rolledUp {
			group.Values = append(group.Values, field.Of(s))
		}
		b[key] = group
	}
	group.Include(s, true)
}

func (b rollupBuilder) encode() ([]byte, error) {
	return encodeRollup(nil, noAmendments, func(table *tally.Table) error {
		for key, group := range b {
			if err := table.Merge(group.Values, key.hour, group); err != nil {
				return err
			}
		}
		return nil
	})
}

// OwnRollup reads the rollup inside a fresh segment, which covers every row but the tombstones.
func (s *Segment) OwnRollup(ctx context.Context) (*Rollup, error) {
	return cached(s.cache, s.key(ownRollupPart, 0), func() (*Rollup, int, error) {
		o, err := s.open(ctx)
		if err != nil {
			return nil, 0, err
		}
		parts, err := s.readExtents(ctx, o, []Extent{o.rollup})
		if err != nil {
			return nil, 0, err
		}
		r, bytes, err := decodeRollup(parts[0], s.Rows)
		if err != nil {
			return nil, 0, s.damaged(err)
		}
		return r, bytes, nil
	})
}
