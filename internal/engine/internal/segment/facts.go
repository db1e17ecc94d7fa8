package segment

import (
	"context"
	"math"
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// The columns of facts hold a user, thread or cost only where it is not the span's own.

// inheritedValues reads filter.User or filter.Thread as the rows have it in their traces.
func (s *Segment) inheritedValues(ctx context.Context, f filter.Field) (*shortValues, error) {
	l, valueOf := columns.inheritedUser, func(facts span.Facts) string { return facts.User }
	if f.Column == filter.Thread.Column {
		l, valueOf = columns.inheritedThread, func(facts span.Facts) string { return facts.Thread }
	}
	o, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	var written *shortValues
	if o.leaves[l.index].count == 0 {
		written, err = s.ownValues(ctx, f)
	} else {
		written, err = cached(s.cache, s.key(inheritedPart, l.index), func() (*shortValues, int, error) { return s.readInherited(ctx, o, f, l) })
	}
	if err != nil {
		return nil, err
	}
	return corrected(ctx, s, l, written, func(written *shortValues, corrections []Correction) *shortValues {
		c := newCoder(s.Rows)
		isCorrected := NewRows(s.Rows)
		for _, correction := range corrections {
			isCorrected.Add(correction.Row)
			if text := valueOf(correction.Facts); text != "" {
				c.set(correction.Row, span.String(text))
			}
		}
		c.copyRows(&written.Coded, func(row int) bool { return !isCorrected.Has(row) })
		return &shortValues{Coded: c.Coded}
	})
}

func (s *Segment) readInherited(ctx context.Context, o opened, f filter.Field, l leaf) (*shortValues, int, error) {
	own, err := s.ownValues(ctx, f)
	if err != nil {
		return nil, 0, err
	}
	inherited, _, err := s.readDictionary(ctx, o, l)
	if err != nil {
		return nil, 0, err
	}
	c := newCoder(s.Rows)
	c.copyRows(&own.Coded, func(row int) bool { return own.Codes[row] != 0 })
	c.copyRows(&inherited.Coded, func(row int) bool { return own.Codes[row] == 0 })
	return &shortValues{Coded: c.Coded}, c.bytes, nil
}

// countedCost reads the cost that sums go by.
func (s *Segment) countedCost(ctx context.Context) (*Numbers, error) {
	written, err := s.numbers(ctx, columns.leafOf[filter.Cost.Column])
	if err != nil {
		return nil, err
	}
	other, err := s.numbers(ctx, columns.countedCost)
	if err != nil {
		return nil, err
	}
	if other.Values != nil {
		own := written
		written, _ = cached(s.cache, s.key(inheritedPart, columns.countedCost.index), func() (*Numbers, int, error) {
			both := own.clone(s.Rows)
			for row := range other.Present.Each() {
				both.Values[row] = other.Values[row]
				both.Present.Add(row)
			}
			return both, 8 * s.Rows, nil
		})
	}
	return corrected(ctx, s, columns.countedCost, written, func(written *Numbers, corrections []Correction) *Numbers {
		costs := written.clone(s.Rows)
		for _, c := range corrections {
			costs.Values[c.Row] = 0
			costs.Present.Remove(c.Row)
			if c.Facts.Cost != nil {
				costs.Values[c.Row] = int64(math.Float64bits(c.Facts.Cost.Total))
				costs.Present.Add(c.Row)
			}
		}
		return costs
	})
}

// correctedFlag reads usage_repeated or trace_root.
func (s *Segment) correctedFlag(ctx context.Context, l leaf) (Rows, error) {
	written, err := s.flagged(ctx, l)
	if err != nil {
		return nil, err
	}
	return corrected(ctx, s, l, written, func(written Rows, corrections []Correction) Rows {
		rows := slices.Clone(written)
		for _, c := range corrections {
			rows.Remove(c.Row)
			if l == columns.traceRoot && c.Facts.Root || l == columns.usageRepeated && c.Facts.Repeated {
				rows.Add(c.Row)
			}
		}
		return rows
	})
}

// FactColumns holds the facts of every row of a segment.
type FactColumns struct {
	user, thread   *shortValues
	cost           *Numbers
	repeated, root Rows
}

// Facts reads the facts, with the segment's amendments.
func (s *Segment) Facts(ctx context.Context) (*FactColumns, error) {
	f := &FactColumns{}
	return f, s.togetherOnce(ctx, columns.traceRoot,
		into(&f.user, func() (*shortValues, error) { return s.inheritedValues(ctx, filter.User) }),
		into(&f.thread, func() (*shortValues, error) { return s.inheritedValues(ctx, filter.Thread) }),
		into(&f.cost, func() (*Numbers, error) { return s.countedCost(ctx) }),
		into(&f.repeated, func() (Rows, error) { return s.correctedFlag(ctx, columns.usageRepeated) }),
		into(&f.root, func() (Rows, error) { return s.correctedFlag(ctx, columns.traceRoot) }))
}

// At gives a row's facts.
func (f *FactColumns) At(row int) span.Facts {
	facts := span.Facts{User: f.user.At(row).Text(), Thread: f.thread.At(row).Text(), Repeated: f.repeated.Has(row), Root: f.root.Has(row)}
	if f.cost.Present.Has(row) {
		facts.Cost = &span.Cost{Total: f.cost.At(row).Float()}
	}
	return facts
}

// IsRoot tells whether a row is the root of its trace.
func (f *FactColumns) IsRoot(row int) bool { return f.root.Has(row) }
