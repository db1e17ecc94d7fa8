package filter

import (
	"encoding/base64"
	"hash/crc32"

	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// MaxCursorText bounds the text in a cursor, which must fit in a URL.
const MaxCursorText = 256

// Cursor is where a page ended.
type Cursor struct {
	Position
	// Cut is set when a long sort value was left out. The reader takes it from the span again.
	Cut bool
	// AsOf is a time that the pages of one walk share, or zero.
	AsOf int64
}

// EncodeCursor gives a cursor as text that is safe in a URL.
func (o Order) EncodeCursor(c Cursor) string {
	var out wire.Encoder
	out.Raw(c.Ref.Trace[:])
	out.Raw(c.Ref.Span[:])
	out.Int(c.AsOf)
	for _, value := range c.Values {
		if value.Type() == span.TypeArray {
			value = span.String(value.Text())
		}
		if value.Type() == span.TypeString && len(value.Text()) > MaxCursorText {
			value, c.Cut = span.String(value.Text()[:MaxCursorText]), true
		}
		out.Value(value)
	}
	out.Bool(c.Cut)
	out.Fixed32(o.checksum(out.Bytes))
	return base64.RawURLEncoding.EncodeToString(out.Bytes)
}

// DecodeCursor reads a cursor, and refuses one that another order gave.
func (o Order) DecodeCursor(text string) (Cursor, error) {
	refusal := Errorf("the cursor is not from a page with this sort; start again without one")
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || len(data) < 4 {
		return Cursor{}, refusal
	}
	in := wire.NewDecoder(data)
	var c Cursor
	c.Ref = span.Ref{Trace: in.Key(), Span: in.Key()}
	c.AsOf = in.Int()
	for _, key := range o {
		value := in.Value()
		if key.Field.ValueType().Numeric() && !value.Equal(value.Number()) {
			return Cursor{}, refusal
		}
		c.Values = append(c.Values, value)
	}
	c.Cut = in.Bool()
	if in.Fixed32() != o.checksum(data[:len(data)-4]) || in.Finish() != nil {
		return Cursor{}, refusal
	}
	return c, nil
}

func (o Order) checksum(data []byte) uint32 {
	var keys wire.Encoder
	for _, key := range o {
		keys.String(key.Field.String())
		keys.Bool(key.Descending)
	}
	return crc32.Update(crc32.ChecksumIEEE(keys.Bytes), crc32.IEEETable, data)
}
