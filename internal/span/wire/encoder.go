// Package wire is the binary encoding that items, cursors and the parts of a segment share.
// docs/storage-format.md describes it.
package wire

import (
	"encoding/binary"
	"math"

	"spanwell/internal/span"
)

// Encoder appends to Bytes.
type Encoder struct{ Bytes []byte }

// Raw appends bytes as they are.
func (e *Encoder) Raw(data []byte) { e.Bytes = append(e.Bytes, data...) }

// Uint appends a varint.
func (e *Encoder) Uint(n uint64) { e.Bytes = binary.AppendUvarint(e.Bytes, n) }

// Len appends a count.
func (e *Encoder) Len(n int) { e.Uint(uint64(n)) }

// Int appends a zigzag varint.
func (e *Encoder) Int(n int64) { e.Bytes = binary.AppendVarint(e.Bytes, n) }

// Fixed32 appends four bytes, least significant first.
func (e *Encoder) Fixed32(n uint32) { e.Bytes = binary.LittleEndian.AppendUint32(e.Bytes, n) }

// Float appends a float's bits, most significant first.
func (e *Encoder) Float(f float64) {
	e.Bytes = binary.BigEndian.AppendUint64(e.Bytes, math.Float64bits(f))
}

// Bool appends 0 or 1, and returns b.
func (e *Encoder) Bool(b bool) bool {
	if b {
		e.Uint(1)
	} else {
		e.Uint(0)
	}
	return b
}

// String appends a length and the text.
func (e *Encoder) String(text string) {
	e.Len(len(text))
	e.Bytes = append(e.Bytes, text...)
}

// Strings appends a count and the texts.
func (e *Encoder) Strings(texts []string) {
	e.Len(len(texts))
	for _, text := range texts {
		e.String(text)
	}
}

// Value appends a type and a value.
func (e *Encoder) Value(v span.Value) {
	e.Uint(uint64(v.Type()))
	switch v.Type() {
	case span.TypeString, span.TypeJSON:
		e.String(v.Text())
	case span.TypeBool:
		e.Bool(v.Bool())
	case span.TypeInt:
		e.Int(v.Int())
	case span.TypeFloat:
		e.Float(v.Float())
	case span.TypeBytes:
		e.String(string(v.Bytes()))
	case span.TypeArray:
		e.Len(len(v.Items()))
		for _, item := range v.Items() {
			e.Value(item)
		}
	case span.TypeMap:
		e.Attributes(v.Fields())
	}
}

// Attributes appends a count, and each key and value.
func (e *Encoder) Attributes(attributes span.Attributes) {
	e.Len(len(attributes))
	for _, attribute := range attributes {
		e.Name(attribute.Key)
		e.Value(attribute.Value)
	}
}
