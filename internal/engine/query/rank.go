package query

import (
	"context"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// A rank is a number that stands for a value of a sort key: a smaller rank comes earlier. Unless the
// scale is exact, equal ranks say nothing. Selecting on ranks leaves few rows whose ids must be read.

const nullRank = math.MaxInt64

// flipOf gives the mask that turns an ascending rank into the key's.
func flipOf(key filter.SortKey) int64 {
	if key.Descending {
		return -1
	}
	return 0
}

// scale turns the values of one sort key into ranks.
type scale struct {
	key   filter.SortKey
	exact bool
	// places has each text's place among all, for a field whose texts are in dictionaries.
	places map[string]int64
}

// maxPlaces bounds the texts that are sorted to make an exact scale.
const maxPlaces = 1 << 18

// scaleOf gives a scale that covers the hits' values, and the cursor's.
func (s scanned) scaleOf(ctx context.Context, key filter.SortKey, cursor []span.Value) (*scale, error) {
	kind := key.Field.ValueType()
	c := &scale{key: key, exact: kind.Numeric()}
	if kind.Numeric() || kind == filter.ID {
		return c, nil
	}
	columns, err := parallel.Map(ctx, s, parallel.Requests, func(ctx context.Context, h *hit) (*segment.Coded, error) {
		return h.Dictionary(ctx, key.Field)
	})
	if err != nil || slices.Contains(columns, nil) {
		return c, err
	}
	distinct := map[string]span.Value{}
	if cursor != nil && !cursor[0].IsNull() {
		distinct[cursor[0].Text()] = cursor[0]
	}
	for _, column := range columns {
		for _, value := range column.Dictionary[1:] {
			distinct[value.Text()] = value
		}
		if len(distinct) > maxPlaces {
			return c, nil
		}
	}
	c.exact, c.places = true, make(map[string]int64, len(distinct))
	for place, value := range slices.SortedFunc(maps.Values(distinct), func(a, b span.Value) int { return filter.CompareValues(kind, a, b) }) {
		c.places[value.Text()] = int64(place)
	}
	return c, nil
}

func (c *scale) rankOf(value span.Value) int64 {
	switch {
	case value.IsNull():
		return nullRank
	case c.places != nil:
		return c.places[value.Text()] ^ flipOf(c.key)
	default:
		return ascendingRank(c.key.Field.ValueType(), value) ^ flipOf(c.key)
	}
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

// rowsAt gives the rows that have a value with this rank.
func (r ranks) rowsAt(rank int64) segment.Rows {
	found := r.rows.And(r.present)
	for w, wanted := range found {
		if wanted == 0 {
			continue
		}
		var differs int64
		values := r.values[w<<6 : min(w<<6+64, len(r.values))]
		for _, value := range values {
			differs |= value ^ r.flip ^ rank
		}
		for i := 0; differs != 0 && i < len(values); i++ {
			if values[i]^r.flip != rank {
				found[w] &^= 1 << i
			}
		}
	}
	return found
}

func (c *scale) ranks(ctx context.Context, h *hit) (r ranks, err error) {
	if r.rows, err = h.matchingRows(ctx); err != nil {
		return r, err
	}
	r.flip = flipOf(c.key)
	field, kind := c.key.Field, c.key.Field.ValueType()
	switch {
	case kind.Numeric():
		err = r.readNumbers(ctx, h, field)
	case kind == filter.ID:
		err = r.readIDs(ctx, h, field)
	case c.places != nil:
		err = r.readPlaces(ctx, h, c)
	default:
		r.values, r.present = make([]int64, h.Rows), segment.NewRows(h.Rows)
		err = h.Visit(ctx, field, r.rows, func(row int, value span.Value) {
			if !value.IsNull() {
				r.values[row] = ascendingRank(kind, value)
				r.present.Add(row)
			}
		})
	}
	return r, err
}

func (r *ranks) readNumbers(ctx context.Context, h *hit, f filter.Field) error {
	column, err := h.Numbers(ctx, f)
	if err != nil {
		return err
	}
	r.values, r.present = column.Values, column.Present
	// The bits of a float that is not negative are its rank already.
	if f.Type == filter.Decimal && len(r.values) > 0 && slices.Min(r.values) < 0 {
		r.values = make([]int64, h.Rows)
		for row, bits := range column.Values {
			r.values[row] = floatRank(math.Float64frombits(uint64(bits)))
		}
	}
	return nil
}

// readIDs keeps the ranks of a whole segment in the cache, if it needs those of many rows.
func (r *ranks) readIDs(ctx context.Context, h *hit, f filter.Field) error {
	read := func(rows segment.Rows) (*segment.Numbers, int, error) {
		ids, err := h.IDs(ctx, f, rows)
		if err != nil {
			return nil, 0, err
		}
		column := &segment.Numbers{Values: make([]int64, h.Rows)}
		column.Present = rows.Where(func(row int) bool {
			id, present := ids.Key(row)
			column.Values[row] = keyRank(id)
			return present
		})
		return column, 9 * h.Rows, nil
	}
	var column *segment.Numbers
	var err error
	if h.count > h.Rows/8 {
		column, err = segment.Derived(h.Reader, h.Name("")+" ranks of "+f.Name, func() (*segment.Numbers, int, error) { return read(segment.AllRows(h.Rows)) })
	} else {
		column, _, err = read(r.rows)
	}
	if err == nil {
		r.values, r.present = column.Values, column.Present
	}
	return err
}

func (r *ranks) readPlaces(ctx context.Context, h *hit, c *scale) error {
	column, err := h.Dictionary(ctx, c.key.Field)
	if err != nil {
		return err
	}
	places := make([]int64, len(column.Dictionary))
	for code := 1; code < len(places); code++ {
		places[code] = c.places[column.Dictionary[code].Text()]
	}
	r.present = column.Present()
	if len(places) <= 2 { // one value at most, which needs no rank for each row
		r.values, r.flip = segment.Zeros(h.Rows), r.flip^places[len(places)-1]
		return nil
	}
	r.values = make([]int64, h.Rows)
	for row, code := range column.Codes {
		r.values[row] = places[code]
	}
	return nil
}
