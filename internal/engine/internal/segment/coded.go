package segment

import (
	"bytes"
	"context"
	"slices"
	"strings"
	"sync"

	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// Coded is a field's values as codes into a dictionary, whose entry 0 is null.
type Coded struct {
	Codes      []uint16
	Dictionary []span.Value
}

// At gives a row's value.
func (c *Coded) At(row int) span.Value { return c.Dictionary[c.Codes[row]] }

// Present gives the rows that have a value.
func (c *Coded) Present() Rows {
	if !slices.Contains(c.Codes, 0) {
		return AllRows(len(c.Codes))
	}
	if len(c.Dictionary) == 1 {
		return NewRows(len(c.Codes))
	}
	marked := bytes.Repeat([]byte{1}, len(c.Dictionary))
	marked[0] = 0
	return rowsWithCodes(c.Codes, marked, AllRows(len(c.Codes)))
}

// coder builds a Coded, a row at a time.
type coder struct {
	Coded
	known map[string]uint16
	key   wire.Encoder
	bytes int
}

func newCoder(rows int) *coder {
	return &coder{Coded: Coded{make([]uint16, rows), []span.Value{{}}}, known: map[string]uint16{}, bytes: 2 * rows}
}

func (c *coder) set(row int, value span.Value) {
	if value.IsNull() {
		return
	}
	c.key.Bytes = c.key.Bytes[:0]
	c.key.Value(value)
	code, ok := c.known[string(c.key.Bytes)]
	if !ok {
		code = uint16(len(c.Dictionary))
		key := string(c.key.Bytes)
		if value.Type() == span.TypeString { // share the key's copy, and let go of the block
			value = span.String(key[len(key)-len(value.Text()):])
		}
		c.known[key], c.Dictionary = code, append(c.Dictionary, value)
		c.bytes += len(key) + valueBytes
	}
	c.Codes[row] = code
}

// copyRows sets the wanted rows to their values in another column.
func (c *coder) copyRows(from *Coded, wanted func(row int) bool) {
	recoded := make([]uint16, len(from.Dictionary))
	for row, code := range from.Codes {
		if code == 0 || !wanted(row) {
			continue
		}
		if recoded[code] == 0 {
			c.set(row, from.Dictionary[code])
			recoded[code] = c.Codes[row]
		}
		c.Codes[row] = recoded[code]
	}
}

// valueBytes is the memory of a dictionary's entry and its key, beside its text.
const valueBytes = 64

// shortValues is a text field's values, except in the rows whose value is in the text column.
type shortValues struct {
	Coded
	long Rows

	hashOnce sync.Once
	keys     []span.Key // of the dictionary; see Groups
}

// shortValues reads a text field, a list, or a family's key. It ignores the field's path.
func (s *Segment) shortValues(ctx context.Context, f filter.Field) (*shortValues, error) {
	if s.Inherit && (f.Column == filter.User.Column || f.Column == filter.Thread.Column) {
		return s.inheritedValues(ctx, f.Base())
	}
	return s.ownValues(ctx, f)
}

// ownValues is shortValues whether or not the segment inherits.
func (s *Segment) ownValues(ctx context.Context, f filter.Field) (*shortValues, error) {
	s, err := s.holding(ctx, f)
	if err != nil {
		return nil, err
	}
	key := s.key(codedPart, 0)
	key.field = f.Base()
	return cached(s.cache, key, func() (*shortValues, int, error) {
		o, err := s.open(ctx)
		switch {
		case err != nil:
			return nil, 0, err
		case f.Key != "":
			return s.readFamilyKey(ctx, o, f)
		case IsLongText(f):
			return &shortValues{Coded: newCoder(s.Rows).Coded, long: AllRows(s.Rows)}, 2 * s.Rows, nil
		case f.Column == filter.Tags.Column:
			return s.readTags(ctx, o)
		}
		return s.readDictionary(ctx, o, columns.leafOf[f.Column])
	})
}

func (s *Segment) readDictionary(ctx context.Context, o opened, l leaf) (*shortValues, int, error) {
	c := newCoder(s.Rows)
	if o.leaves[l.index].count == 0 {
		return &shortValues{Coded: c.Coded}, c.bytes, nil
	}
	blocks, err := s.readLeaves(ctx, o, l)
	if err != nil {
		return nil, 0, err
	}
	c.Dictionary = slices.Grow(c.Dictionary, len(blocks[0].texts))
	for _, text := range blocks[0].texts {
		c.Dictionary, c.bytes = append(c.Dictionary, span.String(text)), c.bytes+len(text)+valueBytes
	}
	next := 0
	for row, defined := range blocks[0].defined {
		if defined == 1 {
			c.Codes[row] = uint16(blocks[0].codes[next] + 1)
			next++
		}
	}
	return &shortValues{Coded: c.Coded}, c.bytes, nil
}

func (s *Segment) readTags(ctx context.Context, o opened) (*shortValues, int, error) {
	blocks, err := s.readLeaves(ctx, o, columns.tags)
	if err != nil {
		return nil, 0, err
	}
	c, starts := newCoder(s.Rows), blocks[0].rowStarts()
	for row := range s.Rows {
		var tags []span.Value
		for i := starts[row]; i < starts[row+1]; i++ {
			tags = append(tags, span.String(blocks[0].text(int(i))))
		}
		if len(tags) > 0 {
			c.set(row, span.Array(tags...))
		}
	}
	return &shortValues{Coded: c.Coded}, 2 * c.bytes, nil
}

func (s *Segment) readFamilyKey(ctx context.Context, o opened, f filter.Field) (*shortValues, int, error) {
	c, long := newCoder(s.Rows), NewRows(s.Rows)
	leaves := columns.pairsOf[f.Column]
	if o.leaves[leaves.keys.index].count == 0 {
		return &shortValues{Coded: c.Coded}, c.bytes, nil
	}
	family, err := s.readPairs(ctx, o, leaves)
	if err != nil {
		return nil, 0, err
	}
	wanted := int32(slices.Index(family.keys.texts, f.Key))
	recoded := make([]uint16, len(family.values.texts))
	for row := 0; wanted >= 0 && row < s.Rows; row++ {
		from := int(family.starts[row])
		at := slices.Index(family.keys.codes[from:family.starts[row+1]], wanted)
		if at < 0 {
			continue
		}
		code := family.values.codes[from+at]
		switch text := family.values.texts[code]; {
		case text == movedMarker:
			long.Add(row)
		case recoded[code] == 0:
			c.set(row, span.String(text))
			recoded[code] = c.Codes[row]
		default:
			c.Codes[row] = recoded[code]
		}
	}
	return &shortValues{Coded: c.Coded, long: long}, c.bytes + s.Rows/8, nil
}

// visitLong calls visit with the field's value in rows where shortValues lacks it.
func (s *Segment) visitLong(ctx context.Context, f filter.Field, rows Rows, visit func(row int, value span.Value)) error {
	if rows.Empty() {
		return nil
	}
	s, err := s.holding(ctx, f)
	if err != nil {
		return err
	}
	if f.IsFamily() && f.Key == "" {
		return s.visitWholeFamily(ctx, f, rows, visit)
	}
	key := textKey(f, f.Key)
	return s.visitText(ctx, rows, func(row int, texts []pair) {
		if text, ok := valueIn(texts, key); ok {
			visit(row, f.Follow(span.String(text)))
		}
	})
}

func (s *Segment) visitWholeFamily(ctx context.Context, f filter.Field, rows Rows, visit func(row int, value span.Value)) error {
	o, err := s.open(ctx)
	if err != nil {
		return err
	}
	family, err := s.readPairs(ctx, o, columns.pairsOf[f.Column])
	if err != nil {
		return err
	}
	var short []pair
	withLong := NewRows(s.Rows)
	emit := func(row int, texts []pair) {
		short = family.of(short[:0], row)
		entries := make(span.Attributes, len(short))
		for i, p := range short {
			if p.value == movedMarker {
				if texts == nil {
					withLong.Add(row)
					return
				}
				p.value, _ = valueIn(texts, textKey(f, p.key))
			}
			entries[i] = span.Attribute{Key: p.key, Value: span.String(p.value)}
		}
		visit(row, f.OfEntries(entries))
	}
	for row := range rows.Each() {
		emit(row, nil)
	}
	return s.visitText(ctx, withLong, emit)
}

// Visit calls visit with any field's value in each of the rows, in no order. It may pass over null.
// A text shares memory with its block, so copy one that is kept.
func (s *Segment) Visit(ctx context.Context, f filter.Field, rows Rows, visit func(row int, value span.Value)) error {
	var column interface{ At(int) span.Value }
	var long Rows
	var err error
	switch {
	case f.Type.Numeric():
		column, err = s.Numbers(ctx, f)
	case f.Type == filter.ID:
		column, err = s.IDs(ctx, f, rows)
	default:
		var short *shortValues
		if short, err = s.shortValues(ctx, f); err == nil {
			column, long = &short.Coded, short.long
		}
	}
	if err != nil {
		return err
	}
	for row := range rows.Without(long).Each() {
		visit(row, f.Follow(column.At(row)))
	}
	return s.visitLong(ctx, f, rows.And(long), visit)
}

// Dictionary gives a field's values as the file has them coded, or nil if they have to be read row by row.
func (s *Segment) Dictionary(ctx context.Context, f filter.Field) (*Coded, error) {
	short, err := s.allShort(ctx, f)
	if short == nil {
		return nil, err
	}
	return &short.Coded, nil
}

func (s *Segment) allShort(ctx context.Context, f filter.Field) (*shortValues, error) {
	if f.Type.Numeric() || f.Type == filter.ID || f != f.Base() {
		return nil, nil
	}
	short, err := s.shortValues(ctx, f)
	if err != nil || !short.long.Empty() {
		return nil, err
	}
	return short, nil
}

// Coded gives any field's values, valid in the given rows.
func (s *Segment) Coded(ctx context.Context, f filter.Field, rows Rows) (*Coded, error) {
	if coded, err := s.Dictionary(ctx, f); coded != nil || err != nil {
		return coded, err
	}
	c := newCoder(s.Rows)
	return &c.Coded, s.Visit(ctx, f, rows, c.set)
}

// Detach gives a value that shares no memory with a block.
func Detach(value span.Value) span.Value {
	if value.Type() == span.TypeString {
		return span.String(strings.Clone(value.Text()))
	}
	return value
}
