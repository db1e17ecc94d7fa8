package span

import (
	"encoding/base64"
	"math"
	"slices"
	"strconv"
)

// Type is the type of a Value.
type Type uint8

// The types: OTLP's, and JSON for derived values. The numbers are part of the stored format.
const (
	TypeNull Type = iota
	TypeString
	TypeBool
	TypeInt
	TypeFloat
	TypeBytes
	TypeArray
	TypeMap
	TypeJSON
)

// Value is an immutable typed value. The zero Value is null.
type Value struct {
	kind   Type
	bits   uint64
	text   string
	nested *nested
}

type nested struct {
	items  []Value
	fields Attributes
}

// String makes a text value.
func String(text string) Value { return Value{kind: TypeString, text: text} }

// Bool makes a boolean value.
func Bool(b bool) Value {
	if b {
		return Value{kind: TypeBool, bits: 1}
	}
	return Value{kind: TypeBool}
}

// Int makes an integer value.
func Int(n int64) Value { return Value{kind: TypeInt, bits: uint64(n)} }

// Float makes a floating-point value, which may be NaN or infinite.
func Float(f float64) Value { return Value{kind: TypeFloat, bits: math.Float64bits(f)} }

// Bytes makes a binary value.
func Bytes(data []byte) Value { return Value{kind: TypeBytes, text: string(data)} }

// Array makes a list value, which takes over items.
func Array(items ...Value) Value { return Value{kind: TypeArray, nested: &nested{items: items}} }

// Map makes an ordered map value, which takes over fields.
func Map(fields Attributes) Value { return Value{kind: TypeMap, nested: &nested{fields: fields}} }

// JSON makes a value of strict JSON text: an object, an array, or a number with too many digits
// for Int and Float. OTLP has no such type, so it belongs in Derived only.
func JSON(text string) Value { return Value{kind: TypeJSON, text: text} }

// Type gives the value's type.
func (v Value) Type() Type { return v.kind }

// IsNull tells whether the value is null, as an absent attribute is.
func (v Value) IsNull() bool { return v.kind == TypeNull }

// Bool is true for the boolean true alone.
func (v Value) Bool() bool { return v.kind == TypeBool && v.bits == 1 }

// Int gives an integer's value, and 0 for any other type.
func (v Value) Int() int64 {
	if v.kind != TypeInt {
		return 0
	}
	return int64(v.bits)
}

// Float gives an integer's or a float's value, and 0 for any other type.
func (v Value) Float() float64 {
	if v.kind == TypeFloat {
		return math.Float64frombits(v.bits)
	}
	return float64(v.Int())
}

// Bytes gives a copy of a binary value, and nil for any other type.
func (v Value) Bytes() []byte {
	if v.kind != TypeBytes {
		return nil
	}
	return []byte(v.text)
}

// Items gives an array's elements, which the caller must not change.
func (v Value) Items() []Value {
	if v.nested == nil {
		return nil
	}
	return v.nested.items
}

// Fields gives a map's entries, which the caller must not change.
func (v Value) Fields() Attributes {
	if v.nested == nil {
		return nil
	}
	return v.nested.fields
}

// Text gives a string as it is, bytes as base64, null as "", and anything else as JSON.
// A float that is not finite is NaN, Infinity or -Infinity.
func (v Value) Text() string {
	switch v.kind {
	case TypeNull, TypeString, TypeJSON:
		return v.text
	case TypeBytes:
		return base64.StdEncoding.EncodeToString([]byte(v.text))
	case TypeInt:
		return strconv.FormatInt(v.Int(), 10)
	case TypeFloat:
		return string(appendFloat(nil, v.Float()))
	default:
		return string(v.AppendJSON(nil))
	}
}

// Number gives the value as an integer or a finite float, reading text that spells one.
// It is null for anything else.
func (v Value) Number() Value {
	switch v.kind {
	case TypeInt:
		return v
	case TypeFloat:
		if isFinite(v.Float()) {
			return v
		}
	case TypeString, TypeJSON:
		return parseNumber(v.text)
	}
	return Value{}
}

func parseNumber(text string) Value {
	if text == "" || len(text) > 400 {
		return Value{}
	}
	for i := range len(text) {
		if c := text[i]; (c < '0' || c > '9') && c != '-' && c != '+' && c != '.' && c != 'e' && c != 'E' {
			return Value{}
		}
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return Int(n)
	}
	if f, err := strconv.ParseFloat(text, 64); err == nil {
		return Float(f)
	}
	return Value{}
}

func isFinite(f float64) bool { return !math.IsNaN(f) && !math.IsInf(f, 0) }

// Equal tells whether two values have the same type and content. NaN equals NaN.
func (v Value) Equal(other Value) bool {
	if v.kind != other.kind || v.bits != other.bits || v.text != other.text {
		return false
	}
	return slices.EqualFunc(v.Items(), other.Items(), Value.Equal) &&
		slices.EqualFunc(v.Fields(), other.Fields(), func(a, b Attribute) bool {
			return a.Key == b.Key && a.Value.Equal(b.Value)
		})
}
