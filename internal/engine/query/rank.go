package query

import (
	"context"
	"encoding/binary"
	"math"

	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// A rank is a number that stands for a value of the first sort key: a smaller rank comes earlier,
// and equal ranks say nothing. Selecting on ranks leaves few rows whose ids must be read.

const nullRank = math.MaxInt64

// flipOf gives the mask that turns an ascending rank into the key's.
func flipOf(key filter.SortKey) int64 {
	if key.Descending {
		return -1
	}
	return 0
}

func rankOf(key filter.SortKey, value span.Value) int64 {
	if value.IsNull() {
		return nullRank
	}
	return ascendingRank(key.Field.ValueType(), value) ^ flipOf(key)
}

func ascendingRank(kind filter.Type, value span.Value) int64 {
	switch {
	case kind == filter.ID:
		return keyRank(span.KeyOf(value.Text()))
	case kind == filter.Decimal:
		return floatRank(value.Float())
	case kind.Numeric():
		return value.Int()
	case kind == filter.Dynamic && !value.Number().IsNull():
		return floatRank(value.Number().Float())>>1 - 1<<62 // below every text
	}
	var prefix [8]byte
	copy(prefix[:], value.Text())
	return int64(binary.BigEndian.Uint64(prefix[:]) >> 1)
}

// keyRank uses the low half where the high one is zero, as it is for every OTel span id.
func keyRank(key span.Key) int64 {
	if high := binary.BigEndian.Uint64(key[:8]); high != 0 {
		return int64(high >> 1)
	}
	return int64(binary.BigEndian.Uint64(key[8:])>>1) + math.MinInt64
}

func floatRank(f float64) int64 {
	if f == 0 { // also negative zero
		return 0
	}
	bits := int64(math.Float64bits(f))
	return bits ^ int64(uint64(bits>>63)>>1)
}

// ranks is the ranks of a segment's rows: values[row] ^ flip where present has the row.
type ranks struct {
	rows    segment.Rows
	values  []int64
	present segment.Rows
	flip    int64
}

func (h *hit) ranks(ctx context.Context, key filter.SortKey) (ranks, error) {
	rows, err := h.matchingRows(ctx)
	if err != nil {
		return ranks{}, err
	}
	r, kind := ranks{rows: rows, flip: flipOf(key)}, key.Field.ValueType()
	if kind.Numeric() && kind != filter.Decimal {
		column, err := h.Numbers(ctx, key.Field)
		if err == nil {
			r.values, r.present = column.Values, column.Present
		}
		return r, err
	}
	r.values, r.present = make([]int64, h.Rows), segment.NewRows(h.Rows)
	if kind == filter.ID {
		ids, err := h.IDs(ctx, key.Field, rows)
		if err != nil {
			return r, err
		}
		r.present = rows.Where(func(row int) bool {
			id, present := ids.Key(row)
			r.values[row] = keyRank(id)
			return present
		})
		return r, nil
	}
	return r, h.Visit(ctx, key.Field, rows, func(row int, value span.Value) {
		if !value.IsNull() {
			r.values[row] = ascendingRank(kind, value)
			r.present.Add(row)
		}
	})
}
