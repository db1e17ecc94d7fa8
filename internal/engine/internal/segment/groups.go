package segment

import (
	"context"
	"encoding/binary"
	"hash/maphash"
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// Groups numbers the distinct values of a field in one segment. Code 0 stands for none.
type Groups struct {
	// Codes has each row's code.
	Codes []uint16
	// Keys has each code's key, which is the same in every segment: an id's own, or ValueKey.
	Keys []span.Key
	// Values has each code's value. It is nil for ids and long texts.
	Values []span.Value

	// name is set if the groups cover every row, and stands for them in the cache.
	name string
}

// Value gives a code's value, if Values has it or it is null.
func (g *Groups) Value(code int) span.Value {
	if code == 0 {
		return span.Value{}
	}
	return g.Values[code]
}

// RowsOf gives those of the rows whose code is marked.
func (g *Groups) RowsOf(marked []uint8, rows Rows) Rows { return rowsWithCodes(g.Codes, marked, rows) }

// Mark gives 1 for each code whose key is accepted, and nil if there is none.
func (g *Groups) Mark(accept func(span.Key) bool) (marked []uint8) {
	for code := 1; code < len(g.Keys); code++ {
		if !accept(g.Keys[code]) {
			continue
		}
		if marked == nil {
			marked = make([]uint8, len(g.Keys))
		}
		marked[code] = 1
	}
	return marked
}

var valueSeeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// ValueKey hashes a value that is not null to 128 bits. It is stable within one process.
func ValueKey(value span.Value) (key span.Key) {
	text := value.Text()
	binary.LittleEndian.PutUint64(key[:], maphash.String(valueSeeds[0], text))
	binary.LittleEndian.PutUint64(key[8:], maphash.String(valueSeeds[1], text))
	return key
}

func (v *shortValues) groups(name string) *Groups {
	v.hashOnce.Do(func() {
		v.keys = make([]span.Key, len(v.Dictionary))
		for code := 1; code < len(v.keys); code++ {
			v.keys[code] = ValueKey(v.Dictionary[code])
		}
	})
	return &Groups{v.Codes, v.keys, v.Dictionary, name}
}

// Threads groups the rows by their inherited thread.
func (s *Segment) Threads(ctx context.Context) (*Groups, error) {
	threads, err := s.inheritedValues(ctx, filter.Thread)
	if err != nil {
		return nil, err
	}
	return threads.groups("inherited thread"), nil
}

// GroupBy groups some rows by any field that is not a list. It keeps no long value in memory.
func (s *Segment) GroupBy(ctx context.Context, f filter.Field, rows Rows) (*Groups, error) {
	if f == filter.TraceID {
		return s.Traces(ctx)
	}
	short, err := s.allShort(ctx, f)
	switch {
	case err != nil:
		return nil, err
	case short != nil && s.Inherit:
		return short.groups("inherited " + f.String()), nil
	case short != nil:
		return short.groups(f.String()), nil
	}
	groups := newGroupBuilder(s.Rows)
	err = s.Visit(ctx, f, rows, func(row int, value span.Value) {
		switch {
		case value.IsNull():
		case f.ValueType() == filter.ID:
			groups.set(row, ValueKey(span.String(span.KeyOf(value.Text()).Hex())))
		default:
			groups.set(row, ValueKey(value))
		}
	})
	return new(groups.Groups), err
}

// Traces groups the rows by trace.
func (s *Segment) Traces(ctx context.Context) (*Groups, error) {
	return cached(s.cache, s.key(tracesPart, 0), func() (*Groups, int, error) {
		o, err := s.open(ctx)
		if err != nil {
			return nil, 0, err
		}
		l := columns.leafOf[filter.TraceID.Column]
		var extents []Extent
		for _, b := range o.leaves[l.index].blocks {
			extents = append(extents, b.Extent)
		}
		parts, err := s.readExtents(ctx, o, extents)
		if err != nil {
			return nil, 0, err
		}
		traces := newGroupBuilder(s.Rows)
		row, previous := 0, ""
		for _, part := range parts {
			block, err := s.decode(l, part)
			if err != nil {
				return nil, 0, err
			}
			for _, id := range block.texts {
				if id == previous {
					traces.Codes[row] = traces.Codes[row-1]
				} else {
					traces.set(row, span.KeyOf(id))
				}
				row, previous = row+1, id
			}
		}
		traces.name = filter.TraceID.Name
		return new(traces.Groups), 2*s.Rows + 16*cap(traces.Keys), nil
	})
}

type groupBuilder struct {
	Groups
	known map[span.Key]uint16
}

func newGroupBuilder(rows int) *groupBuilder {
	return &groupBuilder{Groups{Codes: make([]uint16, rows), Keys: []span.Key{{}}}, map[span.Key]uint16{}}
}

func (b *groupBuilder) set(row int, key span.Key) {
	code, ok := b.known[key]
	if !ok {
		code = uint16(len(b.Keys))
		b.known[key] = code
		b.Keys = append(b.Keys, key)
	}
	b.Codes[row] = code
}

// TraceHash shortens a trace's key to what a segment lists of it. Stored segments depend on it.
func TraceHash(trace span.Key) uint32 {
	const odd = 0x9e3779b97f4a7c15
	hash := binary.BigEndian.Uint64(trace[:8])*odd ^ binary.BigEndian.Uint64(trace[8:])
	return uint32((hash ^ hash>>32) * odd >> 32)
}

// TraceHashes gives the distinct TraceHash of every row, in ascending order. It is a quarter of the
// size of the ids, and tells which segments may hold a trace.
func (s *Segment) TraceHashes(ctx context.Context) ([]uint32, error) {
	return cached(s.cache, s.key(traceHashesPart, 0), func() ([]uint32, int, error) {
		var hashes []uint32
		if s.Format == 1 {
			traces, err := s.Traces(ctx)
			if err != nil {
				return nil, 0, err
			}
			for _, key := range traces.Keys[1:] {
				hashes = append(hashes, TraceHash(key))
			}
			return sortedSet(hashes), 4 * cap(hashes), nil
		}
		o, err := s.open(ctx)
		if err != nil {
			return nil, 0, err
		}
		parts, err := s.readExtents(ctx, o, []Extent{o.traceHashes})
		if err != nil {
			return nil, 0, err
		}
		in := wire.NewDecoder(parts[0])
		var hash uint32
		hashes = wire.List(in, func() uint32 {
			hash += uint32(in.Uint())
			return hash
		})
		if err := in.Finish(); err != nil {
			return nil, 0, s.damaged(err)
		}
		return hashes, 4 * len(hashes), nil
	})
}

func sortedSet(hashes []uint32) []uint32 {
	slices.Sort(hashes)
	return slices.Compact(hashes)
}

func encodeTraceHashes(hashes []uint32) []byte {
	hashes = sortedSet(hashes)
	var out wire.Encoder
	out.Len(len(hashes))
	var previous uint32
	for _, hash := range hashes {
		out.Uint(uint64(hash - previous))
		previous = hash
	}
	return out.Bytes
}
