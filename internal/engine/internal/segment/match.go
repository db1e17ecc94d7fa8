package segment

import (
	"context"
	"slices"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Match gives those of the rows that satisfy a compiled predicate. The result may be rows itself.
func (s *Segment) Match(ctx context.Context, predicate filter.Expr, rows Rows) (Rows, error) {
	if err := s.prefetch(ctx, predicate); err != nil {
		return nil, err
	}
	return s.match(ctx, predicate, rows)
}

// prefetch loads the predicate's columns side by side, so that it costs one round trip however many it has.
func (s *Segment) prefetch(ctx context.Context, predicate filter.Expr) error {
	var missing []filter.Field
	for _, f := range filter.FieldsOf(predicate) {
		key := s.key(codedPart, 0)
		key.field = f.Base()
		if f.Type.Numeric() {
			key = s.key(numbersPart, columns.leafOf[f.Column].index)
		}
		// Ids are read only for the rows that need them, and the bounds in the directory decide most tests of a time.
		if _, ok := s.cache.get(key); !ok && f.Type != filter.ID && f.Type != filter.Time && !slices.Contains(missing, f.Base()) {
			missing = append(missing, f.Base())
		}
	}
	if len(missing) < 2 || s.file != nil {
		return nil
	}
	if _, err := s.open(ctx); err != nil {
		return err
	}
	return parallel.For(ctx, len(missing), 8, func(ctx context.Context, i int) error {
		return s.Visit(ctx, missing[i], NewRows(s.Rows), nil)
	})
}

func (s *Segment) match(ctx context.Context, predicate filter.Expr, rows Rows) (Rows, error) {
	if rows.Empty() {
		return rows, nil
	}
	switch p := predicate.(type) {
	case filter.And:
		for _, part := range cheapFirst(p) {
			var err error
			if rows, err = s.match(ctx, part, rows); err != nil {
				return nil, err
			}
		}
		return rows, nil
	case filter.Or:
		rest := rows
		for _, part := range cheapFirst(p) {
			found, err := s.match(ctx, part, rest)
			if err != nil {
				return nil, err
			}
			rest = rest.Without(found)
		}
		return rows.Without(rest), nil
	case filter.Not:
		found, err := s.match(ctx, p.Expr, rows)
		return rows.Without(found), err
	case *filter.WordTest:
		return s.matchWords(ctx, p, rows)
	}
	test := predicate.(*filter.Test)
	switch f := test.Field; {
	case !f.Type.Numeric() && f.Type != filter.ID:
		return s.matchText(ctx, test, rows)
	case f.ValueType() == filter.ID && (test.ComparesKeys() || test.Op == filter.Exists):
		return s.matchKeys(ctx, test, rows)
	}
	if interval, ok := test.Interval(); ok {
		return s.Between(ctx, test.Field, interval, rows)
	}
	found := NewRows(s.Rows)
	return found, s.Visit(ctx, test.Field, rows, collect(test, found))
}

func collect(test *filter.Test, found Rows) func(int, span.Value) {
	return func(row int, value span.Value) {
		if test.Holds(value) {
			found.Add(row)
		}
	}
}

// cheapFirst puts last the parts that may read prompts, so that they see the fewest rows.
func cheapFirst(parts []filter.Expr) []filter.Expr {
	if len(parts) < 2 {
		return parts
	}
	cost := func(part filter.Expr) (cost int) {
		for _, f := range filter.FieldsOf(part) {
			switch {
			case IsLongText(f) && f.Key == "":
				return 2
			case IsLongText(f) || f.Type == filter.ID:
				cost = 1
			}
		}
		return cost
	}
	return slices.SortedStableFunc(slices.Values(parts), func(a, b filter.Expr) int { return cost(a) - cost(b) })
}

// Between gives those of the rows in which a whole-number field lies in an interval.
func (s *Segment) Between(ctx context.Context, f filter.Field, interval filter.Interval, rows Rows) (Rows, error) {
	found := NewRows(s.Rows)
	bounds, complete, err := s.Bounds(ctx, f)
	switch {
	case err != nil || !interval.Overlaps(bounds):
		return found, err
	case complete && interval.Covers(bounds):
		return rows, nil
	}
	column, err := s.Numbers(ctx, f)
	if err != nil {
		return nil, err
	}
	width := uint64(interval.To - interval.From)
	for w, wanted := range rows {
		if wanted == 0 {
			continue
		}
		var word uint64
		for i, n := range column.Values[w*64 : min(w*64+64, s.Rows)] {
			var inside uint64
			if uint64(n-interval.From) <= width {
				inside = 1
			}
			word |= inside << (i & 63)
		}
		found[w] = word & wanted & column.Present[w]
	}
	return found, nil
}

func (s *Segment) matchKeys(ctx context.Context, test *filter.Test, rows Rows) (Rows, error) {
	// Few rows need only their own blocks of ids. For many, each trace is tested once.
	if test.Field == filter.TraceID && test.Op != filter.Exists && rows.Count() > fewRows {
		traces, err := s.Traces(ctx)
		if err != nil {
			return nil, err
		}
		return traces.RowsOf(traces.Mark(test.HoldsForKey), rows), nil
	}
	ids, err := s.IDs(ctx, test.Field, rows)
	if err != nil {
		return nil, err
	}
	return rows.Where(func(row int) bool {
		key, present := ids.Key(row)
		return present && (test.Op == filter.Exists || test.HoldsForKey(key))
	}), nil
}

// matchText tests each distinct value once, and then only compares codes.
func (s *Segment) matchText(ctx context.Context, test *filter.Test, rows Rows) (Rows, error) {
	column, err := s.shortValues(ctx, test.Field)
	if err != nil {
		return nil, err
	}
	found := NewRows(s.Rows)
	holds, anyHolds := make([]uint8, len(column.Dictionary)), false
	for code, value := range column.Dictionary {
		if test.Holds(test.Field.Follow(value)) {
			holds[code], anyHolds = 1, true
		}
	}
	if anyHolds {
		found = rowsWithCodes(column.Codes, holds, rows)
	}
	switch {
	case column.long.Empty():
		return found, nil
	case test.Op == filter.Exists && test.Field.Key != "" && test.Field == test.Field.Base():
		return found.Or(rows.And(column.long)), nil
	}
	sure, unsure, err := s.matchContains(ctx, test, rows.And(column.long))
	if err != nil {
		return nil, err
	}
	found = found.Or(sure)
	return found, s.visitLong(ctx, test.Field, unsure, collect(test, found))
}

// rowsWithCodes gives those of the rows whose code is marked with 1.
func rowsWithCodes(codes []uint16, marked []uint8, rows Rows) Rows {
	found := make(Rows, len(rows))
	for w, wanted := range rows {
		if wanted == 0 || marked == nil {
			continue
		}
		var word uint64
		for i, code := range codes[w*64 : min(w*64+64, len(codes))] {
			word |= uint64(marked[code]) << (i & 63)
		}
		found[w] = word & wanted
	}
	return found
}
