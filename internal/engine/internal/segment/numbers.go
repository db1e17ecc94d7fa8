package segment

import (
	"context"
	"math"
	"slices"
	"sync"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Numbers is a numeric column.
type Numbers struct {
	// Values holds each row's integer, or its float's bits, and 0 for null. It is nil if all are null.
	Values  []int64
	Present Rows
	decimal bool
}

// At gives a row's value.
func (n *Numbers) At(row int) span.Value {
	switch {
	case !n.Present.Has(row):
		return span.Value{}
	case n.decimal:
		return span.Float(math.Float64frombits(uint64(n.Values[row])))
	}
	return span.Int(n.Values[row])
}

// Int gives a row's integer, and 0 for null.
func (n *Numbers) Int(row int) int64 {
	if n.Values == nil {
		return 0
	}
	return n.Values[row]
}

func (n *Numbers) clone(rows int) *Numbers {
	values := make([]int64, rows)
	copy(values, n.Values)
	return &Numbers{values, slices.Clone(n.Present), n.decimal}
}

// zeros stands for the values of every column that holds nothing but 0 and null.
var zeros = sync.OnceValue(func() []int64 { return make([]int64, MaxRows) })

// Zeros gives a 0 for each row. Nobody may change them.
func Zeros(rows int) []int64 { return zeros()[:rows] }

// Numbers reads a numeric field.
func (s *Segment) Numbers(ctx context.Context, f filter.Field) (*Numbers, error) {
	if s.Inherit && f.Column == filter.Cost.Column {
		return s.countedCost(ctx)
	}
	return s.numbers(ctx, columns.leafOf[f.Column])
}

func (s *Segment) numbers(ctx context.Context, l leaf) (*Numbers, error) {
	return cached(s.cache, s.key(numbersPart, l.index), func() (*Numbers, int, error) {
		o, err := s.open(ctx)
		n := &Numbers{Present: NewRows(s.Rows), decimal: l.kind == decimalLeaf}
		if err != nil || l.optional && o.leaves[l.index].count == 0 {
			return n, s.Rows / 8, err
		}
		blocks, err := s.readLeaves(ctx, o, l)
		if err != nil {
			return nil, 0, err
		}
		block := blocks[0]
		if len(block.numbers) == s.Rows {
			n.Values, n.Present = block.numbers, AllRows(s.Rows)
			return n, 8*cap(n.Values) + s.Rows/8, nil
		}
		if l.kind == integerLeaf && o.leaves[l.index].bounds == (filter.Interval{}) {
			n.Values = Zeros(s.Rows)
			n.Present = AllRows(s.Rows).Where(func(row int) bool { return block.defined[row] == 1 })
			return n, s.Rows / 8, nil
		}
		n.Values = make([]int64, s.Rows)
		next := 0
		for row, defined := range block.defined {
			if defined == 1 {
				n.Values[row] = block.numbers[next]
				n.Present.Add(row)
				next++
			}
		}
		return n, 8*s.Rows + s.Rows/8, nil
	})
}

// Bounds gives the range of a whole-number field's values, and whether every row has one.
func (s *Segment) Bounds(ctx context.Context, f filter.Field) (bounds filter.Interval, complete bool, err error) {
	if f == filter.Start {
		return s.Starts(), true, nil
	}
	o, err := s.open(ctx)
	if err != nil {
		return bounds, false, err
	}
	stats := o.leaves[columns.leafOf[f.Column].index]
	return stats.bounds, stats.count == s.Rows, nil
}

// flagged gives the rows in which a boolean column is true.
func (s *Segment) flagged(ctx context.Context, l leaf) (Rows, error) {
	return cached(s.cache, s.key(flagsPart, l.index), func() (Rows, int, error) {
		o, err := s.open(ctx)
		rows := NewRows(s.Rows)
		if err != nil || o.leaves[l.index].count == 0 {
			return rows, s.Rows / 8, err
		}
		blocks, err := s.readLeaves(ctx, o, l)
		if err != nil {
			return nil, 0, err
		}
		return AllRows(s.Rows).Where(func(row int) bool { return blocks[0].numbers[row] == 1 }), s.Rows / 8, nil
	})
}

// TombstoneRows gives the rows that stand for no span, or nil.
func (s *Segment) TombstoneRows(ctx context.Context) (Rows, error) {
	if s.Tombstones == 0 {
		return nil, nil
	}
	return s.flagged(ctx, columns.deleted)
}

// Versions reads each row's version.
func (s *Segment) Versions(ctx context.Context) ([]int64, error) {
	n, err := s.numbers(ctx, columns.version)
	if err != nil {
		return nil, err
	}
	return n.Values, nil
}
