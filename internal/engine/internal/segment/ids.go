package segment

import (
	"context"
	"encoding/hex"
	"strings"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// IDs is those blocks of an id column that hold the rows asked for.
type IDs []*idBlock

// idBlock keeps ids as keys, which is a third of their text.
type idBlock struct {
	keys []span.Key
	// digits is each id's length if it is hex, freeText if it is not, and 0 for null.
	digits []uint8
	texts  map[int]string
}

const freeText = 255

// Key gives a row's key, and false for null.
func (ids IDs) Key(row int) (span.Key, bool) {
	b := ids[row/idBlockRows]
	return b.keys[row%idBlockRows], b.digits[row%idBlockRows] != 0
}

// At gives a row's id as text.
func (ids IDs) At(row int) span.Value {
	b, i := ids[row/idBlockRows], row%idBlockRows
	switch digits := int(b.digits[i]); digits {
	case 0:
		return span.Value{}
	case freeText:
		return span.String(b.texts[i])
	default:
		return span.String(hex.EncodeToString(b.keys[i][16-digits/2:]))
	}
}

// IDs reads an id field for some rows.
func (s *Segment) IDs(ctx context.Context, f filter.Field, rows Rows) (IDs, error) {
	l := columns.leafOf[f.Column]
	ids := make(IDs, (s.Rows+idBlockRows-1)/idBlockRows)
	key := func(b int) cacheKey { return s.key(idsPart, l.index<<16|b) }
	var missing []int
	for b := range ids {
		if !rows.anyBetween(b*idBlockRows, min((b+1)*idBlockRows, s.Rows)) {
			continue
		}
		if block, ok := s.cache.get(key(b)); ok {
			ids[b] = block.(*idBlock)
		} else {
			missing = append(missing, b)
		}
	}
	if len(missing) == 0 {
		return ids, nil
	}
	o, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	extents := make([]Extent, len(missing))
	for i, b := range missing {
		extents[i] = o.leaves[l.index].blocks[b].Extent
	}
	parts, err := s.readExtents(ctx, o, extents)
	if err != nil {
		return nil, err
	}
	for i, b := range missing {
		block, err := s.decode(l, parts[i])
		if err != nil {
			return nil, err
		}
		var bytes int
		ids[b], bytes = newIDBlock(block)
		s.cache.put(key(b), ids[b], bytes)
	}
	return ids, nil
}

func newIDBlock(d *decoded) (b *idBlock, bytes int) {
	b = &idBlock{keys: make([]span.Key, len(d.defined)), digits: make([]uint8, len(d.defined))}
	next := 0
	for i, defined := range d.defined {
		if defined == 0 {
			continue
		}
		id := d.texts[next]
		next++
		key, isHex := span.HexKey(id)
		b.keys[i], b.digits[i] = key, uint8(len(id))
		if !isHex {
			if b.texts == nil {
				b.texts = map[int]string{}
			}
			b.keys[i], b.digits[i], b.texts[i] = span.KeyOf(id), freeText, strings.Clone(id)
			bytes += len(id) + 48
		}
	}
	return b, bytes + 17*len(b.keys)
}

// Refs reads the identities of some rows.
func (s *Segment) Refs(ctx context.Context, rows Rows) (func(row int) span.Ref, error) {
	ids, err := parallel.Map(ctx, []filter.Field{filter.TraceID, filter.SpanID}, 2, func(ctx context.Context, f filter.Field) (IDs, error) {
		return s.IDs(ctx, f, rows)
	})
	return func(row int) (ref span.Ref) {
		ref.Trace, _ = ids[0].Key(row)
		ref.Span, _ = ids[1].Key(row)
		return ref
	}, err
}

// fewRows is the number of rows up to which reading their blocks of ids is cheaper than reading Traces.
const fewRows = 32

// TraceKeys reads the keys of some rows' traces.
func (s *Segment) TraceKeys(ctx context.Context, rows Rows) (func(row int) span.Key, error) {
	if _, known := s.cache.get(s.key(tracesPart, 0)); known || rows.Count() > fewRows {
		traces, err := s.Traces(ctx)
		return func(row int) span.Key { return traces.Keys[traces.Codes[row]] }, err
	}
	ids, err := s.IDs(ctx, filter.TraceID, rows)
	return func(row int) span.Key {
		key, _ := ids.Key(row)
		return key
	}, err
}
