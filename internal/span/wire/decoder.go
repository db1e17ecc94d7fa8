package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"unsafe"

	"spanwell/internal/span"
)

// maxDepth stops a forged or damaged value from exhausting the stack.
const maxDepth = 1000

// ErrMalformed reports bytes that no Encoder wrote.
var ErrMalformed = errors.New("the encoding is malformed")

// Decoder reads what an Encoder wrote. After a fault it gives zero values, and Finish reports it.
type Decoder struct {
	rest   []byte
	failed bool
	depth  int
}

// NewDecoder takes over data: the strings that it gives share its memory.
func NewDecoder(data []byte) *Decoder { return &Decoder{rest: data} }

// Finish reports a fault, or bytes left over.
func (d *Decoder) Finish() error {
	if d.failed || len(d.rest) > 0 {
		return ErrMalformed
	}
	return nil
}

// More tells whether bytes are left.
func (d *Decoder) More() bool { return len(d.rest) > 0 }

func (d *Decoder) fail() { d.rest, d.failed = nil, true }

// Raw reads n bytes, or gives zeros.
func (d *Decoder) Raw(n int) []byte {
	if n > len(d.rest) {
		d.fail()
		return make([]byte, n)
	}
	data := d.rest[:n:n]
	d.rest = d.rest[n:]
	return data
}

// Rest reads all that is left.
func (d *Decoder) Rest() []byte { return d.Raw(len(d.rest)) }

// Key reads 16 bytes.
func (d *Decoder) Key() span.Key { return span.Key(d.Raw(len(span.Key{}))) }

// Uint reads a varint.
func (d *Decoder) Uint() uint64 {
	n, size := binary.Uvarint(d.rest)
	if size <= 0 {
		d.fail()
		return 0
	}
	d.rest = d.rest[size:]
	return n
}

// Len reads a count of things that each take at least a byte of what is left.
func (d *Decoder) Len() int {
	n := d.Uint()
	if n > uint64(len(d.rest)) {
		d.fail()
		return 0
	}
	return int(n)
}

// Int reads a zigzag varint.
func (d *Decoder) Int() int64 {
	n := d.Uint()
	return int64(n>>1) ^ -int64(n&1)
}

// Fixed32 reads four bytes.
func (d *Decoder) Fixed32() uint32 { return binary.LittleEndian.Uint32(d.Raw(4)) }

// Float reads eight bytes.
func (d *Decoder) Float() float64 { return math.Float64frombits(binary.BigEndian.Uint64(d.Raw(8))) }

// Bool reads 0 or 1.
func (d *Decoder) Bool() bool { return d.Uint() == 1 }

// Text reads a length and text.
func (d *Decoder) Text() string { return d.text(d.Len()) }

func (d *Decoder) text(length int) string {
	data := d.Raw(length)
	if len(data) == 0 {
		return ""
	}
	return unsafe.String(&data[0], len(data))
}

// Strings reads a count and texts.
func (d *Decoder) Strings() []string { return List(d, d.Text) }

// List reads a count and that many elements. None gives nil.
func List[T any](d *Decoder, read func() T) []T {
	count := d.Len()
	if count == 0 {
		return nil
	}
	list := make([]T, count)
	for i := range list {
		list[i] = read()
	}
	return list
}

// Value reads a type and a value.
func (d *Decoder) Value() span.Value {
	switch kind := span.Type(d.Uint()); kind {
	case span.TypeNull:
	case span.TypeString:
		return span.String(d.Text())
	case span.TypeJSON:
		return span.JSON(d.Text())
	case span.TypeBool:
		return span.Bool(d.Bool())
	case span.TypeInt:
		return span.Int(d.Int())
	case span.TypeFloat:
		return span.Float(d.Float())
	case span.TypeBytes:
		return span.Bytes(d.Raw(d.Len()))
	case span.TypeArray, span.TypeMap:
		return d.nested(kind)
	default:
		d.fail()
	}
	return span.Value{}
}

func (d *Decoder) nested(kind span.Type) span.Value {
	d.depth++
	if d.depth > maxDepth {
		d.fail()
	}
	defer func() { d.depth-- }()
	if kind == span.TypeMap {
		return span.Map(d.Attributes())
	}
	return span.Array(List(d, d.Value)...)
}

// Attributes reads a count, and each key and value.
func (d *Decoder) Attributes() span.Attributes {
	return List(d, func() span.Attribute { return span.Attribute{Key: d.Name(), Value: d.Value()} })
}
